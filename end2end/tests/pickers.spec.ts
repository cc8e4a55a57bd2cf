import { addCrowd } from "../support/crowd.ts";
import { expect, test } from "../support/fixtures.ts";

test("text left in a picker is taken if it has one match, and stops the save otherwise", async ({ as }) => {
  const admin = await as("superadmin");
  await admin.open("/admin/users/operator");
  for (const [text, complaint] of [["Nowhere", /Nothing matches “Nowhere”/], ["e", /Several match “e”/]] as const) {
    await admin.field("Customers").fill(text);
    await admin.button("SAVE CHANGES").click();
    await expect(admin.field("Customers")).toHaveAccessibleDescription(complaint);
    await expect(admin.field("Customers")).toBeFocused();
    await expect(admin.field("Customers")).toHaveValue(text);
  }
  await admin.expectAccessible();
  await admin.link("Cancel").click();
  await admin.answer("Cancel");
  await admin.field("Customers").fill("Cedar Health");
  await admin.field("Phone").fill("555");
  await admin.save();
  await expect(admin.page.getByRole("row", { name: "Open operator" })).toContainText("Cedar Health");

  await admin.open(`/tracking/dispatchers/${await admin.keyOf("dispatchers", "")}`);
  await admin.field("Message").fill("");
  await admin.save();
  await admin.page.getByTitle("Open").first().click();
  await expect(admin.field("Message")).toHaveValue("");
});

test("a picker offers more after twenty have been picked", async ({ as }) => {
  const admin = await as("superadmin");
  await addCrowd(admin);
  await admin.open("/admin/users/new");
  const chips = admin.dialog.getByRole("list", { name: "Linked customers" }).getByRole("listitem");
  for (let picked = 1; picked <= 22; picked += 1) {
    await admin.field("Customers").click();
    await admin.page.getByRole("listbox").getByRole("option").first().click();
    await expect(chips).toHaveCount(picked);
  }
});

for (const way of ["Escape", "Enter", "Back"] as const) {
  test(`the console goes on after ${way} closes a dialog whose picker has the focus`, async ({ as }) => {
    const admin = await as("superadmin");
    await admin.open("/admin/users");
    await admin.link("NEW").click();
    if (way === "Enter") {
      await admin.field("User").fill("olga");
      await admin.field("Email").fill("olga@example.com");
      await admin.pick(admin.field("Customers"), "Cedar Health");
    } else {
      await admin.field("Customers").click();
      await expect(admin.page.getByRole("listbox")).toBeVisible();
    }
    if (way === "Back") await admin.page.goBack();
    else await admin.page.keyboard.press(way);
    if (way === "Escape") await admin.page.keyboard.press(way);
    await expect(admin.dialog).toHaveCount(0);
    await admin.link("NEW").click();
    await expect(admin.field("User")).toBeEnabled();
  });
}
