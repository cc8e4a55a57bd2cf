import { PASSWORD, expect, outcome, passwordOf } from "../support/fixtures.ts";
import { addAuthenticator, ageSignIns, codeOf, test } from "../support/peers.ts";
import type { Person } from "../support/person.ts";

const input = (person: Person, label: string) => person.page.getByLabel(label, { exact: true });

async function signIn(person: Person, user: string, password = passwordOf(user)): Promise<void> {
  await person.open("/login");
  await input(person, "User").fill(user);
  await input(person, "Password").fill(password);
  await person.button("Sign in").click();
}

async function giveCode(person: Person, code: string): Promise<void> {
  await expect(person.page).toHaveURL(/\/login\/code/);
  await person.hydrated();
  await input(person, "Code").fill(code);
  await person.button("Verify").click();
}

async function atProvider(person: Person, name: string): Promise<void> {
  await input(person, "Name at Acme").fill(name);
  await person.page.keyboard.press("Enter");
}

const expectIn = (person: Person, user: string): Promise<void> => expect(person.page.locator(".me strong")).toHaveText(user);

/** Returns the app's key and the recovery codes. */
async function addApp(person: Person): Promise<[string, string[]]> {
  await person.button("Add an authenticator app").click();
  const key = await person.page.locator("#app-key").innerText();
  await person.expectAccessible();
  await input(person, "Code from the app").fill(codeOf(key));
  await person.button("Confirm").click();
  const codes = person.page.getByRole("list", { name: "Recovery codes" }).getByRole("listitem");
  await expect(codes).toHaveCount(10);
  const saved = await codes.allInnerTexts();
  await person.button("I have saved them").click();
  return [key, saved];
}

test("an app and its recovery codes are asked for, also in place, until an admin removes them", async ({ as, server }) => {
  const olga = await as("operator");
  olga.expectRefusal(401, 403);
  await olga.open("/account");
  const [key, codes] = await addApp(olga);
  await olga.button("Sign out").click();
  await signIn(olga, "operator");
  await giveCode(olga, "000000");
  await expect(olga.page.getByRole("alert")).toContainText("This code is wrong");
  await olga.expectAccessible();
  await giveCode(olga, codeOf(key, 1));
  await expectIn(olga, "operator");

  await olga.open("/account");
  ageSignIns(server);
  await input(olga, "Token name").fill("backup");
  await olga.button("Create token").click();
  await olga.question.getByLabel("Password").fill(passwordOf("operator"));
  await olga.expectAccessible();
  await olga.answer("Continue");
  await olga.question.getByLabel("Code").fill(codes[0] ?? "");
  await olga.answer("Continue");
  await expect(olga.page.getByRole("row", { name: "backup" })).toBeVisible();
  await expect(olga.page.getByText("You have 9 recovery codes left.")).toBeVisible();

  const admin = await as("superadmin");
  await admin.open("/admin/users/operator/sign-ins");
  await admin.button("Remove second factors").click();
  await admin.answer("Remove factors");
  await expect(admin.page.getByText("They have none.")).toBeVisible();
  expect(await outcome(olga.call("viewer"))).toBe("401 unauthenticated");
});

test("a passkey signs in alone, until it is removed", async ({ as }) => {
  const olga = await as("operator");
  await addAuthenticator(olga);
  await olga.open("/account");
  await olga.button("Add a passkey").click();
  await input(olga, "Passkey name").fill("Work laptop");
  await olga.button("Create passkey").click();
  await olga.button("I have saved them").click();
  const row = olga.page.getByRole("row", { name: "Work laptop" });
  await expect(row).toContainText("Never");
  await olga.button("Sign out").click();
  await olga.button("Sign in with a passkey").click();
  await expectIn(olga, "operator");

  await olga.open("/account");
  await expect(row).not.toContainText("Never");
  await olga.button("Remove Work laptop").click();
  await olga.answer("Remove");
  await expect(row).toHaveCount(0);
  await olga.button("Sign out").click();
  olga.expectRefusal(401);
  await olga.button("Sign in with a passkey").click();
  await expect(olga.page.getByRole("alert")).toContainText("it was removed");
});

