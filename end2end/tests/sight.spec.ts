// Every picker, menu and row action, where a person can see it.
import type { Locator } from "@playwright/test";
import { LONG_USER, addCrowd } from "../support/crowd.ts";
import { expect, test } from "../support/fixtures.ts";
import type { Person } from "../support/person.ts";
import { expectInSight } from "../support/sight.ts";

const SCREENS = [
  { width: 1280, height: 720 },
  { width: 1920, height: 1080 },
  { width: 390, height: 800 },
];

/** Opens each picker where it is worst placed: reached by keyboard, and no further in view than it must be. */
async function expectPickersInSight(person: Person, within: Locator): Promise<number> {
  const pickers = await within.locator("input[role=combobox]:not([inert] *)").all();
  for (const picker of pickers) {
    await picker.evaluate((input) => input.scrollIntoView({ block: "nearest" }));
    await picker.press("ArrowDown");
    const options = person.page.getByRole("listbox").getByRole("option");
    await expectInSight(options.or(person.page.getByText("No match.")).first());
    await expectInSight(picker);
    if ((await options.count()) > 1) {
      await expectInSight(person.page.getByRole("listbox"));
      await picker.press("ArrowUp");
      await expectInSight(options.last());
    }
    if (await person.dialog.count()) await expectInSight(person.button("SAVE CHANGES"));
    await picker.press("Escape");
  }
  return pickers.length;
}

/** A person scrolls down to a row, and never sideways. */
async function expectActionsInSight(row: Locator, actions = row.locator(".row-actions > :is(a, button)")): Promise<void> {
  await row.evaluate((element) => window.scrollBy(0, element.getBoundingClientRect().top - window.innerHeight / 2));
  await expect(actions.first()).toBeAttached();
  for (const action of await actions.all()) await expectInSight(action);
}

for (const viewport of SCREENS) {
  test.describe(`at ${viewport.width} × ${viewport.height}`, () => {
    test("every section's row actions, filters, form and link pickers are in sight", async ({ as }) => {
      test.slow();
      const admin = await as("superadmin", { viewport });
      const { page } = admin;
      await addCrowd(admin);
      await admin.open("/");
      const links = await page.locator(".sidebar li a").evaluateAll((all) => all.map((link) => link.getAttribute("href") ?? ""));
      const seen = { filters: 0, fields: 0, links: 0 };
      for (const path of links.filter((path) => !/^\/(review|directories)|settings$/.test(path))) {
        await admin.open(path);
        const row = page.locator("tbody tr").first();
        await expectActionsInSight(row);
        await page.getByText("Filters", { exact: true }).click();
        seen.filters += await expectPickersInSight(admin, page.getByRole("search"));

        await row.getByRole("rowheader").getByRole("link").click();
        await expect(admin.button("SAVE CHANGES")).toBeEnabled();
        for (const tool of await admin.dialog.locator("> header :is(a, button)").all()) await expectInSight(tool);
        for (const folded of await admin.dialog.locator("details:has([role=combobox]) > summary").all()) await folded.click();
        seen.fields += await expectPickersInSight(admin, admin.dialog);

        await admin.link("Connections").click();
        await expect(page.getByRole("navigation", { name: "Breadcrumb" })).toBeVisible();
        for (const tab of await page.getByRole("tab").all()) {
          await tab.click();
          await expect(tab).toHaveAttribute("aria-selected", "true");
          seen.links += await expectPickersInSight(admin, page.getByRole("tabpanel"));
          const panel = page.getByRole("tabpanel");
          if (await panel.getByRole("rowheader").count()) await expectActionsInSight(panel.locator("tbody tr").first());
        }
      }
      expect(Math.min(...Object.values(seen))).toBeGreaterThan(15);
    });

    test("the user dialog, the review pages and the menu are in sight", async ({ as }) => {
      const admin = await as("superadmin", { viewport });
      const { page } = admin;
      await addCrowd(admin);
      await admin.open("/admin/users/operator");
      if (viewport.width > 390) for (const label of ["Customers", "ACL Override", "Preset"]) await expectInSight(admin.field(label));
      await admin.field("Customers").click();
      for (const place of [0, 1, 2]) await expectInSight(page.getByRole("listbox").getByRole("option").nth(place));

      await admin.open("/review/who-can");
      expect(await expectPickersInSight(admin, page.getByRole("search"))).toBe(2);
      await admin.open(`/admin/users/${LONG_USER}/history`);
      await expectActionsInSight(page.locator(".entries > li").first(), page.getByRole("button", { name: "Revert" }));
      await admin.call("create_token", { token: { name: `${LONG_USER} ${"nightly_export_".repeat(8)}`, days: 1, read_only: true } });
      await admin.open("/account");
      await expectActionsInSight(page.getByRole("row", { name: "nightly" }));

      await admin.open("/super-admin/acl_overrides");
      if (viewport.width === 390) {
        await expectInSight(admin.button("Menu"));
        await admin.button("Menu").click();
      }
      for (const control of [admin.link("ACL Overrides"), admin.button("Sign out")]) await expectInSight(control);
    });
  });
}
