import { PASSWORD, expect, outcome, test } from "../support/fixtures.ts";

test("toggles are kept, and bind a browser that is already open", async ({ as }) => {
  const [admin, operator] = [await as("superadmin"), await as("operator")];
  await operator.open("/main/objects");
  await expect(operator.link("NEW")).toHaveCount(0);

  await admin.open("/admin/users");
  await admin.expectAccessible();
  await admin.link("Open operator").click();
  await admin.toggle("Main", "Create").check();
  await admin.toggle("Tracking", "Read").uncheck();
  await expect(admin.dialog.getByRole("region", { name: "Impact" })).toContainText("loses Read on all of Tracking");
  await admin.expectAccessible();
  await admin.save();
  await expect(admin.page.getByText("Saved operator.")).toBeVisible();
  await admin.open("/admin/users/operator");
  await expect(admin.toggle("Main", "Create")).toBeChecked();
  await expect(admin.toggle("Tracking", "Read")).not.toBeChecked();

  operator.expectRefusal(403);
  await operator.link("Downtimes").click();
  await expect(operator.page.getByText("Needs Tracking → Read")).toBeVisible();
  await expect(operator.link("Calendars")).toHaveCount(0);
  await operator.link("Objects").click();
  await expect(operator.link("NEW")).toBeVisible();
  expect(await outcome(operator.call("listing", { section: "downtimes", query: {} }))).toBe("403 forbidden");
});

test("a user with nothing granted sees no section", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/admin/users");
  await admin.link("NEW").click();
  await expect(admin.dialog).toContainText("empty interface");
  await admin.field("User").fill("new");
  await admin.button("SAVE CHANGES").click();
  await expect(admin.field("Email")).toHaveAccessibleDescription("This is required.");
  await admin.field("Email").fill("new@example.com");
  await admin.field("Password").fill(PASSWORD);
  await admin.save("Show all customers");
  await admin.link("Open new").click();
  await expect(admin.field("Email")).toHaveValue("new@example.com");

  const nobody = await as("new");
  await nobody.open("/");
  await expect(nobody.page.getByText("Ask an administrator")).toBeVisible();
  await expect(nobody.page.getByRole("navigation", { name: "Sections" }).getByRole("link")).toHaveText(["Dashboard"]);
  await nobody.expectAccessible();
  nobody.expectRefusal(403);
  for (const path of ["/main/objects", "/admin/users/new", "/admin/users/operator/connections", "/super-admin/acl_overrides"]) {
    expect(await nobody.open(path)).toBe(403);
    await nobody.expectAccessible();
  }
  expect(await outcome(nobody.call("listing", { section: "users", query: {} }))).toBe("403 forbidden");
  expect(await outcome(nobody.update("users", "new", { acl: { main: { read: true } } }))).toBe("403 forbidden");
});

