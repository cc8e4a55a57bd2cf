// A double click, or a second Enter on a slow line, does a thing once.
import type { Locator } from "@playwright/test";
import { load } from "../support/crowd.ts";
import { expect } from "../support/fixtures.ts";
import { slowDown } from "../support/line.ts";
import { addAuthenticator, codeOf, test } from "../support/peers.ts";

const WAYS: [string, number, (button: Locator) => Promise<void>][] = [
  ["a double click", 400, (button) => button.dblclick()],
  ["a slow double click on a fast line", 0, (button) => button.dblclick({ delay: 150 })],
  ["Enter twice", 1000, (button) => button.press("Enter").then(() => button.page().keyboard.press("Enter"))],
];

for (const [way, delay, twice] of WAYS) {
  test(`${way} sends each action once`, async ({ as }) => {
    const [root, admin] = [await as("superadmin"), await as("tenant-admin")];
    const { page } = admin;
    await expect(await root.update("settings", await root.keyOf("settings", ""), { access_requests: true })).toBeOK();
    await addAuthenticator(admin);
    const called = await slowDown(admin, () => delay);
    const once = async (button: string, call: string, shown: Locator): Promise<void> => {
      await twice(admin.button(button));
      await expect(shown).toBeVisible();
      expect(called.filter((name) => name === call)).toEqual([call]);
    };

    await admin.open("/account");
    await page.getByLabel("Token name").fill("nightly");
    await once("Create token", "create_token", page.getByLabel("New token"));
    await admin.button("Add an authenticator app").click();
    await page.getByLabel("Code from the app").fill(codeOf(await page.locator("#app-key").innerText()));
    await once("Confirm", "confirm_app", page.getByRole("list", { name: "Recovery codes" }));
    await admin.button("I have saved them").click();
    await admin.button("Add a passkey").click();
    await page.getByLabel("Passkey name").fill("Laptop");
    await once("Create passkey", "begin_passkey", page.getByRole("rowheader", { name: "Laptop" }));

    await admin.open("/directories");
    await page.getByLabel("Name of its service account").fill("acme-entra");
    await once("Connect", "connect_directory", page.getByLabel("Token", { exact: true }));
    await admin.open("/requests?need=tracking.create");
    await admin.pick(page.getByLabel("In these customers"), "Acme");
    await page.getByLabel("Reason").fill("An outage");
    await once("Send request", "request_access", page.getByRole("row", { name: "An outage" }));
    await admin.open("/admin/users/restricted");
    await once("Password link", "password_link", admin.field("Link to set the password"));
    await twice(admin.button("Send invitation"));
    await expect(admin.dialog).toContainText("is on its way");
    expect(called.filter((name) => name.startsWith("invite"))).toHaveLength(1);
    await admin.open("/admin/users?dialog=review");
    await admin.field("Name").fill("Spring");
    await once("Start review", "start_campaign", page.getByRole("heading", { name: "Spring" }));
  });
}

test("a double click on Keep keeps one person, and not the one who moves up", async ({ as }) => {
  const admin = await as("tenant-admin");
  await load(admin, "users", ["name,email,permissions,customers", ...[1, 2, 3].map((n) => `staff${n},staff${n}@example.com,main.read,ACME`)]);
  await admin.open("/admin/users?search=staff&dialog=review");
  await admin.field("Name").fill("Spring");
  await admin.button("Start review").click();
  await admin.button("Keep").first().dblclick({ delay: 100 });
  await expect(admin.page.getByText("Kept staff1.")).toBeVisible();
  await admin.page.reload();
  await expect(admin.page.getByText("1 of 3")).toBeVisible();
});

test("a double click answers one question, and not the next", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/admin/users/new");
  await admin.field("User").fill("olga");
  await admin.field("Email").fill("olga@example.com");
  await admin.toggle("Admin", "Super").check();
  await admin.button("SAVE CHANGES").click();
  await admin.button("Turn Super on").dblclick({ delay: 150 });
  await expect(admin.question).toContainText("Show every customer to olga?");
  expect(await (await admin.call("choices", { section: "users", search: "olga" })).json()).toEqual([]);
});
