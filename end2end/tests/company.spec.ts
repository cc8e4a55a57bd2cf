// The sample company, whose people go by their addresses.
import { execFileSync } from "node:child_process";
import { test as base, expect } from "../support/fixtures.ts";
import type { Person } from "../support/person.ts";
import { binary } from "../support/server.ts";

const test = base.extend<{ admin: Person }>({
  samples: false,
  admin: async ({ as, server }, use) => {
    const users = execFileSync(binary, ["demo", "--company", "--database", `sqlite://${server.database}`], { encoding: "utf8" });
    const admin = await as(undefined, { viewport: { width: 1024, height: 768 } });
    const form = { user: "superadmin", password: /^superadmin +(\S+)/m.exec(users)?.[1] ?? "" };
    await expect(await admin.page.request.post("/api/ui/sign_in", { form })).toBeOK();
    await use(admin);
  },
});

const NAME = "aisha.dellavalle@acmelogistics.example";

/** The visible words that run over two lines, and the tables that are wider than their frames. It runs in the page. */
function faults(): string[] {
  const found: string[] = [];
  const [texts, range] = [document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), document.createRange()];
  while (texts.nextNode()) {
    const text = texts.currentNode;
    if (!text.parentElement?.checkVisibility() || text.parentElement.closest(".visually-hidden")) continue;
    for (const word of (text.textContent ?? "").matchAll(/[\p{L}.]+/gu)) {
      range.setStart(text, word.index);
      range.setEnd(text, word.index + word[0].length);
      if (new Set([...range.getClientRects()].map((box) => box.top)).size > 1) found.push(`broken: ${word[0]}`);
    }
  }
  for (const frame of document.querySelectorAll(".table-frame")) if (frame.scrollWidth > frame.clientWidth) found.push("a table scrolls");
  return found;
}

test("at 1024 px no name is broken, and no list of people has to be scrolled sideways", async ({ admin }) => {
  const found: string[] = [];
  const look = async (): Promise<void> => {
    await expect(admin.page.locator("[aria-busy=true]")).toHaveCount(0);
    found.push(...(await admin.page.evaluate(faults)).map((fault) => `${admin.page.url()} ${fault}`));
  };
  const pages = ["", "/connections", "/access", "/sign-ins", "/history"].map((page) => `/admin/users/${NAME}${page}`);
  for (const address of ["/", "/admin/users", "/admin/users?page=7", "/admin/teams", "/requests", "/review/audit", "/review/findings", ...pages]) {
    await admin.open(address);
    await look();
  }
  await admin.open("/review/reviews");
  await admin.link("Acme Logistics, this quarter").click();
  await expect(admin.link(NAME)).toBeVisible();
  await look();
  await admin.open("/admin/users/tenant-admin");
  await admin.toggle("Tracking", "Read").uncheck();
  await admin.dialog.getByText("Can no longer manage").click();
  await expect(admin.dialog.getByText(NAME)).toBeVisible();
  await look();
  expect(found).toEqual([]);
});

test("a record is one search away, a move between teams is one save, and offboarding is three clicks", async ({ admin }) => {
  let [clicks, writes] = [0, 0];
  await admin.page.exposeFunction("counted", () => clicks++);
  await admin.page.addInitScript("addEventListener('pointerdown', () => counted(), true)");
  admin.page.on("request", (request) => (writes += Number(request.url().endsWith("/api/ui/write"))));

  await admin.open("/");
  await admin.page.keyboard.press("Control+k");
  await admin.page.keyboard.type("aisha.castellanos");
  await admin.page.keyboard.press("Enter");
  await expect(admin.field("Display name")).toHaveValue("Aisha Castellanos");
  expect(clicks).toBe(0);

  await admin.button("Remove Field engineers, south").click();
  await admin.pick(admin.field("Teams"), "Field engineers, north");
  await admin.save();
  expect(writes).toBe(1);
  await admin.open("/admin/users/aisha.castellanos@provider.example/connections?tab=teams");
  await expect(admin.rows).toHaveText(["Field engineers, north"]);

  await admin.open("/admin/users");
  clicks = 0;
  await admin.link(`Open ${NAME}`).click();
  await admin.button("Offboard").click();
  await admin.page.getByRole("dialog", { name: `Offboard ${NAME}` }).getByRole("button", { name: "Offboard" }).click();
  await expect(admin.page).toHaveURL(/receipt$/);
  expect(clicks).toBe(3);
});
