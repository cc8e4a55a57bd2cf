import { HOOK, PROVIDER } from "../support/crowd.ts";
import { expect, test } from "../support/fixtures.ts";
import type { Person } from "../support/person.ts";

/** It is a page with a form, and no list. */
const SETTINGS = "/admin/settings";

/** The addresses of the section lists in the sidebar. */
async function sectionsOf(person: Person): Promise<string[]> {
  await person.open("/");
  const links = person.page.getByRole("navigation", { name: "Sections" }).getByRole("link");
  const paths = await links.evaluateAll((all) => all.map((link) => link.getAttribute("href") ?? ""));
  return paths.filter((path) => /^\/(main|tracking|admin|super-admin)\//.test(path));
}

/** Opens a section's first record by its magnifier. */
async function openFirst(person: Person, path: string): Promise<void> {
  await person.page.locator(`nav a[href="${path}"]`).click();
  await person.page.locator(`a[href^="${path}/"][title="Open"]`).first().click();
  await expect(person.dialog).toBeVisible();
}

async function expectNothingToChange(person: Person, path: string): Promise<void> {
  if (path === SETTINGS) {
    await person.open(path);
    await expect(person.page.getByRole("group", { name: "Signing in" })).toBeVisible();
    return expect(person.page.locator("main :is(input, select, button):enabled")).toHaveCount(0);
  }
  await openFirst(person, path);
  await expect(person.link("NEW")).toHaveCount(0);
  await expect(person.dialog.getByRole("button", { disabled: false }).filter({ hasNotText: "View as" })).toHaveCount(0);
  await expect(person.link("Duplicate")).toHaveCount(0);
  await expect(person.dialog.locator("input:enabled:not([type=hidden]), select:enabled, textarea:not([readonly])")).toHaveCount(0);
  await person.dialog.getByRole("link", { name: "Connections" }).click();
  await expect(person.page.getByRole("navigation", { name: "Breadcrumb" })).toBeVisible();
  for (const tab of await person.page.getByRole("tab").all()) {
    await tab.click();
    await expect(tab).toHaveAttribute("aria-selected", "true");
    await expect(person.page.getByRole("tabpanel").locator("button:visible, [role=combobox]")).toHaveCount(0);
  }
}

test("every section's pages load by address, hydrate and are accessible", async ({ as }) => {
  test.slow();
  const admin = await as("superadmin");
  await admin.create("identity_providers", PROVIDER);
  await admin.create("event_hooks", HOOK);
  const sections = await sectionsOf(admin);
  await admin.expectAccessible();
  expect(sections).toHaveLength(24);
  for (const path of sections) {
    expect(await admin.open(path)).toBe(200);
    const record = path === SETTINGS ? `${path}/${await admin.keyOf("settings", "")}` : ((await admin.page.getByTitle("Open").first().getAttribute("href")) ?? "");
    for (const page of [record, `${record}/connections`]) {
      expect(await admin.open(page)).toBe(200);
      await admin.expectAccessible();
    }
  }
  admin.expectRefusal(404);
  for (const path of ["/main/users", "/main/objects/unknown", "/no/such/page/at/all"]) expect(await admin.open(path)).toBe(404);
});

test("a standard operator browses everything and can change nothing", async ({ as }) => {
  const operator = await as("operator");
  const sections = await sectionsOf(operator);
  expect(sections).toHaveLength(11);
  for (const path of sections) await expectNothingToChange(operator, path);
});

test("an Admin with Read alone sees Administration and changes nothing there", async ({ as }) => {
  const admin = await as("admin");
  const sections = (await sectionsOf(admin)).filter((path) => !/^\/(main|tracking)/.test(path));
  expect(sections).toHaveLength(9);
  for (const path of sections) await expectNothingToChange(admin, path);
});

test("the restricted user sees no configuration field in any form", async ({ as }) => {
  const configuration = /IP \/ CIDR|Data profile|Automata domain|^Rule$|Endpoint/;
  const counts: number[] = [];
  for (const user of ["operator", "restricted"]) {
    const person = await as(user);
    let count = 0;
    for (const path of await sectionsOf(person)) {
      await openFirst(person, path);
      count += await person.dialog.getByLabel(configuration).count();
      await person.link("Done").click();
    }
    counts.push(count);
  }
  expect(counts).toEqual([11, 0]);
});

test("an operations team member plans a downtime and adds a dispatcher", async ({ as }) => {
  const person = await as("operations");
  await person.open("/tracking/downtimes/new");
  await person.field("Code").fill("Night work");
  await person.pick(person.field("Customer"), "Cedar");
  await person.field("Start").fill("2030-07-01T22:00");
  await person.field("End").fill("2030-07-01T21:00");
  person.expectRefusal(422);
  await person.button("SAVE CHANGES").click();
  await expect(person.field("End")).toHaveAccessibleDescription("Must be later than Start.");
  await person.field("End").fill("2030-07-02T02:00");
  await person.save();
  const start = person.page.getByRole("row", { name: "Night work" }).locator("time").first();
  await expect(start).toHaveText("2030-07-01 22:00");
  await expect(start).toHaveAttribute("datetime", "2030-07-01T20:00:00Z");

  await person.link("Connections of Night work").click();
  await person.page.getByRole("tab", { name: "Objects" }).click();
  const picker = person.page.getByLabel("Link object");
  await picker.fill("db1");
  await expect(person.page.getByRole("option")).toHaveText([/cedar-cor-db1/]);
  await picker.press("Enter");
  await expect(person.rows).toHaveText(["cedar-cor-db1"]);

  await person.link("Dispatchers").first().click();
  await expect(person.page.getByRole("heading", { name: "Dispatchers" })).toBeVisible();
  await person.link("NEW").click();
  await person.field("Code").fill("Night pager");
  await person.pick(person.field("Customer"), "Cedar");
  await person.pick(person.field("Message"), "outage");
  await person.field("Delay").fill("15");
  await person.field("Data profile").fill('{\n  "retries": three\n}');
  await expect(person.field("Data profile")).toHaveAccessibleDescription(/^Line 2, column 15/);
  await person.expectAccessible();
  await person.field("Data profile").fill('{"retries": 3}');
  await person.save();
  await expect(person.page.getByRole("row", { name: "Night pager" })).toContainText("outage");

  await person.open("/tracking/calendars");
  await person.link("Open Office hours").click();
  await expect(person.dialog).toContainText("only a Super User can change it");
  await person.link("Duplicate").click();
  await person.pick(person.field("Customer"), "Cedar");
  await person.field("Saturday first start").fill("08:30");
  await person.button("SAVE CHANGES").click();
  await expect(person.field("Saturday first end")).toHaveAccessibleDescription(/has a start and no end/);
  await person.field("Saturday first end").fill("12:00");
  await person.save();
  await person.link("Open Office hours copy").click();
  await expect(person.field("Saturday first start")).toHaveValue("08:30");
  await expect(person.field("Monday second end")).toHaveValue("18:00");
});

test("a refused move or delete says why", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open(`/main/objects/${await admin.keyOf("objects", "acme-mil-sw1")}`);
  await admin.button("Delete").click();
  await expect(admin.dialog.getByRole("alert")).toContainText("in use by 1 metric type (Interfaces)");
  await admin.pick(admin.field("Customer"), "Delta");
  admin.expectRefusal(409);
  await admin.button("SAVE CHANGES").click();
  await expect(admin.dialog.getByRole("alert")).toContainText("connected to groups that would stay behind");
});

test("stored markup stays text, on a full load and on navigation", async ({ as }) => {
  const admin = await as("superadmin");
  const markup = `\n</textarea></script><b id="made">"'&amp;<!--`;
  const values = { name: markup.trim(), description: markup, data_profile: { markup } };
  const { uuid } = (await (await admin.create("objects", values)).json()) as { uuid: string };
  const expectText = async (): Promise<void> => {
    await expect(admin.field("Name")).toHaveValue(values.name);
    await expect(admin.field("Description")).toHaveValue(markup);
    expect(JSON.parse(await admin.field("Data profile").inputValue())).toEqual({ markup });
    await expect(admin.page.locator("#made")).toHaveCount(0);
  };
  await admin.open(`/main/objects/${uuid}`);
  await expectText();
  await admin.link("Cancel").click();
  await admin.link(`Open ${values.name}`).click();
  await expectText();
});
