import { PASSWORD, expect, passwordOf, test } from "../support/fixtures.ts";

test.describe("on first run", () => {
  test.use({ samples: false });

  test("the printed link creates the first Super Admin, once", async ({ as, server }) => {
    const person = await as();
    await person.open("/");
    await expect(person.page.getByText("There is no user yet.")).toBeVisible();
    const link = /http\S+token=\S+/.exec(server.output())?.[0] ?? "";
    await person.open(link);
    await person.expectAccessible();
    await person.page.getByLabel("User", { exact: true }).fill("first");
    await person.page.getByLabel("Email").fill("first@example.com");
    await person.page.getByLabel("Password").fill(PASSWORD);
    await person.page.getByLabel("Add sample").check();
    await person.button("Create Super Admin").click();
    await expect(person.rows.filter({ hasText: "Acme Logistics" })).toBeVisible();
    person.expectRefusal(403);
    expect(await person.open(link)).toBe(403);
  });
});

for (const javaScriptEnabled of [true, false]) {
  test(`signing in, filtering and signing out ${javaScriptEnabled ? "hydrated" : "without the wasm"}`, async ({ as }) => {
    const person = await as(undefined, { javaScriptEnabled });
    const { page } = person;
    person.expectRefusal(401);
    await page.goto("/main/objects?status=M");
    if (javaScriptEnabled) {
      await person.hydrated();
      await person.expectAccessible();
    }
    for (const password of ["wrong", passwordOf("operator")]) {
      await page.getByLabel("User").fill("operator");
      await page.getByLabel("Password").fill(password);
      await person.button("Sign in").click();
      if (password === "wrong") await expect(page.getByRole("alert")).toHaveText("The user or the password is wrong.");
    }
    await expect(person.rows).toHaveText(["acme-ver-sw1", "bore-tro-sw1"]);
    await page.getByLabel("Search", { exact: true }).fill("TROMSØ");
    await page.keyboard.press("Enter");
    await expect(person.rows).toHaveText(["bore-tro-sw1"]);
    await person.button("Sign out").click();
    await expect(page).toHaveURL(/\/login$/);
    await page.goto("/main/objects");
    await expect(person.button("Sign in")).toBeVisible();
  });
}

test("filters, sort, page and the open dialog live in the address", async ({ as }) => {
  const admin = await as("superadmin");
  const { page } = admin;
  await admin.open("/main/metrics");
  await admin.link("Next").click();
  await expect(page.getByText("51–72 of 72 metrics")).toBeVisible();
  await admin.link("Objects").click();
  const search = page.getByRole("searchbox", { name: "Search" });
  await expect(search).toHaveAttribute("placeholder", "Search objects");
  await search.pressSequentially("db1", { delay: 250 });
  await expect(admin.rows).toHaveCount(9);
  await expect(search).toBeFocused();
  await page.getByText("Filters", { exact: true }).click();
  await admin.pick(page.getByLabel("Customer", { exact: true }), "Borealis");
  await expect(admin.rows).toHaveText(["bore-ber-db1", "bore-tro-db1"]);
  await admin.link("Name").click();
  await expect(admin.rows).toHaveText(["bore-tro-db1", "bore-ber-db1"]);
  await admin.link("Open bore-ber-db1").focus();
  await page.keyboard.press("Enter");
  await expect(admin.field("Name")).toHaveValue("bore-ber-db1");
  await page.keyboard.press("Escape");
  await expect(admin.link("Open bore-ber-db1")).toBeFocused();
  await page.goBack();
  await admin.open(page.url());
  await admin.link("Cancel").click();
  await expect(admin.rows).toHaveText(["bore-tro-db1", "bore-ber-db1"]);
  await expect(page.getByLabel("Customer", { exact: true })).toHaveValue("Borealis Energy");
  await search.fill("nothing like this");
  await admin.link("Clear search and filters").click();
  await expect(search).toHaveValue("");
  await expect(admin.rows).toHaveCount(36);
});

test("people change their own details and password", async ({ as }) => {
  const [here, there] = [await as("operator"), await as("operator")];
  await here.open("/account");
  await here.page.getByLabel("Phone").fill("555");
  await here.page.getByLabel("New password").fill(PASSWORD);
  here.expectRefusal(422);
  await here.button("SAVE CHANGES").click();
  await expect(here.page.getByLabel("Current password")).toHaveAccessibleDescription("Give your current password.");
  await here.expectAccessible();
  await here.page.getByLabel("Current password").fill(passwordOf("operator"));
  await here.button("SAVE CHANGES").click();
  await expect(here.page.getByText("Saved your account.")).toBeVisible();
  await here.open("/account");
  await expect(here.page.getByLabel("Phone")).toHaveValue("555");
  await there.open("/account");
  await expect(there.button("Sign in")).toBeVisible();
});

test("the main screens fit a phone, in the dark", async ({ as }) => {
  const admin = await as("superadmin", { viewport: { width: 390, height: 800 }, colorScheme: "dark" });
  const profile = await admin.keyOf("acl_overrides", "hide");
  for (const path of ["/", "/admin/users", "/admin/users/operator", "/admin/users/operator/connections", `/super-admin/acl_overrides/${profile}`, "/tracking/calendars/new", "/admin/users/restricted/access", "/admin/users/operator/history", "/review/who-can", "/review/findings", "/account"]) {
    await admin.open(path);
    const overflowing = await admin.page.evaluate(() => [...document.querySelectorAll("html, .modal-body")].filter((box) => box.scrollWidth > box.clientWidth).length);
    expect(overflowing, path).toBe(0);
    await admin.expectAccessible();
  }
  await admin.button("Menu").click();
  await admin.link("Sites").click();
  await expect(admin.page.getByRole("heading", { name: "Sites" })).toBeVisible();
  await expect(admin.link("Contacts")).toBeHidden();
});

test("a panic of the wasm is reported, with a way to reload", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/admin/users?search=oper");
  await expect(admin.question).toHaveCount(0);
  await admin.page.evaluate(() => {
    dispatchEvent(new ErrorEvent("error", { error: new WebAssembly.RuntimeError("unreachable") }));
  });
  await expect(admin.question).toContainText("This page has stopped working");
  await admin.link("Reload").click();
  await expect(admin.question).toHaveCount(0);
  await expect(admin.page).toHaveURL(/search=oper/);
});

test("a list downloads no other page's code, and a bundle that does not arrive can be tried again", async ({ as }) => {
  const admin = await as("tenant-admin");
  const bundles: string[] = [];
  admin.page.on("request", (request) => bundles.push(...(/split_\w+\.wasm/.exec(request.url()) ?? [])));
  await admin.open("/admin/users");
  expect(bundles).toEqual([]);

  await admin.page.route("**/split_editor.wasm", (route) => route.abort());
  await admin.link("restricted").click();
  await expect(admin.dialog).toContainText("This page could not be loaded");
  await admin.expectAccessible();
  await admin.button("Back").click();
  await expect(admin.dialog).toHaveCount(0);
  await admin.link("restricted").click();
  await expect(admin.dialog).toContainText("This page could not be loaded");
  await admin.page.unrouteAll();
  await admin.link("Try again").click();
  await expect(admin.field("User")).toHaveValue("restricted");
  expect(admin.errors.splice(0).filter((error) => !/Failed to (load|fetch)/.test(error))).toEqual([]);
});
