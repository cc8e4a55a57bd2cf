// Six everyday jobs, each in the few steps that it should take.
import { resolve } from "node:path";
import { load } from "../support/crowd.ts";
import { expect, test } from "../support/fixtures.ts";
import type { Person } from "../support/person.ts";
import { expectInSight } from "../support/sight.ts";

const LAYOUTS = resolve(import.meta.dirname, "../../server/service/tests/fixtures/layouts");
const LAPTOP = { viewport: { width: 1366, height: 768 } };
const numbers = (count: number): number[] => Array.from({ length: count }, (_, place) => place + 1);

function addAgents(admin: Person, count: number): Promise<void> {
  return load(admin, "users", ["name,email,permissions,customers", ...numbers(count).map((n) => `agent${n},agent${n}@example.com,main.read,ACME`)]);
}

for (const name of ["superadmin", "tenant-admin"]) {
  test.describe(`as ${name}`, () => {
    test("twenty users get one more toggle: select, choose, see the impact, save", async ({ as }) => {
      const admin = await as(name, LAPTOP);
      await addAgents(admin, 25);
      await admin.open("/admin/users?search=agent");
      await admin.page.getByLabel("Select agent1", { exact: true }).click();
      await admin.page.getByLabel("Select agent20").click({ modifiers: ["Shift"] });
      await expectInSight(admin.button("Toggles"));
      await admin.expectAccessible();
      await admin.button("Toggles").click();
      await admin.dialog.getByRole("radiogroup", { name: "Tracking → Read" }).getByLabel("Add").check();
      const impact = admin.dialog.getByRole("region", { name: "Impact" });
      await expect(impact).toContainText(/Each of 20 users.*gains Read on all of Tracking/);
      await expectInSight(impact);
      await admin.expectAccessible();
      await admin.button("Change 20 users").click();
      await expect(admin.page.getByText("Changed 20 users.")).toBeVisible();
      expect(await admin.stored("users", "agent20")).toMatchObject({ acl: { main: { read: true }, tracking: { read: true } } });
      expect(await admin.stored("users", "agent21")).toMatchObject({ acl: { tracking: { read: false } } });
    });

    test("the company's list comes in: choose the file, confirm the columns", async ({ as }) => {
      const admin = await as(name, LAPTOP);
      await admin.open("/admin/users?dialog=import");
      await admin.field("Workbook or CSV file").setInputFiles(`${LAYOUTS}/entra-template.csv`);
      await expect(admin.field("Block sign in (Yes/No) [accountEnabled] Required fills")).toHaveValue("disabled");
      await expect(admin.dialog).not.toContainText("never-shown");
      if (name === "superadmin") await admin.pick(admin.field("Customers"), "Acme");
      await admin.field("Preset").selectOption("Standard operator");
      await admin.expectAccessible();
      await admin.button("Confirm columns").click();
      await expect(admin.dialog.getByRole("row", { name: "second@example.com" })).toContainText(/Disabled.*ACME/);
      await admin.button("Apply").click();
      await expect(admin.dialog).toContainText("2 created");

      await admin.page.keyboard.press("Escape");
      await admin.answer("Cancel");
      await admin.link("Download password links").click();
      await admin.link("Close").click();
      await expect(admin.dialog).toHaveCount(0);
      expect(await admin.stored("users", "first@example.com")).toMatchObject({ profile: "Analyst", active: true, super: false });
    });

    test("an import of twenty is undone with one Revert", async ({ as }) => {
      const admin = await as(name, LAPTOP);
      await addAgents(admin, 20);
      await admin.open("/review/audit");
      const batch = admin.page.getByRole("listitem").filter({ hasText: "Created 20 users" });
      await batch.getByText("40 entries", { exact: true }).click();
      await expect(batch.getByRole("link", { name: "agent20" })).toBeVisible();
      await admin.expectAccessible();
      await batch.getByRole("button", { name: "Revert batch" }).click();
      await expect(admin.question).toContainText(/20 changes.*Each of 20 users/);
      await admin.answer("Revert");
      await expect(admin.page.getByRole("listitem").filter({ hasText: "Deleted 20 users" })).toBeVisible();
      expect(await (await admin.call("choices", { section: "users", search: "agent" })).json()).toEqual([]);
    });

    test("a user is linked to fifteen customers: one search, then tick or take all", async ({ as }) => {
      const [root, admin] = [await as("superadmin"), await as(name, LAPTOP)];
      await load(root, "customers", ["company_name,code", ...numbers(15).map((n) => `Nordic ${n},N${n}`)]);
      await load(root, "users", ["name,customers", `tenant-admin,ACME|${numbers(15).map((n) => `N${n}`).join("|")}`]);
      await addAgents(admin, 1);

      await admin.open("/admin/users/restricted/connections?tab=customers");
      await admin.page.getByLabel("Link customer").fill("nordic");
      await expect(admin.page.getByRole("option")).toHaveCount(15);
      await expectInSight(admin.button("Take all matches"));
      await admin.expectAccessible();
      await admin.button("Take all matches").click();
      await expect(admin.dialog).toContainText(/restricted.*will see Nordic 1, /);
      await admin.button("Link 15 customers").click();
      await expect(admin.rows).toHaveCount(16);

      await admin.open("/admin/users/agent1");
      await admin.field("Customers").fill("nordic");
      for (const place of [0, 2]) await admin.page.getByRole("option", { name: "Nordic" }).nth(place).getByTitle("Tick").click();
      await admin.button("Take 2 ticked").click();
      await expect(admin.dialog.getByRole("list", { name: "Linked customers" }).getByRole("listitem")).toHaveText(["Acme Logistics", "Nordic 1", "Nordic 3"]);
      await admin.save();
      expect((await admin.stored("users", "agent1")).customers).toHaveLength(3);
    });

    test("a colleague is onboarded like another: name, email, same access as, save", async ({ as }) => {
      const admin = await as(name, LAPTOP);
      await admin.open("/admin/users/new");
      await admin.field("User").fill("newcomer");
      await admin.field("Email").fill("newcomer@example.com");
      await admin.pick(admin.field("Same access as"), "restricted");
      await expect(admin.toggle("Tracking", "Read")).toBeChecked();
      await admin.save();
      const { acl, customers, uuid_acl_override } = await admin.stored("users", "restricted");
      expect(await admin.stored("users", "newcomer")).toMatchObject({ acl, customers, uuid_acl_override });
    });

    test("what changed in a period is one filter, in the browser's zone", async ({ as }) => {
      // Fourteen hours ahead, so that for most of the day its date is not that of UTC.
      const timeZone = "Pacific/Kiritimati";
      const admin = await as(name, { ...LAPTOP, timezoneId: timeZone });
      await addAgents(admin, 1);
      await admin.open("/review/audit");
      const today = (await admin.page.locator(".entries time").first().innerText()).slice(0, 10);
      const day = (end: string) => admin.page.getByLabel(end, { exact: true });
      await day("From").fill("2020-01-07");
      await expect(admin.page).toHaveURL(/since=/);
      await day("To").fill("2020-01-07");
      await expect(admin.page.getByText("No entries")).toBeVisible();
      await expect(admin.page).toHaveURL(/since=2020-01-06T10%3A00%3A00Z&until=2020-01-07T09%3A59%3A59.999Z/);
      await admin.link("Last week").click();
      await expect(day("To")).toHaveValue("");
      await admin.page.getByRole("searchbox").fill("AGEN");
      await expect(admin.page.getByText("1 request", { exact: true })).toBeVisible();
      await expect(day("From")).toHaveValue(new Date(Date.parse(today) - 7 * 86_400_000).toISOString().slice(0, 10));
    });
  });
}
