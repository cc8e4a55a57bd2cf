// What a list shows.
import { expect, test } from "../support/fixtures.ts";
import { expectInSight } from "../support/sight.ts";

test("columns are chosen, outlast Back and a reload, and go back to the usual ones", async ({ as }) => {
  const admin = await as("superadmin", { viewport: { width: 1024, height: 768 } });
  const menu = admin.page.getByRole("group", { name: "Columns" });
  const head = (name: string) => admin.page.getByRole("columnheader", { name, exact: true });
  await expect(await admin.update("users", "technician", { display_name: "Giulia Ferri" })).toBeOK();
  await admin.open("/admin/users?search=giulia");
  const row = admin.page.getByRole("row", { name: "technician" });
  await expect(row.getByRole("rowheader")).toContainText("Giulia Ferri");
  await row.getByRole("checkbox").check();

  await admin.button("Columns").click();
  await expectInSight(menu.getByLabel("Last seen"));
  await menu.getByLabel("Teams").check();
  await menu.getByLabel("ACL Override").uncheck();
  await expect(row).toContainText("Borealis editors, Cedar readers");
  await expect(head("ACL Override")).toHaveCount(0);
  await expect(row.getByRole("checkbox")).toBeChecked();
  await admin.expectAccessible();
  await admin.page.keyboard.press("Escape");

  await admin.link("Open technician").click();
  await expect(admin.field("Display name")).toHaveValue("Giulia Ferri");
  await admin.page.goBack();
  await expect(head("Teams")).toBeVisible();
  await admin.page.reload();
  await admin.hydrated();
  await expect(row).toContainText("Borealis editors");
  await admin.button("Columns").click();
  await expect(menu.getByLabel("Teams")).toBeChecked();
  await admin.button("Show the usual ones").click();
  await expect(head("Teams")).toHaveCount(0);
  await expect(menu.getByLabel("ACL Override")).toBeChecked();
});

test("a metric is named with its parents in its list, in Ctrl-K and in the log", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/main/metrics?search=cpu+cedar");
  await expect(admin.page.getByRole("rowheader")).toHaveText(["cedar-cor-app1 › Load › CPU"]);
  await admin.page.keyboard.press("Control+k");
  await admin.dialog.getByRole("combobox").fill("cpu");
  await expect(admin.dialog.getByRole("option").first()).toContainText("-app1 › Load");
  await admin.open(`/main/metrics/${await admin.keyOf("metrics", "cpu")}/history`);
  await expect(admin.page.getByRole("main")).toContainText("-app1 › Load › CPU");
});
