// Taking access away: offboarding, leaving teams, and losing one's way in.
import { PROVIDER, load } from "../support/crowd.ts";
import { expect, outcome } from "../support/fixtures.ts";
import { sql, test } from "../support/peers.ts";
import type { Person } from "../support/person.ts";
import type { Server } from "../support/server.ts";
import { expectInSight } from "../support/sight.ts";

const READS_TRACKING = { acl: { tracking: { read: true } } };

/** Adds users of both Acme and Cedar Health. */
async function addShared(root: Person, ...names: string[]): Promise<void> {
  const customers = [await root.keyOf("customers", "Acme"), await root.keyOf("customers", "Cedar Health")];
  for (const name of names) await expect(await root.create("users", { name, email: `${name}@example.com`, customers })).toBeOK();
}

/** Gives Acme a provider, and a user whose only way in it is. */
async function addConnected(root: Person, server: Server, name: string): Promise<string> {
  await load(root, "users", ["name,email,customers", `${name},${name}@example.com,ACME`]);
  await expect(await root.create("identity_providers", { ...PROVIDER, uuid_customer: await root.keyOf("customers", "Acme") })).toBeOK();
  sql(server, `INSERT INTO identities (uuid_user, uuid_provider, issuer, subject) SELECT u.uuid, p.uuid, p.issuer, u.name FROM users u, identity_providers p WHERE u.name = '${name}'`);
  return root.keyOf("identity_providers", "");
}

test("a change that takes someone's only way in says so, and asks", async ({ as, server }) => {
  const root = await as("superadmin");
  const provider = `/super-admin/identity_providers/${await addConnected(root, server, "pat")}`;
  await root.open("/admin/users/pat");
  await root.pick(root.field("Customers"), "Cedar Health");
  await expect(root.dialog.getByRole("region", { name: "Impact" })).toContainText("pat will have no way to sign in");
  await root.button("SAVE CHANGES").click();
  await expect(root.question).toContainText("Lock out pat?");
  await root.answer("Cancel");
  await root.button("Remove Cedar Health").click();

  await root.open(provider);
  await root.button("Delete").click();
  await expect(root.question).toContainText("pat will have no way to sign in");
  await root.answer("Cancel");
  await root.field("Issuer").fill("https://localhost/other");
  await root.button("SAVE CHANGES").click();
  await expect(root.question).toContainText("Lock out pat?");
  await root.answer("Cancel");
  await root.field("Issuer").fill(PROVIDER.issuer);
  await root.button("Clear Customer").click();
  await root.button("SAVE CHANGES").click();
  await expect(root.question).toContainText(/Let Consolidated Freight sign anyone in\?.*Super Admins too/s);
  await root.answer("Remove the limit");
  await expect(root.dialog).toHaveCount(0);
});

test("every way of unlinking offers to take the user out of that customer's teams", async ({ as }) => {
  const root = await as("superadmin");
  const acme = await root.keyOf("customers", "Acme");
  await addShared(root, "ann", "bob", "cat", "dan");
  const team = await root.addTeam("Desk", { ...READS_TRACKING, uuid_customer: acme }, "ann", "bob", "cat", "dan");
  const offer = root.page.getByRole("checkbox", { name: /Also take them out of/ });

  for (const name of ["ann", "dan"]) {
    await root.open(`/admin/users/${name}/connections?tab=customers`);
    await root.button("Unlink Acme Logistics").click();
    await expect(offer).toBeChecked();
    await expect(root.question).toContainText("loses Read");
    await root.expectAccessible();
    if (name === "dan") await offer.uncheck().then(() => expect(root.question).not.toContainText("loses Read"));
    await root.answer("Unlink");
    await expect(root.rows).toHaveCount(1);
  }
  await root.open("/admin/users/bob");
  await root.button("Remove Acme Logistics").click();
  await root.save("Save");
  await root.open(`/main/customers/${acme}/connections?tab=users`);
  await root.page.getByLabel("Select cat").click();
  await root.button("Unlink").click();
  await expect(offer).toBeChecked();
  await root.button("Unlink 1 user").click();
  await expect(root.dialog).toHaveCount(0);

  // Dan is now beyond the scope of the team's own administrator, who can still remove him.
  const tina = await as("tenant-admin");
  await tina.open(`/admin/teams/${team}/connections?tab=users`);
  const beyond = tina.page.getByRole("list", { name: "Members outside your customers" });
  await expect(beyond.getByRole("listitem")).toHaveText([/^dan/]);
  await expect(tina.rows).toHaveCount(0);
  await tina.expectAccessible();
  await tina.button("Remove dan").click();
  await tina.answer("Remove");
  await expect(beyond).toHaveCount(0);
});

