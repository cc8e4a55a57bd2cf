import { readFile } from "node:fs/promises";
import { load } from "../support/crowd.ts";
import { expect, test } from "../support/fixtures.ts";
import { breakCall } from "../support/line.ts";
import { expectInSight } from "../support/sight.ts";

const hosts = (count: number): string[] => ["name,customer", ...Array.from({ length: count }, (_, n) => `host${n + 1},ACME`)];

test("a refusal names its rows, and offers to go on without them", async ({ as }) => {
  const admin = await as("tenant-admin");
  await admin.open("/admin/users");
  for (const user of ["admin", "operator", "restricted"]) await admin.page.getByLabel(`Select ${user}`, { exact: true }).check();
  await admin.button("Disable").click();
  await expect(admin.dialog).toContainText("admin and operator: This user has access beyond yours.");
  await expect(admin.button("Disable 3 users")).toBeDisabled();
  await admin.button("Go on without them").click();
  await admin.button("Disable 1 user").click();
  await expect(admin.page.getByRole("row").filter({ hasText: "Disabled" })).toHaveText([/restricted/]);
});

test("all that match are selected, exported, changed, linked and deleted", async ({ as }) => {
  const admin = await as("superadmin");
  await load(admin, "objects", hosts(60));
  await admin.open("/main/objects?search=host");
  const selectAll = async (): Promise<void> => {
    await admin.page.getByLabel("Select this page").check();
    await admin.button("Select all 60 that match").click();
    await expect(admin.page.getByText("60 selected, 10 not on this page")).toBeVisible();
  };
  await selectAll();
  const [file] = await Promise.all([admin.page.waitForEvent("download"), admin.button("Export").click()]);
  const layout = await admin.page.request.post("/api/ui/files/objects/bulk/columns", { data: await readFile(await file.path()) });
  expect([file.suggestedFilename(), await layout.json()]).toMatchObject(["objects.xlsx", { rows: 60, is_export: true }]);
  await admin.button("Set a field").click();
  await admin.field("Field").selectOption("Status");
  await admin.field("Status").selectOption("Maintenance");
  await admin.button("Change 60 objects").click();
  await expect(admin.page.getByRole("cell", { name: "Maintenance" })).toHaveCount(50);

  await expect(admin.page.getByText("60 selected, 10 not on this page")).toBeVisible();
  await admin.button("Link").click();
  await admin.field("Connection").selectOption("Downtimes");
  await admin.pick(admin.field("Downtimes"), "Firewall upgrade");
  await admin.button("Change 60 objects").click();
  await expect(admin.dialog).toHaveCount(0);
  await admin.open(`/tracking/downtimes/${await admin.keyOf("downtimes", "Firewall upgrade")}/connections?tab=objects&search=host`);
  await selectAll();
  await admin.button("Unlink").click();
  await admin.button("Unlink 60 objects").click();
  await expect(admin.page.getByText("No match")).toBeVisible();

  await admin.open("/main/objects?search=host");
  await selectAll();
  await admin.button("Delete").click();
  await admin.button("Delete 60 objects").click();
  await expect(admin.page.getByText("No objects match")).toBeVisible();
});

test("a reader is offered only the export", async ({ as }) => {
  const reader = await as("operator");
  await reader.open("/main/objects");
  await reader.page.getByLabel("Select this page").check();
  await expect(reader.page.getByRole("region", { name: "Selection" }).getByRole("button")).toHaveText(["", "Export"]);
});

test("a list keeps its place when a dialog closes, and when its last page goes", async ({ as }) => {
  const admin = await as("superadmin");
  await load(admin, "objects", hosts(51));
  await admin.open("/main/objects?search=host");
  for (const close of [() => admin.link("Cancel").click(), () => admin.page.keyboard.press("Escape"), async () => { await admin.field("Profile").fill("Switch"); await admin.save(); await expect(admin.page.getByRole("cell", { name: "Switch" })).toBeVisible(); }]) {
    await admin.link("Open host45").click();
    await expect(admin.field("Profile")).toBeEnabled();
    await close();
    await expect(admin.link("Open host45")).toBeFocused();
    await expectInSight(admin.link("Open host45"));
  }
  await admin.link("Next").click();
  await admin.link("Open host51").click();
  await admin.button("Delete").click();
  await admin.answer("Delete");
  await expect(admin.rows).toHaveCount(50);
});

test("an import is reverted without the user who has changed since, and then no longer offered whole", async ({ as }) => {
  const admin = await as("tenant-admin");
  await load(admin, "users", ["name,email,permissions,customers", ...[1, 2, 3].map((n) => `temp${n},temp${n}@example.com,main.read,ACME`)]);
  await admin.update("users", "temp2", { phone: "1" });
  await admin.open("/review/audit");
  const batch = admin.page.getByRole("listitem").filter({ hasText: "Created 3 users" });
  await batch.getByRole("button", { name: "Revert batch" }).click();
  await expect(batch).toContainText(/Nothing was reverted.*temp2/);
  await expectInSight(admin.button("Go on without them"));
  await admin.expectAccessible();
  await admin.button("Go on without them").click();
  await admin.answer("Cancel");
  await admin.button("Go on without them").click();
  await expect(admin.question).toContainText("1 change is left as it is");
  await admin.answer("Revert");
  const deletion = admin.page.getByRole("listitem").filter({ hasText: "Deleted 2 users" });
  await expect(deletion).toBeVisible();
  expect((await admin.stored("users", "temp2")).phone).toBe("1");

  await deletion.getByRole("button", { name: "Revert batch" }).click();
  await admin.answer("Revert");
  await expect(admin.page.getByRole("listitem").filter({ hasText: "Created 2 users" })).toBeVisible();
  await expect(deletion.getByRole("button", { name: "Revert batch" })).toHaveCount(0);
});

test("a bulk action names what a search hides, and survives a broken line", async ({ as }) => {
  const admin = await as("superadmin");
  await load(admin, "objects", hosts(3));
  await admin.open("/main/objects?search=host");
  for (const host of ["host1", "host2"]) await admin.page.getByLabel(`Select ${host}`).check();
  await admin.page.getByRole("searchbox").fill("host3");
  await expect(admin.rows).toHaveText(["host3"]);

  await breakCall(admin, "preview_selected");
  await admin.button("Delete").click();
  await expect(admin.button("Try again")).toBeVisible();
  await admin.page.unrouteAll();
  await admin.button("Try again").click();
  await expect(admin.dialog).toContainText("Selected: host1 and host2.");

  await breakCall(admin, "change_selected");
  await admin.button("Delete 2 objects").click();
  await expect(admin.dialog.getByRole("alert")).toContainText("The database is unavailable.");
  await admin.page.unrouteAll();
  await admin.button("Delete 2 objects").click();
  await expect(admin.page.getByText("Deleted 2 objects.")).toBeVisible();
  await expect(admin.page.getByRole("region", { name: "Selection" })).toHaveCount(0);

  await breakCall(admin, "form");
  await admin.link("Open host3").click();
  await expect(admin.button("Try again")).toBeVisible();
  await admin.page.unrouteAll();
  await admin.button("Try again").click();
  await expect(admin.field("Name")).toHaveValue("host3");
});
