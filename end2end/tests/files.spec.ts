import { readFile } from "node:fs/promises";
import { expect, test } from "../support/fixtures.ts";
import type { Person } from "../support/person.ts";

async function choose(person: Person, content: string | Buffer, name = "file.csv"): Promise<void> {
  await person.field("Workbook or CSV file").setInputFiles({ name, mimeType: "application/octet-stream", buffer: Buffer.from(content) });
}

async function download(person: Person, link: string): Promise<Buffer> {
  const [file] = await Promise.all([person.page.waitForEvent("download"), person.link(link).click()]);
  return readFile(await file.path());
}

test("users are previewed, mended, applied and given password links", async ({ as }) => {
  const admin = await as("tenant-admin");
  await admin.open("/admin/users?dialog=import");
  await choose(admin, await download(admin, "template"), "users-template.xlsx");
  await expect(admin.dialog).toContainText("0 to create");
  await choose(admin, "User;Email;Permissions;Customers\nann;ann@example.com;admin.read;ACME\nbo;bo@example.com;;BORE\n");
  await expect(admin.dialog.getByRole("row")).toHaveText([/Value/, /^BORECustomers/]);
  await admin.button("Confirm values").click();
  await expect(admin.dialog.getByRole("row")).toHaveText([/Row/, /^2.*You lack Admin → Read/, /^3Customers.*no customer called “BORE”/]);
  await expect(admin.button("Apply")).toBeDisabled();
  await admin.expectAccessible();

  await choose(admin, "User;Email;Permissions;Customers\nann;ann@example.com;main.read;ACME\nrestricted;new@example.com;main.read tracking.read;ACME\n");
  await expect(admin.dialog.locator("del")).toHaveText(["restricted@example.com"]);
  await expect(admin.dialog.getByRole("listitem").filter({ hasText: /to create|to change|left/ })).toHaveText(["1 to create", "1 to change", "0 left alone"]);
  await expect(admin.dialog.getByRole("group", { name: "Impact" })).toContainText("will see Acme Logistics");
  await admin.expectAccessible();
  await admin.button("Apply").click();
  expect(String(await download(admin, "Download password links"))).toMatch(/\nann,http:\S+\/password\?token=/);
  await admin.link("Close").click();
  await expect(admin.rows.filter({ hasText: "ann" })).toBeVisible();
});

test("an export follows the filters, and a large import shows its progress", async ({ as }) => {
  const admin = await as("tenant-admin");
  await admin.open("/main/objects?status=M");
  expect(String(await download(admin, "Export as CSV")).trim().split("\r\n")).toHaveLength(2);
  const exported = await download(admin, "Export");
  expect(exported.subarray(0, 2).toString()).toBe("PK");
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
  const file = await admin.page.request.get((await admin.link("Export as CSV").getAttribute("href")) ?? "");
  expect((await file.text()).trim().split("\n")).toEqual([expect.anything(), expect.stringContaining("Borealis Energy")]);
});

test("a customer's own list is asked about once, and next week's adds only the new hire", async ({ as }) => {
  const admin = await as("tenant-admin");
  const list = (more: string): Buffer =>
    Buffer.from(`Personale\n\nNome;Cognome;Posta;Reparto;Ruolo;Attivo\nPrima;Prova;prima@example.com;Contabilità;Lettore;Sì\nAltra;Prova;altra@example.com;;Lettore;No\n${more}`, "latin1");
  await admin.open("/admin/users?dialog=import");
  await choose(admin, list(""));
  await expect(admin.dialog).toContainText("Check that these read correctly: Contabilità");
  await admin.field("Encoding").selectOption("windows-1251");
  await expect(admin.dialog.getByRole("row", { name: /^Reparto/ })).toContainText("Contabilit\u0430");
  await admin.field("Encoding").selectOption("");
  await expect(admin.dialog.getByRole("row", { name: /^Reparto/ })).toContainText("Contabilità");
  await admin.expectAccessible();
  await admin.button("Confirm columns").click();
  await admin.field("Lettore").selectOption("Standard operator");
  await admin.expectAccessible();
  await admin.button("Confirm values").click();
  await admin.button("Apply").click();
  await expect(admin.dialog).toContainText("2 created");
  expect(await admin.stored("users", "altra@example.com")).toMatchObject({ active: false, display_name: "Altra Prova", acl: { main: { read: true } } });

  await expect(await admin.update("users", "prima@example.com", { active: false })).toBeOK();
  await download(admin, "Download password links");
  await admin.link("Close").click();
  await admin.link("Import").click();
  await choose(admin, list("Nuova;Prova;nuova@example.com;;;Sì\n"));
  await admin.button("Confirm columns").click();
  await expect(admin.dialog.getByRole("listitem").filter({ hasText: /to create|to change|left/ })).toHaveText(["1 to create", "0 to change", "2 left alone"]);
});

test("a second file with the same headers gets nothing of the first one's", async ({ as }) => {
  const root = await as("superadmin");
  await root.open("/admin/users?dialog=import");
  await choose(root, "login,mail\nann,ann@example.com", "acme.csv");
  await root.pick(root.field("Customers"), "Acme");
  await root.field("Preset").selectOption("Admin");
  await root.button("Confirm columns").click();
  await expect(root.dialog).toContainText("1 to create");
  await choose(root, "login,mail\nbob,bob@example.com", "borealis.csv");
  await expect(root.field("Preset")).toHaveValue("");
  await expect(root.dialog).not.toContainText("Acme");
});