test("a team that gives more than its administrator holds can be narrowed, and not widened", async ({ as }) => {
  const [root, tina] = [await as("superadmin"), await as("tenant-admin")];
  const team = await root.addTeam("Desk", { acl: { admin: { read: true } }, uuid_customer: await root.keyOf("customers", "Acme") }, "restricted");
  await tina.open(`/admin/teams/${team}`);
  await expect(tina.dialog).toContainText("you can only take away");
  await expect(tina.toggle("Admin", "Update")).toBeDisabled();
  await tina.toggle("Admin", "Read").uncheck();
  await tina.save();
  expect(await root.stored("teams", team)).toMatchObject({ acl: { admin: { read: false } } });
});

test("an admin's reset offers to end connections, and their own password is on their account page", async ({ as, server }) => {
  const [root, tina] = [await as("superadmin"), await as("tenant-admin")];
  await addConnected(root, server, "pat");
  await tina.open("/admin/users/pat");
  await tina.button("Password link").click();
  await expect(tina.dialog).toContainText("pat also signs in through Consolidated Freight");
  await tina.button("Disconnect").click();
  await tina.answer("Disconnect");
  await expect(tina.dialog).not.toContainText("also signs in");
  await tina.open("/admin/users/pat/history?action=provider_disconnected");
  await expect(tina.page.locator(".entries > li")).toHaveCount(1);

  await tina.open("/admin/users/tenant-admin");
  await expect(tina.dialog.getByRole("button", { name: /password|invitation/i })).toHaveCount(0);
  await tina.link("Change it on your account page").click();
  await expect(tina.page.getByLabel("Current password")).toBeVisible();
});

test("a person is offboarded with the impact in view, and the receipt is in their History", async ({ as }) => {
  const [root, tina] = [await as("superadmin"), await as("tenant-admin")];
  const made = await tina.call("connect_directory", { name: "entra", customer: await root.keyOf("customers", "Acme") });
  const headers = { authorization: `Bearer ${((await made.json()) as { token: string }).token}` };
  await tina.addTeam("Desk", {}, "tenant-admin");

  await root.open("/admin/users/tenant-admin");
  await root.button("Offboard").click();
  const dialog = root.page.getByRole("dialog", { name: "Offboard tenant-admin" });
  await expect(dialog.getByRole("region", { name: "Impact" })).toContainText(/Desk.*SCIM, of entra.*What stays.*entra/s);
  await dialog.getByLabel("Reason").fill("Left the company");
  await root.expectAccessible();
  await expectInSight(dialog.getByRole("button", { name: "Offboard" }));
  await dialog.getByRole("button", { name: "Offboard" }).click();
  await expect(root.page.getByRole("heading", { name: "Offboarding of tenant-admin" })).toBeVisible();
  expect(await outcome(tina.call("viewer"))).toBe("401 unauthenticated");
  expect((await root.page.request.get("/scim/v2/Users", { headers })).status()).toBe(401);

  await root.open("/admin/users/tenant-admin/history");
  await root.link("Receipt").click();
  await expect(root.page.getByRole("main")).toContainText(/superadmin.*Left the company.*Desk.*SCIM, of entra/s);
  await root.expectAccessible();
  await root.page.evaluate(() => (window.print = () => void (document.title = "printed")));
  await root.button("Print").click();
  await expect(root.page).toHaveTitle("printed");
  await root.page.emulateMedia({ media: "print" });
  await expect(root.page.getByRole("complementary", { name: "Sidebar" })).toBeHidden();
  await root.page.emulateMedia({ media: "screen" });

  await root.open("/review/audit");
  await root.page.getByRole("button", { name: "Revert batch" }).first().click();
  await expect(root.question).toContainText("do not come back");
  await root.answer("Revert");
  await expect.poll(async () => (await root.stored("users", "tenant-admin")).active).toBe(true);
  expect((await root.page.request.get("/scim/v2/Users", { headers })).status()).toBe(401);
});

