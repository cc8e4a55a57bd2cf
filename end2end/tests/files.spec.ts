import { readFile } from "node:fs/promises";
import { expect, test } from "../support/fixtures.ts";
import type { Person } from "../support/person.ts";

async function choose(person: Person, text: string): Promise<void> {
  await person.field("CSV file").setInputFiles({ name: "file.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
}

async function download(person: Person, link: string): Promise<string> {
  const [file] = await Promise.all([person.page.waitForEvent("download"), person.link(link).click()]);
  return readFile(await file.path(), "utf8");
}

test("users are previewed, mended, applied and given password links", async ({ as }) => {
  const admin = await as("tenant-admin");
  await admin.open("/admin/users?dialog=import");
  expect(await download(admin, "template")).toContain("name,email,phone,active,permissions,customers,acl_override");
  await choose(admin, "User;Email;Permissions;Customers\nann;ann@example.com;admin.read;ACME\nbo;bo@example.com;;BORE\n");
  await expect(admin.dialog.getByRole("row")).toHaveText([/Row/, /^2.*You lack Admin → Read/, /^3Customers.*no customer called “BORE”/]);
  await expect(admin.button("Apply")).toBeDisabled();
  await admin.expectAccessible();

  await choose(admin, "User;Email;Permissions;Customers\nann;ann@example.com;main.read;ACME\nrestricted;new@example.com;main.read tracking.read;ACME\n");
  await expect(admin.dialog.getByRole("listitem").filter({ hasText: /to create|to change|left/ })).toHaveText(["1 to create", "1 to change", "0 left alone"]);
  await expect(admin.dialog.getByRole("group", { name: "Impact" })).toContainText("will see Acme Logistics");
  await admin.expectAccessible();
  await admin.button("Apply").click();
  expect(await download(admin, "Download password links")).toMatch(/\nann,http:\S+\/password\?token=/);
  await admin.link("Close").click();
  await expect(admin.rows.filter({ hasText: "ann" })).toBeVisible();
});

test("an export follows the filters, and a large import shows its progress", async ({ as }) => {
  const admin = await as("tenant-admin");
  await admin.open("/main/objects?status=M");
  const exported = await download(admin, "Export");
  expect(exported.trim().split("\r\n")).toHaveLength(2);
  await admin.link("Import").click();
  await choose(admin, exported);
  await expect(admin.dialog).toContainText("1 left alone");
  await expect(admin.button("Apply")).toBeDisabled();

  await choose(admin, `name,status\n${Array.from({ length: 5000 }, (_, row) => `host-${row},M`).join("\n")}`);
  await expect(admin.dialog).toContainText(/Checking row [\d,]+ of 5,000/);
  await admin.button("Apply").click({ timeout: 90_000 });
  await expect(admin.dialog).toContainText("5,000 created", { timeout: 90_000 });
  await admin.link("Close").click();
  await expect(admin.page.getByText("1–50 of 5,001 objects")).toBeVisible();
});

test("a text filter takes its words in any order, and the export has the same rows", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/main/customers?company_name=energy+bore");
  await expect(admin.rows).toHaveText(["Borealis Energy"]);
  const file = await admin.page.request.get((await admin.link("Export").getAttribute("href")) ?? "");
  expect((await file.text()).trim().split("\n")).toEqual([expect.anything(), expect.stringContaining("Borealis Energy")]);
});
