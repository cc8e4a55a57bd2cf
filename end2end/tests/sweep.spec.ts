// Every page and dialog, for what no screen may show.
import { addCrowd } from "../support/crowd.ts";
import { expect } from "../support/fixtures.ts";
import { test } from "../support/peers.ts";
import { type Start, prepare } from "../support/starts.ts";

/** A uuid, a field's key, the address that stands for none, and advice that is meant for scripts. */
const JARGON = /[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-|\b[a-z]+(_[a-z]+)+\b|[@.]invalid|Confirm with|over REST/;

/** The visible texts that are jargon, or that are cut with no way to read the rest. It runs in the page. */
function faults(jargon: string): string[] {
  const found: string[] = [];
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const [text, element] = [texts.currentNode.textContent ?? "", texts.currentNode.parentElement];
    if (!text.trim() || !element?.checkVisibility() || element.closest(".visually-hidden, code, textarea")) continue;
    if (new RegExp(jargon).test(text)) found.push(`jargon: ${text}`);
    for (let box: HTMLElement | null = element; box && !box.matches("[title], [tabindex='0']"); box = box.parentElement) {
      const { overflowX } = getComputedStyle(box);
      if (["auto", "scroll"].includes(overflowX)) break;
      if (overflowX !== "visible" && box.clientWidth > 1 && box.scrollWidth > box.clientWidth + 1) found.push(`cut: ${text}`);
    }
  }
  if (document.documentElement.scrollWidth > innerWidth) found.push("the page is wider than the window");
  return found;
}

for (const [width, colorScheme] of [[1024, "light"], [390, "dark"]] as const) {
  test(`at ${width} px no screen cuts a text, shows jargon or fails axe`, async ({ as, provider }) => {
    test.slow();
    const root = await as("superadmin", { viewport: { width, height: 800 }, colorScheme });
    const starts = await prepare(root, await as("tenant-admin"), await as("restricted"), provider);
    await addCrowd(root);
    root.expectRefusal(401, 403, 404);
    const found: string[] = [];
    for (const [address, ...buttons] of starts) {
      await root.open(address);
      for (const button of buttons) await root.button(button).or(root.page.getByLabel(button, { exact: true })).click();
      await expect(root.page.locator("[aria-busy=true]")).toHaveCount(0);
      found.push(...(await root.page.evaluate(faults, JARGON.source)).map((fault) => `${address} ${buttons.join(", ")} ${fault}`));
      await root.expectAccessible();
    }
    expect(found).toEqual([]);
  });
}

test("no refusal shows jargon", async ({ as }) => {
  const root = await as("superadmin");
  root.expectRefusal(403, 409, 422);
  const empty = ["admin/users", "admin/teams", "main/groups", "main/metrics", "tracking/downtimes", "super-admin/acl_overrides", "super-admin/identity_providers", "super-admin/event_hooks"];
  const refused: Start[] = [
    ...empty.map((list): Start => [`/${list}/new`, "SAVE CHANGES"]),
    [`/main/customers/${await root.keyOf("customers", "Acme")}`, "Delete"],
    ["/admin/users/restricted", "Give temporary access", "Give access"],
    ["/admin/users?dialog=review", "Start review"],
  ];
  const found: string[] = [];
  for (const [address, ...buttons] of refused) {
    await root.open(address);
    for (const button of buttons) await root.button(button).click();
    await expect(root.page.locator(".notice.danger, .error").first(), address).toBeVisible();
    found.push(...(await root.page.evaluate(faults, JARGON.source)).map((fault) => `${address} ${fault}`));
  }
  expect(found).toEqual([]);
});
