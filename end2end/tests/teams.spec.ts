// Teams, service accounts and directories, as a Tenant Admin.

import { expect, test } from "../support/fixtures.ts";

test("a team is made, filled and changed with its impact in view, and its member's dialog names it", async ({ as }) => {
  const admin = await as("tenant-admin");
  const { page } = admin;
  await admin.open("/admin/teams/new");
  await admin.field("Name").fill("Planners");
  await admin.toggle("Tracking", "Create").check();
  await admin.dialog.getByRole("radio", { name: "Everywhere" }).check();
  await admin.expectAccessible();
  await admin.save();

  await admin.link("Connections of Planners").click();
  await admin.pick(page.getByLabel("Add member"), "restricted");
  await expect(admin.question).toContainText("gains Create");
  await admin.answer("Add");
  await expect(admin.rows).toHaveText(["restricted"]);

  await admin.open(`/admin/teams/${await admin.keyOf("teams", "Planners")}`);
  await admin.toggle("Tracking", "Delete").check();
  await expect(admin.dialog.getByRole("region", { name: "Impact" })).toContainText(/restricted.*gains Delete/s);
  await admin.save();

  await admin.open("/admin/users/restricted");
  await expect(admin.dialog.getByRole("group", { name: "Tracking", exact: true }).getByText("Team Planners")).toHaveCount(2);
  await expect(admin.toggle("Tracking", "Create")).not.toBeChecked();
  await admin.expectAccessible();
  await admin.open("/admin/users/restricted/access");
  await expect(page.getByRole("row", { name: "Downtimes" })).toContainText("Team Planners");
});

test("a service account's token is made, used and revoked", async ({ as }) => {
  const admin = await as("tenant-admin");
  const { page } = admin;
  await admin.open("/admin/users/new");
  await admin.field("User").fill("reporter");
  await admin.field("Kind").selectOption("Service account");
  await expect(admin.field("Password")).toBeHidden();
  await admin.toggle("Main", "Read").check();
  await admin.save();

  await admin.link("Open reporter").click();
  await admin.link("Manage tokens").click();
  await page.getByLabel("Token name").fill("nightly");
  await admin.button("Create token").click();
  const headers = { authorization: `Bearer ${await page.getByLabel("New token", { exact: true }).inputValue()}` };
  await expect(await page.request.get("/api/v0/objects/", { headers })).toBeOK();
  await expect(page.getByRole("row", { name: "nightly" })).toContainText("tenant-admin");
  await admin.expectAccessible();
  await admin.button("Revoke nightly").click();
  await admin.answer("Revoke");
  await expect(page.getByText("No tokens.")).toBeVisible();
  expect((await page.request.get("/api/v0/objects/", { headers })).status()).toBe(401);
});

test("a directory is connected from one page, which then shows its errors", async ({ as }) => {
  const admin = await as("tenant-admin");
  const { page } = admin;
  await admin.open("/");
  await admin.link("Directories").click();
  await page.getByLabel("Name of its service account").fill("acme-entra");
  await admin.button("Connect").click();
  const headers = { authorization: `Bearer ${await page.getByLabel("Token", { exact: true }).inputValue()}` };
  const users = `${await page.getByLabel("Address", { exact: true }).inputValue()}/Users`;
  for (const status of [201, 409]) {
    expect((await page.request.post(users, { headers, data: { userName: "ann@acme.example" } })).status()).toBe(status);
  }
  await admin.button("Refresh").click();
  const card = page.getByRole("region", { name: "acme-entra" });
  await expect(card.getByRole("row", { name: "SCIM" })).not.toContainText("Never");
  await expect(card.getByRole("row", { name: "409" })).toContainText("POST /Users");
  const group = { displayName: "Night", members: [{ value: "nobody" }] };
  await expect(await page.request.post(users.replace("Users", "Groups"), { headers, data: group })).toBeOK();
  await admin.button("Refresh").click();
  await expect(card).toContainText(/partly applied.*nobody/s);
  await admin.expectAccessible();
  await admin.open("/admin/users?search=ann");
  await expect(admin.rows).toHaveText(["ann@acme.example"]);

  const reader = await as("admin");
  reader.expectRefusal(403);
  expect(await reader.open("/directories")).toBe(403);
});

test("moving someone between teams is one save, and a colleague's teams are copied", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/admin/users/contractor");
  await admin.button("Remove Verona cabling").click();
  await admin.pick(admin.field("Teams"), "Night shift");
  await expect(admin.dialog.getByRole("region", { name: "Impact" })).toContainText("gains Read");
  await admin.link("Cancel").click();
  await admin.answer("Cancel");
  await admin.save();
  await admin.open("/admin/users/contractor/connections?tab=teams");
  await expect(admin.rows).toHaveText(["Night shift"]);

  const values = { acl: { main: { read: true } }, ends_at: new Date(Date.now() + 3_600_000).toISOString(), reason: "Replacing the core switch" };
  await expect(await admin.call("write", { write: { grant: { user: "contractor", change: { values } } } })).toBeOK();
  await admin.open("/admin/users/contractor");
  await expect(admin.dialog).toContainText("Given by superadmin: Replacing the core switch");

  await admin.open("/admin/users/new");
  await admin.field("User").fill("newcomer");
  await admin.field("Email").fill("newcomer@example.com");
  await admin.pick(admin.field("Same access as"), "contractor");
  await expect(admin.dialog).toContainText("Those are not copied.");
  await admin.save();
  await admin.open("/admin/users/newcomer/connections?tab=teams");
  await expect(admin.rows).toHaveText(["Night shift"]);
});
