// Every page and dialog, for what no screen may show.
import { addCrowd } from "../support/crowd.ts";
import { expect } from "../support/fixtures.ts";
import { PSEUDO, nameIn, plainWords } from "../support/languages.ts";
import { storedTexts, test } from "../support/peers.ts";
import type { Person } from "../support/person.ts";
import { type Start, prepare } from "../support/starts.ts";

/** A uuid, a field's key, the address that stands for none, and advice that is meant for scripts. */
const JARGON = /[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-|\b[a-z]+(_[a-z]+)+\b|[@.]invalid|Confirm with|over REST/;

/** The visible texts that are jargon, or that are cut with no way to read the rest. It runs in the page. */
function faults(jargon: string): string[] {
  const found: string[] = [];
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const [text, element] = [texts.currentNode.textContent ?? "", texts.currentNode.parentElement];
    if (!text.trim() || !element?.checkVisibility() || element.closest(".visually-hidden, code, textarea")) continue;
    if (new RegExp(jargon).test(text)) found.push(`jargon: ${text}`);
    for (let box: HTMLElement | null = element; box && !box.matches("[title], [tabindex='0']"); box = box.parentElement) {
      const { overflowX } = getComputedStyle(box);
      if (["auto", "scroll"].includes(overflowX)) break;
      if (overflowX !== "visible" && box.clientWidth > 1 && box.scrollWidth > box.clientWidth + 1) found.push(`cut: ${text}`);
    }
  }
  if (document.documentElement.scrollWidth > innerWidth) found.push("the page is wider than the window");
  return found;
}

/** Words that are neither messages nor stored values. */
const UNTRANSLATED = ["UTC", "Keyward", "Europe", "Rome", "localhost", "users", "create", "teams", "scim", "acme-entra"];

/** Goes to each page and dialog at both widths, and returns what is wrong with them. */
async function sweep(root: Person, starts: Start[], locale: string, check: () => Promise<string[]>): Promise<string[]> {
  root.expectRefusal(401, 403, 404);
  const found: string[] = [];
  for (const [address, ...buttons] of starts) {
    await root.page.setViewportSize({ width: 390, height: 800 });
    await root.open(address);
    for (const name of buttons.map((button) => nameIn(locale, button))) await root.button(name).or(root.page.getByLabel(name, { exact: true })).click();
    await expect(root.page.locator("[aria-busy=true]")).toHaveCount(0);
    for (const [width, colorScheme] of [[390, "dark"], [1024, "light"]] as const) {
      await root.page.setViewportSize({ width, height: 800 });
      await root.page.emulateMedia({ colorScheme });
      const wrong = [...(await root.page.evaluate(faults, JARGON.source)), ...(await check())];
      found.push(...[...new Set(wrong)].map((fault) => `${address} ${buttons.join(", ")} at ${width}: ${fault}`));
    }
  }
  return found;
}

for (const locale of ["en-GB", "it-IT", PSEUDO]) {
  test(`in ${locale} no screen cuts a text, shows jargon or is left untranslated`, async ({ as, provider, server }) => {
    test.setTimeout(600_000);
    const root = await as("superadmin", { locale, reducedMotion: "reduce" });
    const starts = await prepare(root, await as("tenant-admin"), await as("restricted"), provider);
    await addCrowd(root);
    const stored = UNTRANSLATED.join("\n") + storedTexts(server);
    const check = async (): Promise<string[]> => {
      if (locale === "en-GB") await root.expectAccessible();
      const words = locale === PSEUDO ? await root.page.evaluate(plainWords) : [];
      return words.filter((run) => !run.split(" ").every((word) => UNTRANSLATED.includes(word)) && !new RegExp(`\\b${run}\\b`).test(stored)).map((run) => `untranslated: ${run}`);
    };
    expect(await sweep(root, starts, locale, check)).toEqual([]);
    expect(storedTexts(server)).not.toMatch(/àá|èé|ìí|òó/);
  });
}

test("no refusal shows jargon", async ({ as }) => {
  const root = await as("superadmin");
  root.expectRefusal(403, 409, 422);
  const empty = ["admin/users", "admin/teams", "main/groups", "main/metrics", "tracking/downtimes", "super-admin/acl_overrides", "super-admin/identity_providers", "super-admin/event_hooks"];
  const refused: Start[] = [
    ...empty.map((list): Start => [`/${list}/new`, "SAVE CHANGES"]),
    [`/main/customers/${await root.keyOf("customers", "Acme")}`, "Delete"],
    ["/admin/users/restricted", "Give temporary access", "Give access"],
    ["/admin/users?dialog=review", "Start review"],
  ];
  const found: string[] = [];
  for (const [address, ...buttons] of refused) {
    await root.open(address);
    for (const button of buttons) await root.button(button).click();
    await expect(root.page.locator(".notice.danger, .error").first(), address).toBeVisible();
    found.push(...(await root.page.evaluate(faults, JARGON.source)).map((fault) => `${address} ${fault}`));
  }
  expect(found).toEqual([]);
});
