// Finding one's way.
import { load } from "../support/crowd.ts";
import { expect, test } from "../support/fixtures.ts";
import { sql } from "../support/peers.ts";
import { expectInSight } from "../support/sight.ts";

test("the sidebar is one column, whose groups fold and remember it", async ({ as }) => {
  const admin = await as("superadmin", { viewport: { width: 1366, height: 768 } });
  const menu = admin.page.getByRole("navigation", { name: "Sections" });
  const fold = (group: string): Promise<void> => menu.locator("summary", { hasText: group }).click();
  const review = { name: "Spring", due_at: new Date(Date.now() + 86_400_000).toISOString(), users: {} };
  await expect(await admin.call("start_review", { review })).toBeOK();
  await admin.open("/account");
  await expect(admin.link("Reviews 1")).toBeVisible();
  const edges = await menu.locator("li a").evaluateAll((all) => all.map((link) => link.getBoundingClientRect().left));
  expect(new Set(edges).size).toBe(1);
  await expect(menu.getByRole("list", { name: "Administration" }).getByRole("link")).toHaveText(["Users", "Teams", "Directories", "Settings"]);

  for (const group of ["Customers", "Administration", "Access Review"]) await fold(group);
  await expect(menu.locator("summary", { hasText: "Access Review" })).toHaveText("Access Review 1", { useInnerText: true });
  await expectInSight(admin.link("Event Hooks"));
  await admin.open("/admin/teams");
  await expect(admin.link("Sites")).toBeHidden();
  await expectInSight(admin.link("Teams").first());
  await admin.link("Calendars").click();
  await expect(admin.link("Users")).toBeHidden();

  await admin.page.route("**/*.wasm", () => undefined);
  await admin.page.goto("/account", { waitUntil: "domcontentloaded" });
  await expect(admin.link("Sites")).toBeHidden();
  await fold("Customers");
  await expect(admin.link("Sites")).toBeVisible();
});

test("Ctrl-K finds pages and records", async ({ as }) => {
  const admin = await as("superadmin");
const jumps = [
    ["who", /who-can$/],
    ["sso", /identity_providers$/],
    ["scim", /directories$/],
    ["mfa", /settings$/],
    ["tenant-ad", /users\/tenant-admin$/],
    ["boréalis energy", /customers\/.*\/connections$/],
    ["verona cab", /teams\/.+/],
    ["hide-conf", /acl_overrides\/.+/],
  ] as const;
  for (const [text, address] of jumps) {
    await admin.open("/account");
    await admin.page.keyboard.press("Control+k");
    await admin.dialog.getByRole("combobox").fill(text);
    await admin.page.keyboard.press("Enter");
    await expect(admin.page).toHaveURL(address);
  }

  const operator = await as("operator");
  await operator.open("/");
  await operator.button("Jump to").click();
  await operator.expectAccessible();
  for (const beyond of ["user", "sso", "Verona cabling", "Cedar"]) {
    await operator.dialog.getByRole("combobox").fill(beyond);
    await expect(operator.dialog).toContainText("No match.");
  }
});

test("a Super Admin has a badge and a filter, and findings come in pages", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/admin/users?user_types=Super+Admin");
  await expect(admin.page.getByRole("row").nth(1)).toContainText("Super Admin");
  await expect(admin.rows).toHaveText(["superadmin"]);

  await load(admin, "users", ["name,email,customers", ...Array.from({ length: 60 }, (_, n) => `idle${n + 1},idle${n}@example.com,ACME`)]);
  await admin.open("/review/findings");
  await admin.link("See all 60").click();
  await admin.link("Next").click();
  await admin.link("Set permissions: idle60").click();
  await expect(admin.field("User")).toHaveValue("idle60");
});

test("the dashboard offers the next steps until they are hidden", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/");
  const steps = admin.page.getByRole("region", { name: "Next steps" });
  await admin.button("Remove sample data").click();
  await admin.answer("Remove");
  await expect(admin.page.getByText("No customers")).toBeVisible();
  await expect(steps.getByRole("listitem")).toHaveCount(5);
  await load(admin, "customers", ["company_name,code", "Ours,O"]);
  await admin.open("/");
  await expect(steps.getByRole("listitem").first()).toContainText("Done");
  await load(admin, "users", ["name,email,customers", "ann,ann@example.com,O"]);
  await admin.open("/");
  await expect(steps.getByText("Done")).toHaveCount(2);
  await admin.button("Hide").click();
  await admin.open("/");
  await expect(steps).toHaveCount(0);
});

test("on a phone the impact is in sight before saving", async ({ as }) => {
  const admin = await as("superadmin", { viewport: { width: 390, height: 844 } });
  await admin.open("/admin/users/operator");
  await admin.toggle("Main", "Delete").check();
  await expectInSight(admin.dialog.getByText("gains Delete"));
  await expectInSight(admin.button("SAVE CHANGES"));
});

