// Random walks from every page and dialog, on a slow line. KEYWARD_TEST_SEED takes other walks, or repeats one.
import { expect, passwordOf } from "../support/fixtures.ts";
import { slowDown } from "../support/line.ts";
import { test } from "../support/peers.ts";
import { prepare, routes } from "../support/starts.ts";
import { Wanderer, seeded } from "../support/wanderer.ts";

const SEED = Number(process.env.KEYWARD_TEST_SEED ?? 1);
const STEPS = Number(process.env.KEYWARD_TEST_STEPS ?? 12);
const WALKERS = ["superadmin", "tenant-admin"];

for (const [place, name] of WALKERS.entries()) {
  for (const half of [0, 1]) {
    test(`${name} wanders, part ${half + 1}, and nothing breaks`, async ({ as, provider }) => {
      test.setTimeout(STEPS * 40_000);
      console.log(`The seed is ${SEED}.`);
      const starts = await prepare(await as("superadmin"), await as("tenant-admin"), await as("restricted"), provider);
      const paths = starts.map(([address]) => new URL(address, "http://localhost").pathname);
      expect(routes().filter((route) => !paths.some((path) => route.test(path))), "routes from which no walk starts").toEqual([]);

      const [person, seed] = [await as(name), SEED * 100 + place * 10 + half * 2];
      const [{ page }, wanderer, lag] = [person, new Wanderer(person, seeded(seed)), seeded(seed + 1)];
      person.expectRefusal(400, 401, 403, 404, 409, 422, 429);
      page.on("response", (response) => response.status() >= 500 && person.errors.push(`${response.status()} from ${response.url()}`));
      await page.route(`${provider.issuer}/**`, (route) => route.fulfill({ contentType: "text/html", body: "The provider's own pages are no part of the walk." }));
      // A walk's last click can race with opening the next address. With a limit, an attempt that hangs is made again.
      page.setDefaultNavigationTimeout(20_000);
      await slowDown(person, () => lag() ** 2 * 700);
      for (const [address, ...buttons] of starts.filter((_, place) => place % 2 === half)) {
        // The last walk may have signed them out, or left them viewing as someone else.
        await page.request.post("/api/ui/sign_in", { form: { user: name, password: passwordOf(name) } });
        await expect(() => person.open(address)).toPass();
        wanderer.trail.push(`Open ${address}`);
        // An earlier walk may have taken the way to the dialog away.
        for (const button of buttons) await person.button(button).or(page.getByLabel(button, { exact: true })).click({ timeout: 2000 }).catch(() => undefined);
        for (let step = 0; step < STEPS; step += 1) {
          await wanderer.step();
          expect(person.errors, `seed ${SEED}, after:\n${wanderer.trail.slice(-25).join("\n")}`).toEqual([]);
        }
      }
    });
  }
}
