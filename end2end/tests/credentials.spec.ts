import { PASSWORD, expect, test } from "../support/fixtures.ts";

test("a token is shown once, works, and is revoked", async ({ as }) => {
  const admin = await as("tenant-admin");
  await admin.open("/account");
  await admin.page.getByLabel("Token name").fill("nightly export");
  await admin.page.getByRole("checkbox", { name: "Read-only" }).check();
  await admin.button("Create token").click();
  const headers = { authorization: `Bearer ${await admin.page.getByLabel("New token").inputValue()}` };
  await admin.expectAccessible();
  const { request } = admin.page;
  expect((await request.get("/api/v0/objects/", { headers })).status()).toBe(200);
  expect((await request.post("/api/v0/objects/", { headers, data: { name: "a" } })).status()).toBe(403);
  await admin.open("/account");
  await expect(admin.page.getByLabel("New token")).toHaveCount(0);
  await admin.button("Revoke nightly export").click();
  await admin.answer("Revoke");
  await expect(admin.page.getByText("No tokens.")).toBeVisible();
  expect((await request.get("/api/v0/objects/", { headers })).status()).toBe(401);
});

test("a password link sets a password once, and an admin ends the sign-in", async ({ as }) => {
  const [admin, person] = [await as("tenant-admin"), await as()];
  await admin.open("/admin/users/restricted");
  await admin.button("Password link").click();
  const link = await admin.field("Link to set the password").inputValue();
  await admin.expectAccessible();
  await person.open(link);
  await person.expectAccessible();
  await person.page.getByLabel("Password").fill(PASSWORD);
  await person.button("Set password").click();
  await expect(person.page.getByRole("heading", { name: "Dashboard" })).toBeVisible();
  await person.hydrated();
  person.expectRefusal(403);
  expect(await person.open(link)).toBe(403);

  await admin.open("/admin/users/restricted/sign-ins");
  await admin.expectAccessible();
  await admin.page.getByRole("button", { name: "End Chrome on Linux" }).click();
  await expect(admin.page.getByText("Not signed in anywhere.")).toBeVisible();
  await person.open("/");
  await expect(person.button("Sign in")).toBeVisible();
});

test("the API reference asks nothing of any other origin", async ({ as, server }) => {
  const person = await as();
  const asked: string[] = [];
  person.page.on("request", (request) => asked.push(new URL(request.url()).origin));
  await person.page.goto("/api/docs");
  await person.page.getByText("Create one object").click();
  await person.page.getByRole("link", { name: "objects.new" }).first().click();
  await expect(person.page.locator('[id="shape-objects.new"]')).toContainText("uuid_groups");
  await person.expectAccessible();
  expect(new Set(asked)).toEqual(new Set([server.url]));
});
