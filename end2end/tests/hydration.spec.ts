// What a person does between seeing a page and the wasm taking it over.
import type { Page } from "@playwright/test";
import { expect, test } from "../support/fixtures.ts";

/** Reloads the page without these files, and returns what lets them through. */
async function reloadWithout(page: Page, files: string): Promise<() => void> {
  let release = (): void => undefined;
  const held = new Promise<void>((done) => (release = done));
  await page.route(files, (route) => held.then(() => route.continue()));
  await Promise.all([page.waitForRequest(files), page.reload({ waitUntil: "domcontentloaded" })]);
  return release;
}

for (const [what, files] of [["the wasm", "**/*.wasm"], ["the page's bundle", "**/split_review.wasm"]] as const) {
  test(`Back, pressed before ${what} has loaded, leads to the page before`, async ({ as }) => {
    const admin = await as("tenant-admin");
    const { page } = admin;
    await admin.open("/admin/teams");
    await page.getByRole("navigation", { name: "Sections" }).getByRole("link", { name: "Audit Log" }).click();
    await expect(page.getByRole("heading", { name: "Audit Log" })).toBeVisible();
    const release = await reloadWithout(page, files);
    await page.evaluate(() => history.back());
    await expect(page).toHaveURL("/admin/teams");
    release();
    await expect(page.getByRole("heading", { name: "Teams", exact: true })).toBeVisible();
    await admin.hydrated();
  });
}

test("Back, pressed before the Italian messages have loaded, leads to the page before", async ({ as }) => {
  const admin = await as("tenant-admin", { locale: "it-IT" });
  const { page } = admin;
  await admin.open("/admin/users");
  await admin.link("restricted").click();
  await expect(admin.dialog).toBeVisible();
  await page.addInitScript(() => {
    const original = window.fetch.bind(window);
    // The page preloads the messages, so only this call shows that the wasm is waiting for them.
    window.fetch = (input, options) => {
      if (typeof input === "string" && input.endsWith("it.json")) document.body.dataset.waiting = "";
      return original(input, options);
    };
  });
  const release = await reloadWithout(page, "**/it.json");
  await expect(page.locator("body[data-waiting]")).toBeAttached();
  await page.evaluate(() => history.back());
  await expect(page).toHaveURL("/admin/users");
  release();
  await admin.hydrated();
  await expect(admin.dialog).toHaveCount(0);
});

test("a link that is followed before the page's bundle has loaded leads where it says", async ({ as }) => {
  const admin = await as("tenant-admin");
  await admin.open("/admin/users/restricted");
  const release = await reloadWithout(admin.page, "**/split_editor.wasm");
  await admin.link("Import").press("Enter");
  release();
  await expect(admin.page).toHaveURL("/admin/users?dialog=import");
  await admin.hydrated();
  await expect(admin.dialog).toContainText("Import users");
});
