// Work that is too large for one transaction, and lists that are too long to count.
import { load } from "../support/crowd.ts";
import { expect, test } from "../support/fixtures.ts";
import type { Person } from "../support/person.ts";
import { expectInSight } from "../support/sight.ts";

const hosts = (count: number): string[] => ["name,customer", ...Array.from({ length: count }, (_, n) => `host${n + 1},ACME`)];

/** Holds the answer of a server function back until its progress has been seen, however quick the server is. */
async function seeProgress(person: Person, name: string, start: () => Promise<void>): Promise<void> {
  const bar = person.page.getByRole("progressbar", { name: "Storing" });
  let release = (): void => undefined;
  const seen = new Promise<void>((resolve) => (release = resolve));
  await person.page.route(`**/api/ui/${name}`, async (route) => {
    const response = await route.fetch({ timeout: 60_000 });
    await seen;
    await route.fulfill({ response });
  });
  await start();
  await expect(bar).toBeVisible();
  await expectInSight(bar);
  await person.expectAccessible();
  release();
  await expect(bar).toHaveCount(0, { timeout: 60_000 });
}

test("a large import, action and revert are stored in parts, and show how far they are", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/main/objects?dialog=import");
  await admin.field("Workbook or CSV file").setInputFiles({ name: "hosts.csv", mimeType: "text/csv", buffer: Buffer.from(hosts(1200).join("\n")) });
  await expect(admin.dialog).toContainText("1,200 to create");
  const [request] = await Promise.all([admin.page.waitForRequest(/bulk\/import/), admin.button("Apply").click()]);
  expect(request.url()).toContain("in_parts=true");
  await expect(admin.page.getByText("Imported 1,200 objects.")).toBeVisible({ timeout: 60_000 });

  await admin.open("/main/objects?search=host");
  await admin.page.getByLabel("Select this page").check();
  await admin.button("Select all 1,200 that match").click();
  await expect(admin.page.getByText("1,200 selected")).toBeVisible();
  await admin.button("Delete").click();
  await seeProgress(admin, "change_selected", () => admin.button("Delete 1,200 objects").click());
  await expect(admin.page.getByText("No objects match")).toBeVisible();

  await admin.open("/review/audit");
  const deletion = admin.page.getByRole("listitem").filter({ hasText: "Deleted 1,200 objects" });
  await deletion.getByRole("button", { name: "Revert batch" }).click();
  await seeProgress(admin, "write", () => admin.answer("Revert"));
  await expect(admin.page.getByRole("listitem").filter({ hasText: "Created 1,200 objects" })).toHaveCount(2);
  await expect(deletion.getByRole("button", { name: "Revert batch" })).toHaveCount(0);
});

test("cancelling a large action or an import hangs up on it, and says what follows", async ({ as }) => {
  const admin = await as("superadmin");
  const cancel = async (address: RegExp, button: string, close: () => Promise<void>): Promise<void> => {
    // The request is never passed on, so that it cannot finish first.
    await admin.page.route(address, () => undefined);
    await Promise.all([admin.page.waitForRequest(address), admin.button(button).click()]);
    await Promise.all([admin.page.waitForEvent("requestfailed", (request) => address.test(request.url())), close()]);
    await expect(admin.page.getByText("Unless it had just finished, what was stored is undone.")).toBeVisible();
  };
  await load(admin, "objects", hosts(1000));
  await admin.open("/main/objects?search=host");
  await admin.page.getByLabel("Select this page").check();
  await admin.button("Select all 1,000 that match").click();
  await expect(admin.page.getByText("1,000 selected")).toBeVisible();
  await admin.button("Delete").click();
  await cancel(/change_selected/, "Delete 1,000 objects", () => admin.button("Cancel").click());

  await admin.open("/main/objects?dialog=import");
  await admin.field("Workbook or CSV file").setInputFiles({ name: "hosts.csv", mimeType: "text/csv", buffer: Buffer.from(hosts(1001).join("\n")) });
  await expect(admin.dialog).toContainText("1 to create");
  await cancel(/bulk\/import/, "Apply", () => admin.page.keyboard.press("Escape"));
});

test("the audit log is paged without being counted", async ({ as }) => {
  const admin = await as("superadmin");
  for (let number = 0; number < 55; number++) await load(admin, "objects", ["name,customer", `single${number},ACME`]);
  await admin.open("/review/audit?search=single");
  await expect(admin.page.getByText("1–50 of more than 50 requests")).toBeVisible();
  await admin.link("Next").click();
  await expect(admin.page.getByText("51–55 of 55 requests")).toBeVisible();
  await expect(admin.link("Next")).toBeDisabled();
});