test("a password manager's plain object serves as a passkey", async ({ as }) => {
  const olga = await as("operator");
  await addAuthenticator(olga);
  await olga.page.addInitScript(() => {
    const create = navigator.credentials.create.bind(navigator.credentials);
    navigator.credentials.create = async (options) => {
      const { id, rawId, type, response } = (await create(options)) as PublicKeyCredential;
      const { clientDataJSON, attestationObject } = response as AuthenticatorAttestationResponse;
      const plain = { id, rawId, type, response: { clientDataJSON, attestationObject } };
      return Object.setPrototypeOf(plain, PublicKeyCredential.prototype) as Credential;
    };
  });
  await olga.open("/account");
  await olga.button("Add a passkey").click();
  await input(olga, "Passkey name").fill("Vault");
  await olga.button("Create passkey").click();
  await olga.button("I have saved them").click();
  await olga.button("Sign out").click();
  await olga.button("Sign in with a passkey").click();
  await expectIn(olga, "operator");
});

test("requiring a factor shows whom it binds, and binds their open browsers", async ({ as }) => {
  const [admin, tina, olga] = [await as("superadmin"), await as("tenant-admin"), await as("operator")];
  await tina.open("/");
  await admin.open("/account");
  await addApp(admin);
  await admin.open(`/admin/settings/${await admin.keyOf("settings", "")}`);
  await admin.page.getByLabel("Second factor required of").selectOption("Admins");
  await admin.button("SAVE CHANGES").click();
  await expect(admin.question).toContainText("tenant-admin");
  await expect(admin.question).not.toContainText(/operator|superadmin/);
  await admin.answer("Save settings");
  await expect(admin.page.getByText("Saved the settings.")).toBeVisible();

  expect(await outcome(olga.call("viewer"))).toBe("ok");
  expect(await outcome(tina.call("listing", { section: "users", query: {} }))).toBe("401 second_factor_required");
  tina.expectRefusal(401);
  await tina.page.locator('nav a[href="/admin/users"]').click();
  await tina.link("Set one up").click();
  await expect(tina.link("Continue")).toBeHidden();
  await addApp(tina);
  await tina.link("Continue").click();
  await expectIn(tina, "tenant-admin");
  await expect(tina.page).toHaveURL(/admin\/users$/);
});

test("a provider is set up and tested, creates a newcomer, connects a member and never signs in an admin", async ({ as, provider }) => {
  const admin = await as("superadmin");
  await admin.open("/super-admin/identity_providers/new");
  const values = { Code: "acme", Label: "Acme", Issuer: provider.issuer, "Client ID": provider.client_id, "Client secret": "wrong" };
  for (const [label, value] of Object.entries(values)) await admin.field(label).fill(value);
  await admin.pick(admin.field("Customer"), "Acme");
  await admin.field("Create users").selectOption("Yes");
  await admin.toggle("Main", "Read").check();
  await admin.save();
  await admin.link("Open acme").click();
  await admin.button("Test").click();
  await expect(admin.dialog).toContainText("does not accept Keyward's client ID or client secret");
  await admin.expectAccessible();
  await admin.field("Client secret").fill(provider.client_secret);
  await admin.save();
  await admin.link("Open acme").click();
  await expect(admin.field("Client secret")).toHaveValue("");
  await admin.button("Test").click();
  await expect(admin.dialog).toContainText("no objection");

  const newcomer = await as();
  await newcomer.open("/main/customers");
  await newcomer.expectAccessible();
  await newcomer.link("Sign in with Acme").click();
  await atProvider(newcomer, "nadia");
  await expectIn(newcomer, "nadia");
  await expect(newcomer.rows).toHaveText(["Acme Logistics"]);
  await newcomer.open("/account");
  await expect(newcomer.page.getByText("You have no password.")).toBeVisible();
  await expect(newcomer.page.getByLabel("Current password")).toHaveCount(0);

  const tina = await as("tenant-admin");
  await tina.open("/account");
  await tina.button("Connect Acme").click();
  await atProvider(tina, "tina");
  await expect(tina.button("Disconnect Acme")).toBeVisible();
  await tina.button("Sign out").click();
  await tina.link("Sign in with Acme").click();
  // After signing out, the provider is asked to ask who is there.
  await atProvider(tina, "tina");
  await expectIn(tina, "tenant-admin");

  await admin.update("identity_providers", await admin.keyOf("identity_providers", "acme"), { link_by: "name" });
  const impostor = await as();
  impostor.expectRefusal(403);
  await impostor.open("/login");
  await impostor.link("Sign in with Acme").click();
  await atProvider(impostor, "superadmin");
  await expect(impostor.page.getByRole("alert")).toContainText("No active user can sign in");
  await impostor.expectAccessible();
});

