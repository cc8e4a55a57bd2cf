// Access that ends by itself: grants, requests and reviews.

import { readFile } from "node:fs/promises";

import { load } from "../support/crowd.ts";
import { expect, outcome, PASSWORD, test } from "../support/fixtures.ts";
import { sql } from "../support/peers.ts";

test("a grant is given with its impact in view, shows everywhere, and is ended", async ({ as }) => {
  const [admin, holder] = [await as("tenant-admin"), await as("restricted")];
  await admin.open("/admin/users/restricted");
  await admin.button("Give temporary access").click();
  const dialog = admin.page.getByRole("dialog", { name: "Temporary access for restricted" });
  await dialog.getByRole("group", { name: "Tracking" }).getByLabel("Create").check();
  await expect(dialog.getByRole("region", { name: "Impact" })).toContainText("gains Create");
  await admin.expectAccessible();
  await dialog.getByLabel("Reason").fill("Night work");
  await dialog.getByLabel("Until").fill("2020-01-01T10:00");
  await admin.button("Give access").click();
  await expect(dialog.getByRole("alert").first()).toContainText("Until: This is in the past.");
  await admin.button("8 hours").click();
  await admin.button("Give access").click();
  await expect(admin.dialog.getByRole("region", { name: "Teams and temporary access" })).toContainText("Temporary, until");

  const places = [
    [admin, "/admin/users"],
    [admin, "/admin/users/restricted/access"],
    [admin, "/review/who-can?section=downtimes&operation=create"],
    [holder, "/"],
    [holder, "/account"],
  ] as const;
  for (const [person, path] of places) {
    await person.open(path);
    await expect(person.page.getByRole("main")).toContainText(/(Temporary,|Extra access) until \d{4}-\d\d-\d\d \d\d:\d\d/);
  }

  await admin.open("/admin/users/restricted");
  await admin.button("End now").click();
  await expect(admin.question).toContainText("loses Create");
  await admin.answer("End now");
  await expect(admin.button("End now")).toHaveCount(0);
  expect(await outcome(holder.create("downtimes", { code: "late" }))).toBe("403 forbidden");
});

test("times are entered and shown in the browser's zone, across a change to summer time", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/admin/users/restricted");
  await admin.button("Give temporary access").click();
  const dialog = admin.page.getByRole("dialog", { name: "Temporary access for restricted" });
  await dialog.getByRole("group", { name: "Main" }).getByLabel("Update").check();
  await dialog.getByLabel("Reason").fill("Night work");
  // Rome's clocks go from 02:00 to 03:00 in that night.
  await dialog.getByLabel("From").fill("2040-03-24T22:00");
  await admin.button("8 hours").click();
  await expect(dialog.getByLabel("Until")).toHaveValue("2040-03-25T07:00");
  await admin.button("Give access").click();
  const times = admin.dialog.getByRole("region", { name: "Teams and temporary access" }).locator("time");
  await expect(times).toHaveText(["2040-03-24 22:00", "2040-03-25 07:00"]);
  await expect(times.last()).toHaveAttribute("datetime", /^2040-03-25T05:00:00/);

  await admin.field("Expires").fill("2040-07-01T12:00");
  await expect(admin.dialog.getByRole("region", { name: "Impact" })).toContainText(/From 2040-07-01 12:00.*loses/s);
  await admin.save();
  const visitor = await as("superadmin", { timezoneId: "America/New_York" });
  await visitor.open("/admin/users");
  await expect(visitor.page.getByRole("row", { name: "restricted" })).toContainText("Expires 2040-07-01 06:00");
});

test("an operator is refused, asks, is approved, does the work, and the access lapses", async ({ as, server }) => {
  const [root, admin, operator] = [await as("superadmin"), await as("tenant-admin"), await as("restricted")];
  await root.open("/admin/settings");
  await root.page.getByRole("group", { name: "Temporary access" }).getByLabel("Access requests").selectOption("On");
  await root.link("Dashboard").click();
  await root.answer("Cancel");
  await root.button("SAVE CHANGES").click();
  await expect(root.page.getByText("Saved the settings.")).toBeVisible();

  operator.expectRefusal(403);
  await operator.open("/tracking/downtimes/new");
  await operator.link("Request access").last().click();
  await operator.hydrated();
  await expect(operator.page.getByRole("radio", { name: /^Operations/ })).toBeChecked();
  await operator.pick(operator.page.getByLabel("In these customers"), "Acme");
  await operator.page.getByLabel("Reason").fill("The core switch is being replaced");
  await operator.button("Send request").click();
  await expect(operator.page.getByRole("row", { name: "core switch" })).toContainText("Waiting");
  await operator.expectAccessible();

  await admin.open("/");
  await admin.page.getByRole("link", { name: /^Requests\s*1/ }).click();
  await admin.button("Approve restricted").click();
  await expect(admin.dialog.getByRole("region", { name: "Impact" })).toContainText("gains Create");
  await admin.expectAccessible();
  await admin.button("Approve").click();
  await expect(admin.button("Approve restricted")).toHaveCount(0);

  await operator.open("/tracking/downtimes/new");
  await operator.field("Code").fill("Core switch");
  await operator.save();
  await expect(operator.rows.filter({ hasText: "Core switch" })).toBeVisible();

  sql(server, "UPDATE grants SET starts_at = starts_at - 3600000, ends_at = ends_at - 3600000");
  expect(await outcome(operator.create("downtimes", { code: "late" }))).toBe("403 forbidden");
  sql(server, "UPDATE jobs SET due_at = due_at - 3600000");
  await expect(async () => {
    await admin.open("/admin/users/restricted/history");
    expect(await admin.page.locator(".entries > li").first().textContent()).toContain("ended");
  }).toPass();
});

