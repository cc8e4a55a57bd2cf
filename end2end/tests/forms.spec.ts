// A form saves exactly what it shows, or refuses.
import { load } from "../support/crowd.ts";
import { expect } from "../support/fixtures.ts";
import { breakCall, slowDown } from "../support/line.ts";
import { codeOf, test } from "../support/peers.ts";

test("a colleague who is typed and not picked gives their access, or stops the save", async ({ as }) => {
  const admin = await as("tenant-admin");
  await slowDown(admin, () => 200);
  for (const name of ["first", "second"]) {
    await admin.open("/admin/users/new");
    await admin.field("User").fill(name);
    await admin.field("Email").fill(`${name}@example.com`);
    await admin.field("Same access as").fill("restricted");
    if (name === "first") await admin.save();
  }
  expect((await admin.stored("users", "first")).acl).toEqual((await admin.stored("users", "restricted")).acl);

  await breakCall(admin, "form");
  await admin.button("SAVE CHANGES").click();
  await expect(admin.field("Same access as")).toBeFocused();
  await expect(admin.field("Same access as")).toHaveAccessibleDescription(/unavailable/);
  await admin.button("Clear Same access as").click();
  await admin.save();
  expect(await admin.stored("users", "second")).toMatchObject({ acl: { main: { read: false } } });
});

test("a date with no time stops every form that has one, by the button and by Enter", async ({ as }) => {
  const admin = await as("tenant-admin");
  const called = await slowDown(admin, () => 0);
  const refuses = async (label: string, submit: () => Promise<void>): Promise<void> => {
    await admin.field(label).fill("");
    await admin.field(label).pressSequentially("01012040");
    await submit();
    await expect(admin.field(label)).toHaveAccessibleDescription("This is incomplete.");
    await expect(admin.field(label)).toBeFocused();
  };
  await admin.open("/admin/users/restricted");
  await admin.button("Give temporary access").click();
  await admin.dialog.last().getByRole("group", { name: "Tracking" }).getByLabel("Create").check();
  await admin.field("Reason").fill("An outage");
  await refuses("From", () => admin.button("Give access").click());
  await admin.open("/admin/users/restricted");
  await refuses("Expires", () => admin.page.keyboard.press("Enter"));
  await admin.link("Cancel").click();
  await admin.answer("Discard changes");
  await admin.open("/admin/users?dialog=review");
  await admin.field("Name").fill("Spring");
  await refuses("Due", () => admin.button("Start review").click());
  expect(called.filter((name) => ["write", "start_campaign"].includes(name))).toEqual([]);
});

test("a directory goes to the customer that its picker shows", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/directories");
  await admin.page.getByLabel("Name of its service account").fill("entra");
  await admin.pick(admin.page.getByLabel("Customer", { exact: true }), "Acme");
  await admin.page.getByLabel("Customer", { exact: true }).fill("Cedar Health");
  await admin.button("Connect").click();
  await expect(admin.page.getByLabel("Token", { exact: true })).toBeVisible();
  expect((await admin.stored("users", "entra")).customers).toEqual([await admin.keyOf("customers", "Cedar Health")]);
});

test("a default that cannot be read stays in sight, and is not saved as its first part", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/super-admin/acl_overrides/new");
  await admin.field("Code").fill("addresses");
  const input = admin.field("Default for Data profile");
  await input.pressSequentially("10.0.0.1");
  await admin.dialog.getByRole("radiogroup", { name: "Delete" }).getByLabel("Deny").check();
  for (const away of [admin.button("SAVE CHANGES"), admin.dialog.getByRole("button", { name: "Sites" }), admin.dialog.getByRole("tab", { name: "JSON" })]) {
    await away.click();
    await expect(input).toBeFocused();
    await expect(input).toHaveValue("10.0.0.1");
  }
  await input.fill('"10.0.0.1"');
  await admin.save();
  expect(JSON.stringify(await admin.stored("acl_overrides", await admin.keyOf("acl_overrides", "addresses")))).toContain('"default":"10.0.0.1"');
});

test("two admins' changes to one profile's rules are both kept", async ({ as }) => {
  const [first, second] = [await as("superadmin"), await as("superadmin")];
  const { uuid } = (await (await first.create("acl_overrides", { code: "shared", acl_override: {} })).json()) as { uuid: string };
  for (const [admin, operation] of [[first, "Delete"], [second, "Create"]] as const) {
    await admin.open(`/super-admin/acl_overrides/${uuid}`);
    await admin.dialog.getByRole("radiogroup", { name: operation }).getByLabel("Deny").check();
  }
  await first.save();
  second.expectRefusal(409);
  await second.button("SAVE CHANGES").click();
  await expect(second.dialog).toContainText("The form now has their changes and yours");
  await expect(second.dialog.getByRole("radiogroup", { name: "Delete" }).getByLabel("Deny")).toBeChecked();
  await second.save();
  expect(await first.stored("acl_overrides", uuid)).toMatchObject({ acl_override: { "/objects/": { acl: { create: false, delete: false } } } });
});

test("an invitation waits for a corrected address to be saved, and names where it goes", async ({ as }) => {
  const admin = await as("tenant-admin");
  const called = await slowDown(admin, () => 0);
  await admin.open("/admin/users/restricted");
  await admin.field("Email").fill("right@example.com");
  await admin.button("Send invitation").click();
  await expect(admin.dialog).toContainText("Save your changes first");
  expect(called.filter((name) => name.startsWith("invite"))).toEqual([]);
  await admin.save();
  await admin.link("Open restricted").click();
  await admin.button("Send invitation").click();
  await expect(admin.dialog).toContainText("on its way to right@example.com");
});

test("recovery codes and a new token stay when the page cannot be loaded again", async ({ as }) => {
  const admin = await as("tenant-admin");
  const { page } = admin;
  await admin.open("/account");
  await breakCall(admin, "account");
  await admin.button("Add an authenticator app").click();
  await page.getByLabel("Code from the app").fill(codeOf(await page.locator("#app-key").innerText()));
  await admin.button("Confirm").click();
  await expect(page.getByRole("main")).toContainText("The database is unavailable.");
  await expect(page.getByRole("list", { name: "Recovery codes" }).getByRole("listitem")).toHaveCount(10);
  await admin.button("I have saved them").click();
  await expect(admin.link("Try again")).toBeVisible();

  await admin.open("/account");
  await page.getByLabel("Token name").fill("nightly");
  await admin.button("Create token").click();
  await expect(page.getByRole("main")).toContainText("The database is unavailable.");
  await expect(page.getByLabel("New token")).toBeVisible();
});

test("narrowing several by a team that one is in decides that one, and says so", async ({ as }) => {
  const admin = await as("tenant-admin");
  await load(admin, "users", ["name,email,permissions,customers", ...[1, 2, 3].map((n) => `staff${n},staff${n}@example.com,main.read,ACME`)]);
  await admin.addTeam("Desk", { acl: { tracking: { read: true } } }, "staff2");
  await admin.open("/admin/users?search=staff&dialog=review");
  await admin.field("Name").fill("Spring");
  await admin.button("Start review").click();
  await admin.button("Select all").click();
  await admin.button("Narrow selected").click();
  await admin.dialog.getByLabel("Team Desk").uncheck();
  await admin.dialog.getByRole("button", { name: "Narrow" }).click();
  await expect(admin.page.getByText("Narrowed staff2. 2 users had none of that, and are still to be decided.")).toBeVisible();
  await expect(admin.page.getByText("1 of 3")).toBeVisible();
  await expect(admin.page.getByRole("listitem", { name: "staff1" })).toBeVisible();
});
