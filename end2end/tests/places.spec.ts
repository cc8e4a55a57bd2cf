// Access that applies in one place: a contractor, a technician and an engineer on call.

import { expect, outcome, PASSWORD, test } from "../support/fixtures.ts";

test("a contractor is given one site, and finds nothing of the other", async ({ as }) => {
  const [root, admin] = [await as("superadmin"), await as("tenant-admin")];
  await expect(await admin.create("users", { name: "carl", email: "carl@example.com", password: PASSWORD, customers: [await root.keyOf("customers", "Acme")] })).toBeOK();
  await admin.open("/admin/teams/new");
  await admin.field("Name").fill("Milan cabling");
  for (const toggle of ["Read", "Create", "Update"]) await admin.toggle("Main", toggle).check();
  await admin.pick(admin.field("Added sites"), "Milan");
  await expect(admin.button("Remove Acme Logistics")).toHaveCount(0);
  await admin.expectAccessible();
  await admin.save();
  await admin.link("Connections of Milan cabling").click();
  await admin.pick(admin.page.getByLabel("Add member"), "carl");
  await expect(admin.question).toContainText(/gains Read, Create and Update on .* in site Milan of Acme Logistics/);
  await admin.answer("Add");
  await expect(admin.rows).toHaveText(["carl"]);

  const carl = await as("carl");
  carl.expectRefusal(404, 422);
  await carl.open("/main/objects");
  await expect(carl.rows).toHaveText(["acme-mil-app1", "acme-mil-db1", "acme-mil-fw1", "acme-mil-sw1"]);
  await carl.link("NEW").click();
  await carl.field("Name").fill("acme-mil-ap1");
  await carl.button("SAVE CHANGES").click();
  await expect(carl.field("Groups")).toHaveAttribute("aria-invalid", "true");
  await carl.expectAccessible();
  await carl.pick(carl.field("Groups"), "Network");
  await carl.save();
  await expect(carl.rows).toHaveCount(5);
  expect(await carl.open(`/main/objects/${await root.keyOf("objects", "acme-ver-db1")}/connections`)).toBe(404);

  await admin.open(`/main/sites/${await root.keyOf("sites", "Milan")}/connections`);
  const reachers = admin.page.getByRole("region", { name: /^Who reaches/ });
  await expect(reachers).toContainText(/carl.*Milan cabling/s);
  await expect(reachers).not.toContainText("Verona cabling");
  await admin.expectAccessible();
});

test("a technician edits one customer and only reads another", async ({ as }) => {
  const [root, technician] = [await as("superadmin"), await as("technician")];
  await technician.open("/main/objects?search=db1");
  await expect(technician.rows).toHaveText(["bore-ber-db1", "bore-tro-db1", "cedar-cor-db1 Read-only"]);
  await technician.expectAccessible();
  await technician.open(`/main/objects/${await root.keyOf("objects", "bore-ber-db1")}`);
  await technician.field("Description").fill("Moved to rack 4.");
  await technician.save();

  const cedar = await root.keyOf("objects", "cedar-cor-db1");
  await technician.open(`/main/objects/${cedar}`);
  await expect(technician.dialog).toContainText("cedar-cor-db1");
  await expect(technician.button("SAVE CHANGES")).toHaveCount(0);
  expect(await outcome(technician.update("objects", cedar, { description: "x" }))).toBe("403 forbidden");
  expect(await outcome(technician.update("objects", await root.keyOf("objects", "acme-mil-db1"), { description: "x" }))).toBe("404 not_found");

  await root.open("/admin/users/technician/access");
  const objects = root.page.getByRole("row", { name: /^Objects/ });
  await root.link("Borealis Energy").first().click();
  await expect(objects.getByText("Borealis editors")).toHaveCount(2);
  await root.link("Cedar Health").first().click();
  await expect(objects.getByText("Cedar readers")).toHaveCount(1);
  await root.expectAccessible();
});

test("an engineer goes on call from a phone in two taps, and ends it", async ({ as }) => {
  const engineer = await as("engineer", { viewport: { width: 390, height: 720 }, hasTouch: true, isMobile: true });
  const objects = (): Promise<string> => outcome(engineer.call("listing", { section: "objects", query: {} }));
  expect(await objects()).toBe("403 forbidden");
  await engineer.open("/");
  for (const button of [engineer.button("Activate: Team On call"), engineer.button("Activate")]) {
    await expect(button).toBeInViewport({ ratio: 1 });
    await engineer.expectAccessible();
    await button.tap();
  }
  const end = engineer.page.getByRole("button", { name: /^End now/ });
  await expect(end).toBeVisible();
  await engineer.open("/main/objects?search=db1");
  await expect(engineer.rows).toHaveText(["delta-sev-db1", "delta-val-db1", "eiger-zür-db1"]);

  await engineer.open("/");
  await end.tap();
  await engineer.answer("End now");
  await expect(engineer.button("Activate: Team On call")).toBeVisible();
  expect(await objects()).toBe("403 forbidden");
});

test("a team that spills is found, and limited to its customer", async ({ as }) => {
  const [root, operator] = [await as("superadmin"), await as("operator")];
  const [acme, borealis] = [await root.keyOf("customers", "Acme"), await root.keyOf("objects", "bore-ber-db1")];
  await root.addTeam("Acme editors", { uuid_customer: acme, acl: { main: { update: true } } }, "operator");
  const edit = (): Promise<string> => outcome(operator.update("objects", borealis, { description: "x" }));
  expect(await edit()).toBe("ok");

  await root.open("/review/findings");
  await expect(root.page.getByRole("main")).toContainText("Its toggles also hold in Borealis Energy");
  await root.page.getByRole("button", { name: /^Limit to its customers/ }).click();
  await expect(root.question).toContainText("loses Update");
  await root.answer("Limit");
  await expect(root.page.getByRole("button", { name: /^Limit to its customers/ })).toHaveCount(0);
  expect(await edit()).toBe("403 forbidden");
});
