// An auditor's questions, and the reasons that answer them.
import { readFileSync } from "node:fs";

import { expect, test } from "../support/fixtures.ts";

const today = (): string => new Date().toLocaleDateString("sv", { timeZone: "Europe/Rome" });

test("a reason that is given in the dialog answers who could, and what changed", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/admin/users/operator");
  await admin.toggle("Main", "Delete").check();
  await admin.field("Reason for the change").fill("Ticket 4711");
  await admin.save();
  const then = new Date().toISOString();
  await expect(await admin.call("write", { write: { delete: { section: "users", key: "operator" } } })).toBeOK();

  await admin.open(`/review/who-can?section=objects&operation=delete&at=${then}`);
  const row = admin.page.getByRole("row", { name: /^operator/ });
  await expect(row).toContainText("By superadmin");
  await expect(row).toContainText("Ticket 4711");
  await admin.expectAccessible();
  await admin.page.getByLabel("As of").fill(today());
  await expect(row).toHaveCount(0);
  admin.expectRefusal(422);
  await admin.page.getByLabel("As of").fill("2020-01-01");
  await expect(admin.page.getByText("The log is complete only from")).toBeVisible();
  await admin.page.goBack();
  await admin.page.goBack();
  await row.getByRole("link", { name: /^Entry/ }).click();
  await expect(admin.page.getByRole("region", { name: "Entries" })).toContainText("Ticket 4711");

  await admin.link("Changes of Access").click();
  await expect(admin.page.getByRole("row", { name: /Ticket 4711/ })).toContainText("gains Delete on all of Main");
  await admin.page.getByLabel("Show").selectOption("Privileged changes");
  await expect(admin.page.getByRole("row", { name: /Ticket 4711/ })).toHaveCount(0);
  await expect(admin.page.getByRole("row", { name: /^tenant-admin/ })).toContainText("Privileged");

  await admin.open(`/review/matrix?at=${then}`);
  await expect(row.first().getByRole("img").first()).toHaveAccessibleName("Read and Delete");
  const [download] = await Promise.all([admin.page.waitForEvent("download"), admin.link("Export as CSV").click()]);
  expect(readFileSync(await download.path(), "utf8")).toContain("operator,Acme Logistics,main.read main.delete");
});

test("a reason that the settings demand is asked for, once, and nothing is stored without it", async ({ as }) => {
  const admin = await as("superadmin");
  await expect(await admin.update("settings", await admin.keyOf("settings", ""), { reason_required: true })).toBeOK();
  admin.expectRefusal(409);
  await admin.open("/admin/users/operator");
  await admin.button("CUSTOMER ADMIN").click();
  await admin.button("SAVE CHANGES").click();
  await expect(admin.button("Go on")).toBeDisabled();
  await admin.page.keyboard.press("Escape");
  await expect(admin.dialog).toContainText("so it needs a reason");
  await admin.button("SAVE CHANGES").dblclick();
  await expect(admin.question.getByLabel("Reason for the change")).toBeFocused();
  await admin.expectAccessible();
  await admin.page.keyboard.type("My deputy");
  await admin.page.keyboard.press("Enter");
  await expect(admin.dialog).toHaveCount(0);

  await admin.open("/admin/users/operator/history");
  await expect(admin.page.getByText("My deputy")).toHaveCount(1);
  const timeline = admin.page.getByRole("region", { name: "Access over time" });
  await timeline.getByText("Own record").click();
  await expect(timeline.getByRole("listitem").last()).toContainText("Customer Admin");
});

test("a deleted user is erased from their history, and the log shows its checkpoint", async ({ as }) => {
  const admin = await as("superadmin");
  const { uuid } = await admin.stored("users", "restricted");
  const history = `/review/audit?section=users&key=${String(uuid)}`;
  await admin.open(history);
  await expect(admin.button("Erase")).toHaveCount(0);
  await expect(await admin.call("write", { write: { delete: { section: "users", key: "restricted" } } })).toBeOK();
  await admin.open(history);
  await admin.button("Erase").dblclick();
  await admin.expectAccessible();
  await admin.answer("Erase");
  await expect(admin.page.getByText("The log now calls them erased-")).toBeVisible();
  await expect(admin.page.getByRole("main")).not.toContainText("restricted");
  await expect(admin.button("Erase")).toHaveCount(0);
  await expect(async () => {
    await admin.open("/review/audit");
    await expect(admin.page.getByLabel("Checkpoint", { exact: true })).toHaveValue(/^keyward-audit-1 \d+ [0-9a-f]{64}$/, { timeout: 500 });
  }).toPass();
});