test("a selection is offboarded under one receipt", async ({ as }) => {
  const admin = await as("tenant-admin");
  await load(admin, "users", ["name,email,permissions,customers", ...[1, 2].map((n) => `temp${n},temp${n}@example.com,main.read,ACME`)]);
  await admin.open("/admin/users?search=temp");
  for (const name of ["temp1", "temp2"]) await admin.page.getByLabel(`Select ${name}`).click();
  await admin.button("Offboard").click();
  await admin.field("Reason").fill("The season is over");
  await expect(admin.dialog).toContainText("Each of 2 users");
  await admin.button("Offboard 2 users").click();
  await expect(admin.page.getByRole("main")).toContainText(/Offboarding of 2 users.*The season is over.*temp1.*temp2/s);
});

test("disabling a customer says who keeps access, and offboarding it ends that", async ({ as }) => {
  const [root, tina] = [await as("superadmin"), await as("tenant-admin")];
  const acme = `/main/customers/${await root.keyOf("customers", "Acme")}`;
  await tina.open(acme);
  await expect(tina.link("History")).toBeVisible();
  await expect(tina.button("Offboard")).toHaveCount(0);
  await root.open(acme);
  await root.field("Status").selectOption("Disabled");
  await root.button("SAVE CHANGES").click();
  await expect(root.question).toContainText(/\d+ users keep access to this customer/);
  await root.answer("Save");
  await expect(root.dialog).toHaveCount(0);
  await root.open("/review/findings");
  await expect(root.page.getByRole("region", { name: "Users of disabled customers" })).toContainText(/contractor.*restricted/s);

  await root.open(acme);
  await root.button("Offboard").click();
  await root.page.getByRole("dialog", { name: "Offboard Acme Logistics" }).getByRole("button", { name: "Offboard" }).click();
  await expect(root.page.getByRole("main")).toContainText(/Offboarding of Acme Logistics.*tenant-admin/s);
  expect(await outcome(tina.call("viewer"))).toBe("401 unauthenticated");
});

test("a token that ended with its maker says why in Findings and Directories, and is replaced", async ({ as }) => {
  const [root, tina] = [await as("superadmin"), await as("tenant-admin")];
  await expect(await tina.call("connect_directory", { name: "entra", customer: await root.keyOf("customers", "Acme") })).toBeOK();
  await root.open("/admin/users/tenant-admin");
  await root.field("Status").selectOption("Disabled");
  await expect(root.dialog.getByRole("region", { name: "Impact" })).toContainText("The token SCIM of entra, made by tenant-admin, ends");
  await root.save();
  for (const address of ["/review/findings", "/admin/users/entra/sign-ins", "/directories"]) {
    await root.open(address);
    await expect(root.page.getByRole("main")).toContainText("its maker was disabled");
    await root.expectAccessible();
  }
  await root.button("Replace SCIM").click();
  const headers = { authorization: `Bearer ${await root.page.getByLabel("New token", { exact: true }).inputValue()}` };
  await expect(await root.page.request.get("/scim/v2/Users", { headers })).toBeOK();
  await expect(root.page.getByRole("row", { name: "SCIM" })).toHaveText([/superadmin/]);
});
