// Takes the screenshots in docs/.
import { load } from "../support/crowd.ts";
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
  await admin.page.screenshot({ path: "../docs/pictures/user-dialog.png" });
});

test("the pictures of the guide", async ({ as }) => {
  const admin = await as("superadmin", { viewport: { width: 1280, height: 760 } });
  const take = (name: string): Promise<Buffer> => admin.page.screenshot({ path: `../docs/pictures/${name}.png` });

  await admin.open("/admin/users/new");
  await admin.field("User").fill("olga");
  await admin.field("Email").fill("olga@example.com");
  await admin.pick(admin.field("Same access as"), "operator");
  await expect(admin.dialog).toContainText("gains Read");
  await take("new-user");
  await admin.save();

  await admin.open("/admin/users?dialog=import");
  await admin.field("Workbook or CSV file").setInputFiles("../server/service/tests/fixtures/layouts/entra-download.csv");
  await admin.pick(admin.field("Customers"), "Acme");
  await admin.field("Preset").selectOption("Standard operator");
  await take("columns");

  await admin.open("/admin/users?search=%40example.com");
  for (const user of ["olga", "operator", "operations"]) await admin.page.getByLabel(`Select ${user}`).check();
  await admin.button("Toggles").click();
  await admin.dialog.getByRole("radiogroup", { name: "Tracking → Create" }).getByLabel("Add").check();
  await expect(admin.dialog).toContainText("Each of 2 users");
  await take("many");

  await admin.open(`/super-admin/acl_overrides/${await admin.keyOf("acl_overrides", "hide-configuration")}`);
  await admin.dialog.getByRole("button", { name: /^Objects/ }).click();
  await take("profile");

  await admin.open("/admin/users/tenant-admin/access");
  await take("access");

  await load(admin, "objects", ["name,customer", ...[1, 2, 3].map((n) => `acme-mil-web${n},ACME`)]);
  await admin.open("/review/audit");
  await admin.page.getByText("3 entries", { exact: true }).first().click();
  await take("audit");
});

test("temporary access, and a directory", async ({ as }) => {
  const admin = await as("tenant-admin", { viewport: { width: 1280, height: 760 } });
  await admin.open("/admin/users/restricted");
  await admin.button("Give temporary access").click();
  const dialog = admin.page.getByRole("dialog", { name: "Temporary access for restricted" });
  for (const toggle of ["Create", "Update"]) await dialog.getByRole("group", { name: "Tracking" }).getByLabel(toggle).check();
  await dialog.getByLabel("Reason").fill("Replacing the core switch");
  await expect(dialog).toContainText("Create and Update on");
  await admin.page.screenshot({ path: "../docs/pictures/grant.png" });

  const { token } = (await (await admin.call("connect_directory", { name: "acme-entra", customer: await admin.keyOf("customers", "Acme") })).json()) as { token: string };
  for (const userName of ["ann@acme.example", "operator"]) {
    await admin.page.request.post("/scim/v2/Users", { headers: { authorization: `Bearer ${token}` }, data: { userName } });
  }
  await admin.open("/directories");
  await admin.page.screenshot({ path: "../docs/pictures/directories.png", fullPage: true });
});

test("offboarding", async ({ as }) => {
  const [root, admin] = [await as("superadmin", { viewport: { width: 1280, height: 760 } }), await as("tenant-admin")];
  await expect(await admin.call("connect_directory", { name: "acme-entra", customer: await root.keyOf("customers", "Acme") })).toBeOK();
  await admin.addTeam("Service desk", {}, "tenant-admin");
  await root.open("/admin/users/tenant-admin");
  await root.button("Offboard").click();
  await root.field("Reason").fill("Left the company");
  await expect(root.dialog.last()).toContainText("What stays");
  await root.page.screenshot({ path: "../docs/pictures/offboard.png" });
});

test("places", async ({ as }) => {
  const admin = await as("superadmin", { viewport: { width: 1280, height: 760 } });
  await admin.open(`/admin/teams/${await admin.keyOf("teams", "Verona cabling")}`);
  await admin.toggle("Main", "Create").check();
  await expect(admin.dialog).toContainText("gains Create");
  await admin.button("Remove Verona (Acme Logistics)").scrollIntoViewIfNeeded();
  await admin.page.screenshot({ path: "../docs/pictures/site-team.png" });
  await admin.open(`/admin/users/technician/access?uuid_customer=${await admin.keyOf("customers", "Borealis")}`);
  await admin.page.screenshot({ path: "../docs/pictures/places.png" });

  const engineer = await as("engineer", { viewport: { width: 390, height: 560 } });
  await engineer.open("/");
  await engineer.button("Activate: Team On call").click();
  await expect(engineer.dialog).toBeVisible();
  await engineer.page.screenshot({ path: "../docs/pictures/on-call.png", animations: "disabled" });
});

test("an event hook", async ({ as }) => {
  const admin = await as("superadmin", { viewport: { width: 1280, height: 860 } });
  await admin.open("/super-admin/event_hooks/new");
  await admin.field("Name").fill("Security channel");
  await admin.field("Format").selectOption("Slack");
  await admin.field("Address").fill("https://hooks.slack.com/services/T000/B000/XXXX");
  for (const event of ["Someone gains a privilege", "A directory is failing"]) await admin.field(event).check();
  await admin.page.screenshot({ path: "../docs/pictures/event-hook.png", animations: "disabled" });
});

test("the home page", async ({ as }) => {
  const [admin, operator] = [await as("superadmin", { viewport: { width: 1280, height: 860 } }), await as("restricted")];
  await expect(await admin.update("settings", await admin.keyOf("settings", ""), { access_requests: true })).toBeOK();
  await expect(await admin.update("users", "contractor", { expires_at: new Date(Date.now() + 3 * 86_400_000).toISOString() })).toBeOK();
  await expect(await operator.call("request_access", { request: { values: { acl: { main: { create: true } }, minutes: 60, reason: "An outage" } } })).toBeOK();
  await admin.open("/");
  await admin.button("Hide").click();
  await expect(admin.page.getByRole("region", { name: "Findings" })).toBeVisible();
  await admin.page.screenshot({ path: "../docs/pictures/home.png" });
});

test("the console in Italian, under a company's name", async ({ as }) => {
  const admin = await as("superadmin", { locale: "it-IT", viewport: { width: 1280, height: 760 } });
  await expect(await admin.update("settings", await admin.keyOf("settings", ""), { platform_name: "Faro Monitoring", accent_colour: "#0a7d55" })).toBeOK();
  await admin.open("/admin/users");
  await admin.page.screenshot({ path: "../docs/pictures/italian.png" });
});