test("a review of 200 users is done by keyboard, survives a closed browser, and exports its evidence", async ({ as }) => {
  test.slow();
  const first = await as("tenant-admin");
  const users = Array.from({ length: 200 }, (_, n) => `staff${n + 1},staff${n + 1}@example.com,main.read main.update,ACME`);
  await load(first, "users", ["name,email,permissions,customers", ...users]);
  await first.open("/admin/users?search=staff");
  await first.link("Start review").press("Enter");
  await first.field("Name").pressSequentially("Spring");
  await first.page.keyboard.press("Enter");

  let reviewer = first;
  const at = (n: number): Promise<void> => expect(reviewer.page.getByRole("listitem", { name: `staff${n}`, exact: true })).toBeFocused();
  const press = async (...keys: string[]): Promise<void> => {
    for (const key of keys) await reviewer.page.keyboard.press(key);
  };
  await at(1);
  await first.expectAccessible();
  await press("d");
  await expect(first.question).toContainText("loses Read");
  await first.question.getByRole("button", { name: "Disable" }).press("Enter");
  await at(2);
  await press("n");
  await expect(first.dialog.getByRole("heading", { name: "Narrow staff2" })).toBeFocused();
  await press("Tab", "Tab", "Space");
  await expect(first.dialog.getByRole("region", { name: "Impact" })).toContainText("loses Update");
  await press("Enter");
  for (let n = 3; n <= 60; n++) {
    await at(n);
    await press("k");
  }
  await expect(first.page.getByText("60 of 200")).toBeVisible();
  await first.page.close();

  reviewer = await as("tenant-admin");
  await reviewer.open("/review/reviews");
  await reviewer.link("Spring").press("Enter");
  await at(61);
  await press("Space", "ArrowDown", "Space", "k");
  for (const n of [63, 113, 163]) {
    await expect(reviewer.page.getByText(`${n - 1} of 200`)).toBeVisible();
    await at(n);
    await press("a", "k");
  }
  await expect(reviewer.button("Finish review")).toBeFocused();
  await press("Enter");
  await reviewer.question.getByRole("button", { name: "Finish review" }).press("Enter");
  await expect(reviewer.page.getByText("Finished", { exact: true })).toBeVisible();

  const [file] = await Promise.all([reviewer.page.waitForEvent("download"), reviewer.link("Export as CSV").press("Enter")]);
  const evidence = await readFile(await file.path(), "utf8");
  expect(["kept", "narrowed", "disabled"].map((word) => evidence.split(`,${word},tenant-admin,`).length - 1)).toEqual([198, 1, 1]);
});

test("a review shows its earlier decisions, is not ended by a bystander, and is in the log", async ({ as }) => {
  const [root, admin] = [await as("superadmin"), await as("tenant-admin")];
  await load(root, "users", ["name,email,permissions,customers", "olga,olga@example.com,main.read,ACME"]);
  await load(root, "users", ["name,email,permissions,customers", "peer,peer@example.com,main.read main.update admin.customer,ACME"]);
  await admin.open("/admin/users?search=olga");
  await admin.link("Start review").click();
  await admin.field("Name").fill("Autumn");
  await admin.page.keyboard.press("Enter");
  const olga = admin.page.getByRole("listitem", { name: "olga", exact: true });
  await expect(olga).toBeFocused();
  await admin.page.keyboard.press("k");
  await expect(admin.button("Finish review")).toBeEnabled();
  await root.update("users", "olga", { acl: { main: { read: true, update: true } } });
  const review = new URL(admin.page.url()).pathname;
  await admin.open(review);
  await expect(olga).toContainText(/Changed since decided.*Earlier: kept by tenant-admin/s);
  await expect(admin.button("Discard")).toBeHidden();
  await admin.expectAccessible();

  await root.update("users", "peer", { password: PASSWORD });
  const peer = await as("peer");
  await peer.open(review);
  await expect(peer.page.getByRole("listitem", { name: "olga", exact: true })).toBeVisible();
  await expect(peer.button("Finish review")).toBeHidden();
  await expect(peer.button("Discard")).toBeHidden();

  await admin.open("/review/audit");
  await expect(admin.page.getByRole("listitem").filter({ hasText: "Reviewed" })).toContainText(/olga.*kept · in Autumn/s);
  await admin.page.getByRole("listitem").filter({ hasText: "Review started" }).getByRole("link", { name: "Autumn" }).click();
  await expect(admin.page.getByRole("heading", { name: "Autumn" })).toBeVisible();
});

test("someone whose decision is undone comes back to the open board, and a decided row says what it shows", async ({ as }) => {
  const admin = await as("superadmin");
  const review = await admin.call("start_review", { review: { name: "Spring", due_at: "2040-01-01T00:00:00Z", users: {} } });
  await admin.open(`/review/reviews/${(await review.json()) as string}`);
  const row = (name: string) => admin.page.getByRole("listitem", { name, exact: true });
  await row("operator").getByRole("button", { name: "Disable" }).click();
  await admin.answer("Disable");
  await expect(admin.page.getByText("Disabled operator.")).toBeVisible();
  await admin.page.getByRole("link", { name: /^Done/ }).click();
  await expect(row("operator")).toContainText("Before the decision");
  await expect(await admin.update("users", "operator", { active: true })).toBeOK();
  await admin.page.getByRole("link", { name: /^To decide/ }).click();
  await expect(row("operator")).toContainText("Changed since decided");
});
