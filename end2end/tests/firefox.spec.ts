// The main procedure in Firefox. Playwright drives only its own build of it, so this speaks WebDriver BiDi.
import { execFileSync } from "node:child_process";
import puppeteer, { type Page } from "puppeteer-core";
import { PASSWORD, expect, passwordOf, test } from "../support/fixtures.ts";

function firefox(): string {
  const onPath = (): string => execFileSync("sh", ["-c", "command -v firefox-esr || command -v firefox"], { encoding: "utf8" }).trim();
  return process.env.KEYWARD_TEST_FIREFOX ?? onPath();
}

async function press(page: Page, path: string): Promise<void> {
  await page.locator(`::-p-xpath(${path})`).click();
}

async function shown(page: Page, selector: string): Promise<string> {
  return page.$$eval(selector, (all) => all.map((element) => element.textContent).join("|"));
}

async function signIn(page: Page, url: string, user: string): Promise<void> {
  await page.goto(`${url}/login?next=/admin/users`);
  await page.waitForSelector("body[data-hydrated]");
  await page.type("#user", user);
  await page.type("#password", passwordOf(user));
  await Promise.all([page.waitForNavigation(), press(page, "//button[.='Sign in']")]);
  await page.waitForSelector("body[data-hydrated]");
}

test("a Tenant Admin is made, linked and signed in as, in Firefox", async ({ server }) => {
  const browser = await puppeteer.launch({ browser: "firefox", executablePath: firefox(), defaultViewport: { width: 1366, height: 768 } });
  try {
    const [page, errors] = [await browser.newPage(), [] as unknown[]];
    page.on("pageerror", (error) => errors.push(error));
    await signIn(page, server.url, "superadmin");
    await press(page, "//a[contains(., 'NEW')]");
    await page.waitForSelector("#field-name:enabled");
    await page.type("#field-name", "vera");
    await page.type("#field-email", "vera@example.com");
    await page.type("#field-password", PASSWORD);
    for (const domain of ["Main", "Tracking"]) await press(page, `//fieldset[legend='${domain}']//label[contains(., 'Read')]`);
    await press(page, "//button[contains(., 'CUSTOMER ADMIN')]");
    const profile = await page.$eval("::-p-xpath(//option[.='hide-configuration'])", (option) => option.getAttribute("value"));
    await page.select("#field-uuid_acl_override", profile ?? "");
    await expect.poll(() => shown(page, ".impact")).toContain("gains Read on");
    await press(page, "//button[.='SAVE CHANGES']");
    await press(page, "//button[.='Show all customers']");
    await page.waitForSelector("dialog", { hidden: true });

    await page.locator("[aria-label='Connections of vera']").click();
    await press(page, "//a[@role='tab'][contains(., 'Customers')]");
    await page.waitForSelector("#link-picker:enabled");
    await page.type("#link-picker", "cedar");
    await press(page, "//li[@role='option'][contains(., 'Cedar Health')]");
    await press(page, "//dialog//button[.='Link']");
    await expect.poll(() => shown(page, "[role=tabpanel]")).toContain("vera sees the records of Cedar Health.");

    await signIn(page, server.url, "vera");
    expect(await shown(page, "tbody th .name")).toBe("admin|operations|vera");
    await press(page, "//nav//a[.='Objects']");
    await expect.poll(() => shown(page, "tbody th")).toContain("cedar-cor-app1");
    expect(await shown(page, "main")).not.toMatch(/acme|IP \/ CIDR/i);
    expect(errors).toEqual([]);
  } finally {
    await browser.close();
  }
});
