// Where a person ends up after a side trip, or when the record under them goes.
import { load } from "../support/crowd.ts";
import { expect, test } from "../support/fixtures.ts";

test("a side trip returns to the same search, sort, page and scroll", async ({ as }) => {
  const admin = await as("superadmin", { viewport: { width: 1366, height: 600 } });
  await load(admin, "objects", ["name,customer", ...Array.from({ length: 100 }, (_, n) => `host${n + 100},ACME`)]);
  const list = "/main/objects?search=host&sort_by=name%3ADesc&page=2";
  const scrolled = (): Promise<number> => admin.page.evaluate(() => Math.round(scrollY));
  await admin.open(list);
  await admin.link("Connections of host110").scrollIntoViewIfNeeded();
  const top = await scrolled();
  expect(top).toBeGreaterThan(500);

  const crumb = admin.page.getByRole("navigation", { name: "Breadcrumb" }).getByRole("link", { name: "Objects" });
  for (const back of [() => crumb.click(), () => admin.page.goBack()]) {
    await admin.link("Connections of host110").click();
    await expect(crumb).toBeVisible();
    await back();
    await expect(admin.page).toHaveURL(list);
    await expect.poll(scrolled).toBe(top);
  }

  await admin.page.keyboard.press("Control+k");
  await admin.dialog.getByRole("combobox").fill("acme-mil-sw1");
  await admin.page.keyboard.press("Enter");
  await admin.link("Cancel").click();
  await expect(admin.page).toHaveURL(list);
});

test("a page follows its user to their old name, and gives way when they leave the scope", async ({ as }) => {
  const [root, tina] = [await as("superadmin"), await as("tenant-admin")];
  await expect(await root.update("users", "restricted", { name: "renamed" })).toBeOK();
  root.expectRefusal(404);
  await root.open("/admin/users/renamed/history");
  await root.page.getByRole("button", { name: /^Revert entry/ }).first().click();
  await root.answer("Revert");
  await expect(root.page).toHaveURL("/admin/users/restricted/history");
  await expect(root.page.getByRole("heading", { name: "restricted" })).toBeVisible();

  tina.expectRefusal(404);
  await tina.open("/admin/users/operator/connections?tab=customers");
  await tina.button("Unlink Acme Logistics").click();
  await tina.answer("Unlink");
  await expect(tina.page).toHaveURL("/admin/users");
  await expect(tina.page.getByText("operator is no longer among your users.")).toBeVisible();
});

test("a spent password link leads to a new one", async ({ as }) => {
  const stranger = await as();
  stranger.expectRefusal(401, 403, 404);
  await stranger.open("/password?token=spent");
  await stranger.link("Forgot password?").click();
  await expect(stranger.page.getByRole("heading", { name: "Reset your password" })).toBeVisible();
});

test("a refused page that is no section's still offers a request", async ({ as }) => {
  const [root, operator] = [await as("superadmin"), await as("operator")];
  await expect(await root.update("settings", await root.keyOf("settings", ""), { access_requests: true })).toBeOK();
  operator.expectRefusal(403);
  await operator.open("/review/who-can");
  await expect(operator.link("Request access")).toBeVisible();
});

test("the settings take Enter, a double click and Back, and the menu of tabs closes on Escape", async ({ as }) => {
  const admin = await as("superadmin");
  const name = admin.page.getByLabel("Platform name");
  await admin.open("/account");
  await admin.link("Settings").click();
  await name.fill("Northwind");
  await name.press("Enter");
  await expect(admin.page.getByText("Saved the settings.")).toBeVisible();
  await expect(admin.page.locator(".sidebar .brand")).toHaveText("Northwind");
  await expect(admin.button("SAVE CHANGES")).toHaveAttribute("aria-busy", "false");
  await name.fill("Southwind");
  await admin.button("SAVE CHANGES").dblclick();
  await expect(admin.page.locator(".sidebar .brand")).toHaveText("Southwind");
  await expect(admin.button("SAVE CHANGES")).toHaveAttribute("aria-busy", "false");
  await expect(admin.page.getByRole("alert")).toHaveCount(0);
  await name.fill("Unsaved");
  await admin.page.goBack();
  await admin.answer("Cancel");
  await expect(name).toHaveValue("Unsaved");
  await name.fill("Southwind");

  await admin.open(`/main/customers/${await admin.keyOf("customers", "Acme")}/connections`);
  await admin.page.getByText("All", { exact: true }).click();
  await admin.page.keyboard.press("Escape");
  await expect(admin.page.locator(".tab-row ul")).toBeHidden();
});

test("a jump asks before it leaves changed settings", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/admin/settings");
  await admin.page.getByLabel("Platform name").fill("Unsaved");
  const jump = async (answer: string): Promise<void> => {
    await admin.dialog.getByRole("combobox").fill("who");
    await admin.page.keyboard.press("Enter");
    await admin.answer(answer);
  };
  await admin.button("Jump to").click();
  await jump("Cancel");
  await expect(admin.page.getByLabel("Platform name")).toHaveValue("Unsaved");
  await admin.page.keyboard.press("Control+k");
  await jump("Discard changes");
  await expect(admin.page).toHaveURL(/who-can$/);
});

test("the settings open under their own key, and under no other", async ({ as }) => {
  const admin = await as("superadmin");
  expect(await admin.open(`/admin/settings/${await admin.keyOf("settings", "")}`)).toBe(200);
  await expect(admin.dialog).toHaveCount(0);
  admin.expectRefusal(404);
  expect(await admin.open("/admin/settings/nothing")).toBe(404);
  await expect(admin.page.getByRole("heading", { name: "Not found" })).toBeVisible();
});
