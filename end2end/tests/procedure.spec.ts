// The main procedure from start to end: once with no mouse, and once with no key but for typing.
import type { Locator } from "@playwright/test";
import { PASSWORD, expect, test } from "../support/fixtures.ts";

/** Presses Tab until the control has the focus, or Shift+Tab if it lies behind. */
async function tabTo(control: Locator): Promise<void> {
  await expect(control).toBeEnabled();
  for (let presses = 0; presses < 150; presses += 1) {
    const key = await control.evaluate((element) => {
      if (element === document.activeElement) return undefined;
      return element.compareDocumentPosition(document.activeElement ?? document.body) & Node.DOCUMENT_POSITION_FOLLOWING ? "Shift+Tab" : "Tab";
    });
    if (!key) return;
    await control.page().keyboard.press(key);
  }
  throw new Error(`Tab never reaches ${String(control)}`);
}

interface Hands {
  press(control: Locator, key?: string): Promise<void>;
  enter(input: Locator): Promise<void>;
  choose(select: Locator, option: string): Promise<void>;
  take(option: Locator): Promise<void>;
}

const HANDS: Record<string, Hands> = {
  keyboard: {
    press: (control, key = "Enter") => tabTo(control).then(() => control.page().keyboard.press(key)),
    enter: tabTo,
    choose: (select, option) => tabTo(select).then(() => select.page().keyboard.type(option)),
    take: (option) => expect(option).toBeVisible().then(() => option.page().keyboard.press("Enter")),
  },
  mouse: {
    press: (control) => control.click(),
    enter: (input) => input.click(),
    choose: (select, option) => select.selectOption(option).then(() => undefined),
    take: (option) => option.click(),
  },
};

for (const [way, hands] of Object.entries(HANDS)) {
  test(`the main procedure runs to its end by ${way}`, async ({ as }) => {
    const [admin, newcomer] = [await as("superadmin"), await as()];
    const type = (input: Locator, text: string): Promise<void> => hands.enter(input).then(() => input.page().keyboard.type(text));
    const pick = (picker: Locator, text: string): Promise<void> => type(picker, text).then(() => hands.take(admin.page.getByRole("option", { name: text })));
    await admin.open("/");
    await hands.press(admin.page.getByRole("list", { name: "Administration" }).getByRole("link", { name: "Users" }));
    await hands.press(admin.link("NEW"));
    await type(admin.field("User"), "nina");
    await type(admin.field("Email"), "nina@example.com");
    await type(admin.field("Password"), PASSWORD);
    for (const operation of ["Read", "Update"]) await hands.press(admin.toggle("Main", operation), "Space");
    await hands.press(admin.button("CUSTOMER ADMIN"));
    await hands.choose(admin.field("ACL Override"), "hide-configuration");
    await pick(admin.field("Customers"), "Cedar Health");
    await hands.press(admin.button("SAVE CHANGES"));
    await expect(admin.dialog).toHaveCount(0);

    await hands.press(admin.link("Connections of nina"));
    await pick(admin.page.getByLabel("Link customer"), "Acme");
    await hands.press(admin.question.getByRole("button", { name: "Link" }));
    await expect(admin.rows).toHaveText(["Acme Logistics", "Cedar Health"]);
    expect(await admin.stored("users", "nina")).toMatchObject({
      acl: { main: { read: true, update: true, delete: false }, admin: { customer: true } },
      uuid_acl_override: await admin.keyOf("acl_overrides", "hide-configuration"),
    });

    await newcomer.open("/login");
    await type(newcomer.page.getByLabel("User"), "nina");
    await type(newcomer.page.getByLabel("Password"), PASSWORD);
    await hands.press(newcomer.button("Sign in"));
    await expect(newcomer.page.getByRole("heading", { name: "Dashboard" })).toBeVisible();
    await newcomer.hydrated();
    await hands.press(newcomer.page.getByRole("navigation", { name: "Sections" }).getByRole("link", { name: "Customers", exact: true }));
    await expect(newcomer.rows).toHaveText(["Acme Logistics", "Cedar Health"]);
  });
}
