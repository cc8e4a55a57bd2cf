// Takes the screenshots in docs/.
import { expect, test } from "../support/fixtures.ts";

test("the user dialog with its impact", async ({ as }) => {
  const admin = await as("superadmin", { viewport: { width: 1360, height: 830 } });
  await admin.open("/admin/users/operator");
  await admin.toggle("Tracking", "Create").check();
  await admin.toggle("Tracking", "Update").check();
  await admin.button("CUSTOMER ADMIN").click();
  await admin.button("Remove Borealis Energy").click();
  await admin.pick(admin.field("Customers"), "Cedar Health");
  await admin.field("ACL Override").selectOption("hide-configuration");
  await admin.dialog.getByRole("heading", { name: "Impact" }).click();
  await expect(admin.dialog.getByRole("region", { name: "Impact" })).toContainText("in Services");
  await admin.page.screenshot({ path: "../docs/user-dialog.png" });
});
