// A review that a Super Admin starts once, and that customers' admins do each quarter.
import { expect } from "../support/fixtures.ts";
import { sql, test } from "../support/peers.ts";

test("two customers' admins are mailed and decide their own people, and the next round starts by itself", async ({ as, mail, server }) => {
  const root = await as("superadmin");
  const people = { "tenant-admin": ["Acme", "anna.staff"], operations: ["Cedar", "carlo.staff"] } as const;
  const { acl } = await root.stored("users", "tenant-admin");
  for (const [admin, [customer, name]] of Object.entries(people)) {
    const customers = [await root.keyOf("customers", customer)];
    await expect(await root.update("users", admin, { acl, customers })).toBeOK();
    await expect(await root.create("users", { name, email: `${name}@example.com`, customers, acl: { main: { read: true } } })).toBeOK();
  }
  await root.open("/admin/users?search=.staff&dialog=review");
  await root.field("Name").fill("Access / Q1");
  await root.field("One for each customer, done by its Tenant Admins").check();
  await root.field("Repeats").selectOption("Every quarter");
  await root.expectAccessible();
  await root.dialog.getByRole("button", { name: "Start review" }).dblclick();
  await expect(root.rows).toHaveCount(2);

  const links = [await mail.link(), await mail.link()].map((link) => new URL(link).pathname);
  for (const [name, [customer, user]] of Object.entries(people)) {
    const admin = await as(name);
    admin.expectRefusal(404);
    const statuses = await Promise.all(links.map(async (link) => (await admin.page.request.get(link)).status()));
    expect([...statuses].sort()).toEqual([200, 404]);
    await admin.open(links[statuses.indexOf(200)] ?? "");
    await expect(admin.page.getByRole("heading", { level: 1 })).toContainText(`Access / Q1: ${customer}`);
    await admin.page.getByLabel("Comment").fill(`${user} is still here`);
    await admin.button("Keep").click();
    await admin.page.getByRole("link", { name: "Done" }).click();
    await expect(admin.page.getByLabel("Comment")).toHaveValue("");
    await admin.page.getByLabel("Comment").fill("On second thoughts");
    await admin.button("Disable").click();
    await admin.answer("Disable");
    await expect(admin.page.getByRole("listitem", { name: user })).toContainText("On second thoughts");
    await admin.button("Finish review").click();
    await admin.answer("Finish review");
    await expect(admin.page.getByText("Finished the review.")).toBeVisible();
  }

  await root.open("/review/reviews");
  await root.page.getByRole("link", { name: /Q1: Acme/ }).click();
  const [download] = await Promise.all([root.page.waitForEvent("download"), root.link("Export as CSV").click()]);
  expect(download.suggestedFilename()).toBe("Access - Q1- Acme Logistics.csv");
  await root.link("Report").click();
  const report = root.page.getByRole("region", { name: "Decisions" });
  await expect(report).toContainText(/disabled by tenant-admin, .*On second thoughts.*Earlier: kept by tenant-admin, .*anna.staff is still here/);
  await root.expectAccessible();

  sql(server, "UPDATE jobs SET due_at = 0 WHERE kind = 'review_round'");
  await mail.link();
  await root.open("/review/reviews");
  await expect(root.rows).toHaveCount(4);
  await root.rows.first().getByRole("link").click();
  await root.button("Stop repeating").click();
  await root.answer("Stop repeating");
  await expect(root.button("Stop repeating")).toBeHidden();
});
