import { expect, outcome, test } from "../support/fixtures.ts";

test("effective access gives a reason for each cell, and who-can leads to it", async ({ as }) => {
  const admin = await as("superadmin");
  const { page } = admin;
  await admin.open("/review/who-can");
  await admin.expectAccessible();
  await page.getByLabel("Section", { exact: true }).selectOption("Objects");
  await page.getByLabel("Operation").selectOption("Delete");
  await expect(admin.rows).toHaveText(["admin", "super-user", "superadmin", "tenant-admin"]);
  await admin.pick(page.getByLabel("Customer", { exact: true }), "Delta");
  await expect(admin.rows).toHaveText(["admin", "super-user", "superadmin"]);
  await admin.open("/review/who-can?section=objects&operation=read&field=ip_cidr");
  await expect(admin.rows).toHaveCount(8);
  await page.getByLabel("Field").selectOption("Any");
  await admin.link("restricted").click();

  const objects = page.getByRole("region", { name: "Effective access" }).getByRole("row", { name: "Objects" });
  await expect(objects.getByRole("cell")).toHaveText([/Granted by Main → Read/, /Needs Main → Create/, /Needs Main → Update/, /Needs Main → Delete/]);
  await expect(page.getByRole("region", { name: "Field rules" }).getByRole("row", { name: "IP / CIDR" })).toContainText("Hidden");
  await admin.open(page.url());
  await admin.expectAccessible();

  const operator = await as("operator");
  await operator.open("/account");
  await expect(operator.page.getByText("Scope: Acme Logistics, Borealis Energy")).toBeVisible();
  operator.expectRefusal(403);
  for (const path of ["/review/who-can", "/review/findings", "/review/audit"]) expect(await operator.open(path)).toBe(403);
});

test("a finding leads to where it is mended", async ({ as }) => {
  const admin = await as("superadmin");
  const change = { values: { name: "drifter", email: "d@example.com", acl: { main: { read: true } } }, confirm: { super_user: true } };
  await admin.call("write", { write: { create: { section: "users", change } } });
  await admin.open("/review/findings");
  await admin.expectAccessible();
  await admin.link("Link a customer: drifter").click();
  await admin.pick(admin.page.getByLabel("Link customer"), "Acme");
  await admin.answer("Link");
  await expect(admin.rows).toHaveText(["Acme Logistics"]);
  await admin.link("Findings").click();
  await expect(admin.page.getByRole("region", { name: "Checked, and none found" })).toContainText("Super Users who are not admins");
  await expect(admin.link("Review the profile: no-deleting")).toBeVisible();
});

test("viewing as someone shows their interface, changes nothing and is logged", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/admin/users/operations/connections");
  await admin.button("View as").click();
  await expect(admin.page.getByText("Viewing as operations")).toBeVisible();
  await admin.open("/tracking/downtimes");
  await expect(admin.link("Users")).toHaveCount(0);
  await expect(admin.rows).toHaveCount(6);
  await admin.expectAccessible();
  await admin.link("Open Firewall upgrade").click();
  await admin.field("Description").fill("No");
  admin.expectRefusal(403);
  await admin.button("SAVE CHANGES").click();
  await expect(admin.dialog.getByRole("alert")).toContainText("read-only");
  await admin.link("Cancel").click();
  await admin.answer("Discard changes");
  await admin.button("Back to superadmin").click();
  await expect(admin.link("Users")).toBeVisible();
  await admin.open("/review/audit?action=view_as");
  await expect(admin.page.getByRole("region", { name: "Entries" }).getByRole("listitem")).toHaveText([/user operations.*by superadmin/]);
});

test("history shows differences, and reverts a change, a link and a deletion", async ({ as }) => {
  const admin = await as("superadmin");
  const { page } = admin;
  const entries = page.getByRole("region", { name: "Entries" }).getByRole("listitem");
  const revert = async (entry: RegExp): Promise<void> => entries.filter({ hasText: entry }).first().getByRole("button", { name: "Revert" }).click();
  await admin.update("users", "operator", { phone: "1", acl: { main: { read: true } } });
  await admin.update("users", "operator", { phone: "2" });
  await admin.open("/admin/users/operator");
  await admin.link("History").click();
  await expect(entries.nth(1)).toContainText("removed Tracking → Read");
  await admin.expectAccessible();
  await revert(/Tracking → Read/);
  await expect(entries.nth(1).getByRole("alert")).toContainText("has changed since");
  await revert(/added 2/);
  await admin.answer("Revert");
  await expect(entries).toHaveCount(4);
  await revert(/Tracking → Read/);
  await expect(admin.question).toContainText("gains Read on all of Tracking");
  await admin.answer("Revert");
  await expect(entries.first()).toContainText("added Tracking → Read");

  const downtime = await admin.keyOf("downtimes", "Firewall upgrade");
  await admin.call("write", { write: { delete: { section: "downtimes", key: downtime } } });
  await admin.open("/review/audit");
  await admin.expectAccessible();
  await revert(/Deleted/);
  await admin.answer("Revert");
  await expect(entries.first()).toContainText("Linkeddowntime Firewall upgrade and object acme-mil-fw1");
  await entries.first().getByText("2 entries").click();
  await entries.first().getByRole("listitem").filter({ hasText: "Linked" }).getByRole("button", { name: "Revert" }).click();
  await admin.answer("Revert");
  await expect(entries.first()).toContainText("Unlinked");
  expect(await outcome(admin.call("head", { section: "downtimes", key: downtime }))).toBe("ok");
});