test("a Tenant Admin manages their customers' users and gives no more than they hold", async ({ as }) => {
  const admin = await as("superadmin");
  const delta = await admin.keyOf("customers", "Delta");
  await admin.create("users", { name: "dario", email: "d@example.com", customers: [delta] });
  await admin.open("/admin/users/new");
  await admin.field("User").fill("tina");
  await admin.field("Email").fill("tina@example.com");
  await admin.field("Password").fill(PASSWORD);
  for (const operation of ["Read", "Update"]) await admin.toggle("Main", operation).check();
  await admin.button("CUSTOMER ADMIN").click();
  await expect(admin.button("CUSTOMER ADMIN")).toHaveAttribute("aria-pressed", "true");
  await expect(admin.dialog).toContainText("Customer Admin grants nothing until a customer is linked.");
  await admin.save("Show all customers");
  await admin.link("Connections of tina").click();
  for (const customer of ["Delta Foods", "Eiger Insurance"]) {
    await admin.pick(admin.page.getByLabel("Link customer"), customer);
    await admin.answer("Link");
    await expect(admin.rows.filter({ hasText: customer })).toBeVisible();
  }
  await expect(admin.page.getByText("tina sees the records of Delta Foods and Eiger Insurance.")).toBeVisible();
  await admin.expectAccessible();

  const tina = await as("tina");
  await tina.open("/admin/users");
  await expect(tina.rows).toHaveText(["admin", "dario", "tina"]);
  await expect(tina.link("Probes")).toHaveCount(0);
  await tina.link("Open dario").click();
  await tina.toggle("Main", "Read").check();
  await expect(tina.toggle("Main", "Delete")).toBeDisabled();
  await expect(tina.toggle("Admin", "Super")).toHaveAccessibleDescription(/cannot give/);
  await tina.expectAccessible();
  await tina.save();
  await tina.link("Open admin").click();
  await expect(tina.dialog).toContainText("This user has access beyond yours.");
  await expect(tina.button("SAVE CHANGES")).toHaveCount(0);
  await tina.expectAccessible();

  tina.expectRefusal(404);
  expect(await tina.open("/admin/users/operator")).toBe(404);
  expect(await outcome(tina.update("users", "operator", { phone: "1" }))).toBe("404 not_found");
  expect(await outcome(tina.update("users", "dario", { acl: { main: { delete: true } } }))).toBe("403 delegation");
  expect(await outcome(tina.update("users", "tina", { customers: [] }))).toBe("403 delegation");
  expect(await outcome(tina.update("users", "admin", { password: PASSWORD }))).toBe("403 delegation");
});

test("one link narrows a user, and removing the last asks first", async ({ as }) => {
  const [admin, user] = [await as("superadmin"), await as("super-user")];
  await user.open("/main/customers");
  await expect(user.rows).toHaveCount(6);

  await admin.open("/admin/users/super-user/connections");
  await expect(admin.page.getByText("sees every customer")).toBeVisible();
  await admin.pick(admin.page.getByLabel("Link customer"), "Cedar Health");
  await expect(admin.question).toContainText("will no longer see");
  await admin.answer("Link");
  await expect(admin.rows).toHaveText(["Cedar Health"]);
  await user.open("/main/customers");
  await expect(user.rows).toHaveText(["Cedar Health"]);
  const acme = await admin.keyOf("customers", "Acme");
  expect(await outcome(user.call("form", { section: "customers", subject: { existing: acme } }))).toBe("404 not_found");
  expect(await outcome(admin.update("users", "super-user", { customers: [] }))).toBe("409 confirmation_required");

  await admin.button("Unlink Cedar Health").click();
  await expect(admin.question).toContainText("will see all 6 customers");
  await admin.expectAccessible();
  await admin.answer("Cancel");
  await expect(admin.rows).toHaveText(["Cedar Health"]);
  await admin.button("Unlink Cedar Health").click();
  await admin.answer("Show all customers");
  await expect(admin.rows).toHaveCount(0);
  await user.open("/main/customers");
  await expect(user.rows).toHaveCount(6);
});

test("the second of two admins is told, and loses nothing typed", async ({ as }) => {
  const [first, second] = [await as("superadmin"), await as("super-user")];
  for (const admin of [first, second]) await admin.open("/admin/users/operator");
  await second.field("Phone").fill("+39 02 555");
  await second.toggle("Main", "Update").check();
  await first.field("Email").fill("changed@example.com");
  await first.toggle("Tracking", "Read").uncheck();
  await first.save();

  second.expectRefusal(409);
  await second.button("SAVE CHANGES").click();
  const alert = second.dialog.getByRole("alert");
  await expect(alert).toContainText("Someone else changed this user");
  await expect(alert).toContainText("changed@example.com");
  await expect(alert).toContainText("removed Tracking → Read");
  await expect(second.field("Phone")).toHaveValue("+39 02 555");
  await second.expectAccessible();
  await second.save();

  await first.open("/admin/users/operator");
  await expect(first.field("Phone")).toHaveValue("+39 02 555");
  await expect(first.field("Email")).toHaveValue("changed@example.com");
  await expect(first.toggle("Main", "Update")).toBeChecked();
  await expect(first.toggle("Tracking", "Read")).not.toBeChecked();
});

