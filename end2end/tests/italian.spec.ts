// An administrator whose browser asks for Italian, and a company's own brand.
import { PASSWORD, expect } from "../support/fixtures.ts";
import { test } from "../support/peers.ts";

const ITALIAN = { locale: "it-IT" };
const PIXEL = Buffer.from("iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==", "base64");

test("the main procedure, its refusal, its impact and its invitation are in Italian", async ({ as, mail }) => {
  const [admin, nina] = [await as("superadmin", ITALIAN), await as(undefined, ITALIAN)];
  admin.expectRefusal(409);
  await admin.open("/");
  await expect(admin.page.locator("html")).toHaveAttribute("lang", "it");
  await admin.page.getByRole("list", { name: "Amministrazione" }).getByRole("link", { name: "Utenti" }).click();
  await admin.link("NUOVO").click();
  await expect(admin.dialog.getByRole("heading", { name: "Nuovo utente" })).toBeVisible();
  await admin.field("Utente").fill("restricted");
  await admin.field("Email").fill("nina@example.com");
  await admin.toggle("Main", "Leggi").check();
  await admin.button("CUSTOMER ADMIN").click();
  await admin.field("ACL Override").selectOption("hide-configuration");
  await admin.pick(admin.field("Clienti"), "Cedar Health");
  await admin.field("Invia l'invito").check();
  await admin.button("SALVA LE MODIFICHE").click();
  await expect(admin.field("Utente")).toHaveAccessibleDescription("Il valore è già in uso.");

  await admin.field("Utente").fill("nina");
  await expect(admin.dialog).toContainText("vedrà Cedar Health");
  await expect(admin.dialog).toContainText("ottiene Leggi su tutto Main");
  await admin.button("SALVA LE MODIFICHE").click();
  await expect(admin.page.getByText("Hai creato nina. L'invito è in viaggio verso nina@example.com.")).toBeVisible();
  await admin.link("Connessioni di nina").click();
  await admin.pick(admin.page.getByLabel("Collega cliente"), "Acme");
  await expect(admin.question).toContainText("vedrà Acme Logistics");
  await admin.answer("Collega");
  await expect(admin.rows).toHaveText(["Acme Logistics", "Cedar Health"]);

  await nina.open(await mail.link());
  expect(mail.text()).toContain("Hai un account su Keyward, con il nome nina.");
  await nina.page.getByLabel("Password").fill(PASSWORD);
  await nina.button("Imposta la password").click();
  await expect(nina.page.getByRole("heading", { name: "Panoramica" })).toBeVisible();
  await admin.open("/review/audit");
  await expect(admin.page.locator("time").first()).toHaveText(/^\d\d\/\d\d\/\d{4} \d\d:\d\d$/);
});

test("an import is in Italian, and so are its errors", async ({ as }) => {
  const admin = await as("tenant-admin", ITALIAN);
  const choose = (text: string): Promise<void> => admin.field("Cartella di lavoro o file CSV").setInputFiles({ name: "a.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
  admin.expectRefusal(422);
  await admin.open("/admin/users?dialog=import");
  await choose('[{"name": "ada"}]');
  await expect(admin.dialog).toContainText("È un file JSON.");
  await choose("name,email,active,customers\nada,ada@@example.com,sì,ACME");
  await expect(admin.dialog).toContainText("Indica un solo indirizzo.");
  await choose("name,email,active,customers\nada,ada@example.com,sì,ACME");
  await expect(admin.dialog).toContainText("1 da creare");
  await admin.button("Applica").click();
  await expect(admin.page.getByText("Hai importato 1 utente.")).toBeVisible();
});

test("one's own language outranks the browser's, and only it is downloaded", async ({ as }) => {
  const olga = await as("restricted");
  const catalogues: string[] = [];
  olga.page.on("request", (request) => catalogues.push(...(/\w+\.json$/.exec(request.url()) ?? [])));
  await olga.open("/account");
  await olga.page.getByLabel("Language").selectOption("Italiano");
  expect(catalogues).toEqual([]);
  await olga.button("SAVE CHANGES").click();
  await expect(olga.button("SALVA LE MODIFICHE")).toBeEnabled();
  expect(catalogues).toEqual(["it.json"]);
});

test("a logo, a colour and a name show in the frame and on the sign-in page", async ({ as }) => {
  const [root, stranger] = [await as("superadmin"), await as()];
  const choose = (buffer: Buffer): Promise<void> => root.page.getByLabel("Logo").setInputFiles({ name: "logo.png", mimeType: "image/png", buffer });
  await root.open("/admin/settings");
  await choose(Buffer.alloc(200_000));
  await expect(root.page.getByText("Must be at most 100 KiB.")).toBeVisible();
  await choose(PIXEL);
  await root.page.getByLabel("Platform name").fill("Faro");
  await root.page.getByLabel("Accent colour").fill("#ffd400");
  await root.button("SAVE CHANGES").click();
  await expect(root.page).toHaveTitle("Settings · Faro");

  await stranger.open("/login");
  for (const [person, button] of [[root, "SAVE CHANGES"], [stranger, "Sign in"]] as const) {
    const brand = person.page.locator(".brand").filter({ visible: true });
    await expect(brand).toHaveText("Faro");
    await expect(brand.locator("img")).toHaveJSProperty("naturalWidth", 1);
    await expect(person.button(button)).toHaveCSS("background-color", /^rgb\(1[34]\d, 1[012]\d, 0\)$/);
    for (const colorScheme of ["light", "dark"] as const) {
      await person.page.emulateMedia({ colorScheme });
      await person.expectAccessible();
    }
  }
  await root.button("Remove").click();
  await root.button("SAVE CHANGES").click();
  await expect(root.page.locator(".brand img")).toHaveCount(0);
});
