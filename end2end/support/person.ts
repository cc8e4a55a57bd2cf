// One person at one browser. Whatever they do, the console must stay clean.
import { AxeBuilder } from "@axe-core/playwright";
import { type APIResponse, type Locator, type Page, expect } from "@playwright/test";

export type Values = Record<string, unknown>;

export class Person {
  readonly page: Page;
  readonly errors: string[] = [];
  private readonly refusals = new Set<number>();

  constructor(page: Page) {
    this.page = page;
    page.on("pageerror", (error) => this.errors.push(error.message));
    page.on("console", (message) => {
      const status = /^Failed to load resource: the server responded with a status of (\d+)/.exec(message.text())?.[1];
      const isFault = message.type() === "error" || message.type() === "warning";
      if (isFault && !this.refusals.has(Number(status))) this.errors.push(message.text().slice(0, 500));
    });
  }

  /** Chromium logs every 4xx response as an error. A test that provokes one says so. */
  expectRefusal(...statuses: number[]): void {
    statuses.forEach((status) => this.refusals.add(status));
  }

  /** Loads a page by its address, and returns its status once it has hydrated. */
  async open(path: string): Promise<number | undefined> {
    const response = await this.page.goto(path);
    await this.hydrated();
    return response?.status();
  }

  async hydrated(): Promise<void> {
    await expect(this.page.locator("body[data-hydrated]")).toBeAttached();
  }

  get dialog(): Locator {
    return this.page.getByRole("dialog");
  }

  get question(): Locator {
    return this.page.getByRole("alertdialog");
  }

  /** An input of the open dialog. */
  field(label: string): Locator {
    return this.dialog.getByLabel(label, { exact: true }).and(this.page.locator(":not([inert] *)"));
  }

  toggle(domain: string, name: string): Locator {
    return this.dialog.getByRole("group", { name: domain, exact: true }).getByRole("checkbox", { name });
  }

  link(name: string): Locator {
    return this.page.getByRole("link", { name, exact: true });
  }

  button(name: string): Locator {
    return this.page.getByRole("button", { name, exact: true });
  }

  /** The first column of the page's list. */
  get rows(): Locator {
    // A user's address stands under their name.
    return this.page.locator("th[scope=row]:not(:has(> .name)), th[scope=row] > .name").filter({ visible: true });
  }

  async pick(picker: Locator, text: string): Promise<void> {
    await picker.fill(text);
    await this.page.getByRole("listbox").getByRole("option", { name: text }).first().click();
  }

  async answer(name: string): Promise<void> {
    await this.question.getByRole("button", { name, exact: true }).click();
  }

  /** Presses SAVE CHANGES, answers the questions named, and waits for the dialog to close. */
  async save(...answers: string[]): Promise<void> {
    await this.button("SAVE CHANGES").click();
    for (const answer of answers) await this.answer(answer);
    await expect(this.dialog).toHaveCount(0);
  }

  /** Calls a server function directly, around the interface. */
  call(name: string, data: Values = {}): Promise<APIResponse> {
    return this.page.request.post(`/api/ui/${name}`, { data });
  }

  create(section: string, values: Values): Promise<APIResponse> {
    return this.call("write", { write: { create: { section, change: { values } } } });
  }

  update(section: string, key: string, values: Values): Promise<APIResponse> {
    return this.call("write", { write: { update: { section, key, change: { values } } } });
  }

  async stored(section: string, key: string): Promise<Values> {
    const form = await this.call("form", { section, subject: { existing: key } });
    return ((await form.json()) as { record: Values }).record;
  }

  /** Returns its uuid. */
  async addTeam(name: string, values: Values, ...members: string[]): Promise<string> {
    const { uuid } = (await (await this.create("teams", { name, ...values })).json()) as { uuid: string };
    for (const other of members) {
      await expect(await this.call("write", { write: { link: { section: "teams", key: uuid, tab: "users", other, linked: true } } })).toBeOK();
    }
    return uuid;
  }

  /** The key of the first record that a search finds. */
  async keyOf(section: string, search: string): Promise<string> {
    const [first] = (await (await this.call("choices", { section, search })).json()) as { key: string }[];
    if (!first) throw new Error(`nothing in ${section} matches ${search}`);
    return first.key;
  }

  async expectAccessible(): Promise<void> {
    const tags = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"];
    const { violations } = await new AxeBuilder({ page: this.page }).withTags(tags).analyze();
    expect(violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`))).toEqual([]);
  }
}

/** The status and the code of a refusal, as "403 forbidden". */
export async function outcome(call: Promise<APIResponse>): Promise<string> {
  const response = await call;
  return response.ok() ? "ok" : `${response.status()} ${((await response.json()) as { code: string }).code}`;
}