test("an invitation, a new address and a forgotten password come by mail", async ({ as, mail }) => {
  const [admin, olga] = [await as("tenant-admin"), await as()];
  await admin.open("/admin/users/new");
  await admin.field("User").fill("olga");
  await admin.field("Email").fill("olga@example.com");
  await expect(admin.field("Send invitation")).toBeChecked();
  await admin.save();
  const choosePassword = async (password: string): Promise<void> => {
    await olga.open(await mail.link());
    await input(olga, "Password").fill(password);
    await olga.button("Set password").click();
    await expectIn(olga, "olga");
  };
  await choosePassword(PASSWORD);

  await olga.open("/account");
  await input(olga, "Email").fill("olga@example.org");
  await olga.button("SAVE CHANGES").click();
  await olga.open(await mail.link());
  await olga.button("Confirm").click();
  await olga.link("Go to your account").click();
  await olga.button("Sign out").click();
  await olga.link("Forgot password?").click();
  await expect(olga.button("Send a link")).toBeEnabled();
  await input(olga, "User or email address").fill("olga");
  await olga.button("Send a link").click();
  await olga.expectAccessible();
  await choosePassword("another long password");

  await admin.open("/admin/users/olga");
  await admin.button("Send invitation").click();
  await choosePassword("a third long password");
  await admin.open("/admin/users?dialog=import");
  await admin.field("Workbook or CSV file").setInputFiles({ name: "users.csv", mimeType: "text/csv", buffer: Buffer.from("name,email,customers\nivan,ivan@example.com,ACME") });
  await admin.button("Apply").click();
  await admin.button("Send 1 invitation").click();
  await olga.open(await mail.link());
  await expect(olga.page.getByText("You will sign in as ivan.")).toBeVisible();
});

test("a selection is invited, and those who can sign in already get no mail", async ({ as, mail }) => {
  const admin = await as("superadmin");
  await expect(await admin.create("users", { name: "operator2", email: "o2@example.com", customers: [await admin.keyOf("customers", "Acme")] })).toBeOK();
  await admin.open("/admin/users?search=operator");
  await admin.page.getByLabel("Select this page").check();
  await admin.button("Invite").click();
  await admin.page.keyboard.press("Escape");
  await expect(admin.dialog).toHaveCount(0);
  await admin.button("Invite").press("Enter");
  await expect(admin.dialog).toContainText("1 user gets a link by mail, with which to choose a password. 1 user can sign in already");
  await admin.expectAccessible();
  await admin.dialog.getByRole("button", { name: "Invite" }).dblclick();
  await expect(admin.page.getByText("Invited 1 user.")).toBeVisible();
  const newcomer = await as();
  await newcomer.open(await mail.link());
  await expect(newcomer.page.getByRole("main")).toContainText("operator2");
});
