// Every page and dialog while the server is failing: each says what happened, keeps what was typed, and can be tried again.
import type { Locator } from "@playwright/test";

import { expect } from "../support/fixtures.ts";
import { Outage } from "../support/line.ts";
import { test } from "../support/peers.ts";
import type { Person } from "../support/person.ts";
import { prepare } from "../support/starts.ts";

/** Follows a link within the app, so that the browser fetches the page's data. */
async function follow(person: Person, address: string): Promise<void> {
  await person.page.evaluate((href) => {
    const link = Object.assign(document.createElement("a"), { href });
    document.body.append(link);
    link.click();
    link.remove();
  }, address);
}

async function topmost(person: Person): Promise<Locator> {
  const dialogs = person.page.locator("dialog:modal");
  return (await dialogs.count()) > 0 ? dialogs.last() : person.page.getByRole("main");
}

test("a page that fails to load says why, keeps the menu, and loads at the next try", async ({ as, provider }) => {
  test.slow();
  const root = await as("superadmin");
  const starts = await prepare(root, await as("tenant-admin"), await as("restricted"), provider);
  const outage = await Outage.of(root);
  const inTheFrame = (address: string): boolean => !/^(http|\/login|\/enrol|\/confirm|\/setup|\/password)/.test(address);
  await root.open("/main/contacts");
  for (const address of new Set(starts.map(([address]) => address).filter(inTheFrame))) {
    await test.step(address, async () => {
      const message = outage.begin();
      await follow(root, address);
      await expect(root.page.getByText(message).last()).toBeVisible();
      await expect(root.page.getByText("Loading…")).toHaveCount(0);
      await expect(root.page.getByRole("complementary", { name: "Sidebar" })).toContainText("Users");
      outage.end();
      await (await topmost(root)).getByText("Try again").click();
      await expect(root.page.getByText(message)).toHaveCount(0);
      await root.open("/main/contacts");
    });
  }
});

test("a button whose action fails says why, and leaves what was typed", async ({ as, provider }) => {
  test.setTimeout(600_000);
  const root = await as("superadmin");
  const starts = await prepare(root, await as("tenant-admin"), await as("restricted"), provider);
  const outage = await Outage.of(root);
  root.expectRefusal(401, 403, 404);
  root.page.on("dialog", (dialog) => void dialog.accept());
  const [silent, lost, tried] = [[], [], new Set()] as [string[], string[], Set<string>];
  for (const [address, ...way] of starts) {
    const arrive = async (): Promise<Locator> => {
      outage.end();
      await root.open(address);
      for (const button of way) await root.button(button).or(root.page.getByLabel(button, { exact: true })).click();
      await expect(root.page.locator("[aria-busy=true]")).toHaveCount(0);
      return topmost(root);
    };
    let within = await arrive();
    const buttons = (): Locator => within.locator("button:enabled:not([inert] *, [role=tab], [aria-expanded], .icon-button, form[action$=view_as] *, form[action$=sign_out] *, form[role=search] *)").filter({ visible: true });
    const inputs = (): Locator => within.locator(":is(input[type=text], input[type=email], input[type=password], textarea):not([role=combobox], [inert] *):read-write").filter({ visible: true });
    const typed = (): Promise<string[]> => inputs().evaluateAll((all: HTMLInputElement[]) => all.map((input) => input.value));
    for (const name of new Set(await buttons().allInnerTexts())) {
      const button = buttons().filter({ hasText: name.split("\n")[0] }).first();
      if (["Cancel", "Close"].includes(name) || (await button.count()) === 0) continue;
      for (const input of await inputs().all()) if (!(await input.inputValue())) await input.fill("typed@example.com");
      const [before, place, dialogs] = [await typed(), root.page.url(), await root.page.locator("dialog:modal").count()];
      const message = outage.begin();
      await button.click();
      await root.page.waitForTimeout(300);
      if (await root.question.isVisible()) await root.question.getByRole("button").last().click();
      await root.page.waitForTimeout(100);
      if (outage.calls.length > 0) {
        const step = `${address} ${way.join(", ")}: ${name} (${outage.calls.join()})`;
        outage.calls.forEach((call) => tried.add(call));
        await root.page.getByText(message).first().waitFor({ timeout: 3000 }).catch(() => silent.push(step));
        const hasStayed = (await root.page.locator("dialog:modal").count()) <= dialogs;
        if (hasStayed && (await typed()).join() !== before.join()) lost.push(step);
      }
      if (root.page.url() !== place || (await root.page.locator("dialog:modal").count()) !== dialogs) within = await arrive();
    }
  }
  expect({ silent, lost }).toEqual({ silent: [], lost: [] });
  expect(tried.size).toBeGreaterThan(15);
});