test("presets, Super, duplicating, discarding and deleting", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/admin/users/operator");
  await expect(admin.field("Preset")).toHaveValue("Standard operator");
  await admin.field("Preset").selectOption("Read-only with field restrictions");
  await expect(admin.field("ACL Override").locator(":checked")).toHaveText("hide-configuration");
  await admin.toggle("Admin", "Super").check();
  await expect(admin.dialog.locator(".badge")).toHaveText(["Super Admin"]);
  await admin.button("SAVE CHANGES").click();
  await expect(admin.question).toContainText("Make operator a Super Admin?");
  await admin.answer("Cancel");
  await admin.link("Duplicate").click();
  await admin.answer("Discard changes");

  await expect(admin.dialog.getByRole("list", { name: "Linked customers" })).toContainText("Borealis Energy");
  await expect(admin.field("Preset")).toHaveValue("Standard operator");
  await admin.field("User").fill("CORP\\zoë + co");
  await admin.field("Email").fill("zoe@example.com");
  await admin.page.keyboard.press("Escape");
  await admin.answer("Cancel");
  await admin.save();
  await admin.link("Open CORP\\zoë + co").click();
  await expect(admin.field("Email")).toHaveValue("zoe@example.com");
  await admin.open(admin.page.url());
  await admin.button("Delete").click();
  await admin.answer("Delete");
  await expect(admin.page.getByText("Deleted CORP\\zoë + co.")).toBeVisible();
  await expect(admin.rows).toHaveCount(10);
});

test("the browser's Back button asks before it discards changes", async ({ as }) => {
  const admin = await as("superadmin");
  const { page } = admin;
  await admin.open("/admin/users?search=operator");
  await admin.link("Open operator").click();
  await expect(admin.field("Phone")).toBeEnabled();
  await page.goBack();
  await expect(admin.dialog).toHaveCount(0);

  await page.goForward();
  await admin.field("Phone").fill("+39 02 555");
  await page.goBack();
  await admin.answer("Cancel");
  await expect(page).toHaveURL(/\/admin\/users\/operator\?search=operator$/);
  await expect(admin.field("Phone")).toHaveValue("+39 02 555");

  await page.goBack();
  await admin.answer("Discard changes");
  await expect(admin.dialog).toHaveCount(0);
  await expect(page).toHaveURL(/\/admin\/users\?search=operator$/);

  await admin.link("Open operator").click();
  await admin.field("Phone").fill("+39 02 777");
  await admin.save();
  await page.goBack();
  await expect(admin.field("Phone")).toHaveValue("+39 02 777");
  await expect(admin.question).toHaveCount(0);
});

test("a renamed user stays signed in, and an open dialog never reaches a namesake", async ({ as }) => {
  const [admin, other, operator] = [await as("superadmin"), await as("super-user"), await as("operator")];
  await other.open("/admin/users/operations");
  await admin.open("/admin/users/operator");
  await admin.field("User").fill("ADMIN");
  admin.expectRefusal(409);
  await admin.button("SAVE CHANGES").click();
  await expect(admin.field("User")).toHaveAccessibleDescription("This is already taken.");
  await admin.field("User").fill("olga");
  await admin.save();
  await admin.link("Open olga").click();
  await admin.link("History").click();
  await expect(admin.page.getByRole("region", { name: "Entries" }).getByRole("listitem")).toHaveText([/removed operator added olga/, /Created/]);
  await operator.open("/account");
  await expect(operator.page.getByRole("region", { name: "Summary" })).toContainText("olga");

  await admin.call("write", { write: { delete: { section: "users", key: "operations" } } });
  await admin.create("users", { name: "operations", email: "new@example.com", customers: [await admin.keyOf("customers", "Acme")] });
  await other.field("Phone").fill("555");
  other.expectRefusal(404);
  await other.button("SAVE CHANGES").click();
  await expect(other.dialog.getByRole("alert")).toContainText("There is no such user.");
});