test("a calendar's day ends at 24:00, and the form says what runs overnight or lacks an end", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/tracking/calendars/new");
  await admin.field("Name").fill("Nights");
  await admin.field("Monday first start").fill("22");
  await admin.field("Monday first end").fill("630");
  await admin.field("Tuesday first start").fill("18:00");
  await expect(admin.field("Monday first end")).toHaveValue("06:30");
  await expect(admin.dialog.getByText("Runs overnight")).toHaveCount(1);
  admin.expectRefusal(422);
  await admin.button("SAVE CHANGES").click();
  await expect(admin.field("Tuesday first end")).toHaveAccessibleDescription(/no end/);
  await admin.field("Tuesday first end").fill("24:00");
  await admin.save();
});

test("the list of users cuts nothing, and tells the truth about status", async ({ as, server }) => {
  const admin = await as("superadmin", { viewport: { width: 1024, height: 768 } });
  const [name, customers] = ["massimiliano.dellavalle@borealis-energy.example", await Promise.all(["Acme", "Borealis", "Cedar"].map((of) => admin.keyOf("customers", of)))];
  await expect(await admin.create("users", { name, email: name, customers })).toBeOK();
  sql(server, "UPDATE users SET expires_at = '2020-01-01T00:00:00Z' WHERE name = 'operator'");
  await admin.open("/admin/users");
  const row = admin.page.getByRole("row", { name: "massimiliano" });
  await expect(row.getByRole("rowheader")).toHaveText(name);
  await expect(row).toContainText("Invited");
  await row.getByText("+2").hover();
  await expect(row.getByText("Borealis Energy, Cedar Health")).toBeVisible();
  const cut = await admin.page.locator("tbody :is(th, td)").evaluateAll((cells) => cells.filter((cell) => getComputedStyle(cell).overflow !== "visible").length);
  expect(cut).toBe(0);
  await expectInSight(row.getByText("Invited"));

  await admin.open("/admin/users?search=oper&sort_by=name:Desc");
  await admin.page.getByText("Filters", { exact: true }).click();
  await admin.page.getByLabel("Status", { exact: true }).selectOption("Expired");
  await expect(admin.rows).toHaveText(["operator"]);
  await admin.link("Clear filters").click();
  await expect(admin.rows).toHaveText(["operator", "operations"]);
  await admin.link("Open operator").click();
  await expect(admin.dialog.locator("> header")).toContainText("Expired");
});

test("a customer's tabs are one row, and a user's page tells what teams add and offers Offboard", async ({ as }) => {
  const admin = await as("superadmin", { viewport: { width: 1024, height: 768 } });
  await load(admin, "customers", ["company_name,code", "Globex,G"]);
  const globex = await admin.keyOf("customers", "Globex");
  await admin.open(`/main/customers/${await admin.keyOf("customers", "Acme")}/connections`);
  const tops = await admin.page.getByRole("tab").evaluateAll((all) => all.map((tab) => tab.getBoundingClientRect().top));
  expect(new Set(tops).size).toBe(1);
  await admin.open(`/main/customers/${globex}/connections`);
  await expect(admin.page.getByRole("tab")).toHaveCount(1);
  await admin.page.getByText("All", { exact: true }).click();
  await admin.page.getByRole("main").getByRole("link", { name: "Contacts" }).click();
  await expect(admin.page.getByRole("tab", { selected: true })).toHaveText(/^Contacts/);

  await admin.addTeam("Globex desk", { customers: [globex] }, "restricted");
  await admin.open("/admin/users/restricted/connections?tab=customers");
  await expect(admin.page.getByRole("tabpanel")).toContainText("sees the records of Acme Logistics. Teams or temporary access add Globex.");
  await admin.button("Offboard").click();
  await admin.dialog.getByRole("button", { name: "Offboard" }).click();
  await expect(admin.page).toHaveURL(/receipt$/);
});

test("the home page of an admin is about access, and that of an operator is not", async ({ as }) => {
  const [root, tina, operator] = [await as("superadmin"), await as("tenant-admin"), await as("restricted")];
  await expect(await root.update("settings", await root.keyOf("settings", ""), { access_requests: true })).toBeOK();
  await expect(await root.update("users", "operator", { expires_at: new Date(Date.now() + 86_400_000).toISOString() })).toBeOK();
  await expect(await operator.call("request_access", { request: { values: { acl: { main: { create: true } }, minutes: 60, reason: "An outage" } } })).toBeOK();
  const card = (name: string) => tina.page.getByRole("region", { name });
  await tina.open("/");
  await expect(card("Ending within a week")).toContainText("operator: the account expires");
  await expect(card("Privileged changes")).toContainText("tenant-admin gained");
  await expect(card("Privileged changes")).not.toContainText("super-user");
  await tina.expectAccessible();
  await card("Changes of access by day").getByRole("link").last().click();
  await expect(tina.page).toHaveURL(/audit\?since=/);
  await tina.page.goBack();
  await card("Waiting for you").getByRole("link", { name: "Requests for access" }).click();
  await expect(tina.button("Approve restricted")).toBeVisible();

  await operator.open("/");
  await expect(operator.page.getByRole("list", { name: "Counts by section" })).toBeVisible();
  await expect(operator.page.locator(".access-summary")).toHaveCount(0);
});