test("the dialog says what a preset, a job title, a new email and disabling do", async ({ as }) => {
  const admin = await as("superadmin");
  const override = admin.field("ACL Override").locator(":checked");
  await admin.update("users", "operator", { uuid_acl_override: await admin.keyOf("acl_overrides", "no-deleting") });
  await admin.open("/admin/users/operator");
  await admin.field("Preset").selectOption("Read-only with field restrictions");
  await expect(admin.dialog).toContainText("replaces the ACL Override no-deleting with hide-configuration");
  await admin.field("Preset").selectOption("Admin");
  await expect(override).toHaveText("no-deleting");
  await expect(admin.field("Preset")).toHaveValue("Admin");
  await expect(admin.dialog).toContainText("The ACL Override no-deleting is kept");

  const labels = await admin.dialog.locator(".field > label").allTextContents();
  expect(labels.filter((label) => /profile|override|job/i.test(label))).toEqual(["ACL Override", "Job title"]);
  await expect(admin.field("Job title")).toHaveAccessibleDescription(/no effect on access/);

  await admin.field("Email").fill("other@example.com");
  await expect(admin.field("Email status")).toHaveValue("false");
  await admin.field("Email status").selectOption("Verified");
  await admin.field("Status").selectOption("Disabled");
  await expect(admin.dialog).toContainText("Disabling ends this user's sign-ins, tokens and password links.");
  await admin.expectAccessible();
  await admin.save();
  await admin.link("Open operator").click();
  await expect(admin.field("Email status")).toHaveValue("true");
  await expect(override).toHaveText("no-deleting");
});

test("the impact says whom a Tenant Admin can no longer manage", async ({ as }) => {
  const [admin, tina] = [await as("superadmin"), await as("tenant-admin")];
  await admin.open("/admin/users/tenant-admin");
  await admin.toggle("Tracking", "Read").uncheck();
  await expect(admin.dialog.getByRole("region", { name: "Impact" })).toContainText("Can no longer manage 2 users");

  await tina.open("/admin/users/tenant-admin");
  await tina.field("ACL Override").selectOption("no-deleting");
  await expect(tina.dialog).toContainText("The override profile overrules the toggles in");
});

test("a company's own preset is offered in the dialog, in an import and in a request", async ({ as }) => {
  const [root, tina, operator] = [await as("superadmin"), await as("tenant-admin"), await as("restricted")];
  await expect(await root.update("settings", await root.keyOf("settings", ""), { access_requests: true })).toBeOK();
  await root.open("/super-admin/presets/new");
  await root.field("Name").fill("Night planner");
  await root.toggle("Tracking", "Create").check();
  await root.save();

  await tina.open("/admin/users/new");
  await tina.field("Preset").selectOption("Night planner");
  await expect(tina.toggle("Tracking", "Create")).toBeChecked();
  await tina.toggle("Tracking", "Create").uncheck();
  await tina.open("/admin/users?dialog=import");
  await tina.field("Workbook or CSV file").setInputFiles("../server/service/tests/fixtures/layouts/entra-download.csv");
  await tina.field("Preset").selectOption("Night planner");

  await operator.open("/requests");
  await operator.page.getByRole("radio", { name: "Night planner" }).check();
  await operator.pick(operator.page.getByLabel("In these customers"), "Acme");
  await operator.page.getByLabel("Reason").fill("A late change");
  await operator.button("Send request").click();
  await expect(operator.page.getByText("Sent your request.")).toBeVisible();
  await tina.open("/requests");
  await expect(tina.page.getByRole("main")).toContainText("asks for Night planner in Acme");
});
