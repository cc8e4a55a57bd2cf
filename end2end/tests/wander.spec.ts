// Random walks from every page and dialog, on a slow line. KEYWARD_TEST_SEED takes other walks, or repeats one.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, passwordOf } from "../support/fixtures.ts";
import { slowDown } from "../support/line.ts";
import { test } from "../support/peers.ts";
import type { Person, Values } from "../support/person.ts";
import { Wanderer, seeded } from "../support/wanderer.ts";

const SEED = Number(process.env.KEYWARD_TEST_SEED ?? 1);
const STEPS = Number(process.env.KEYWARD_TEST_STEPS ?? 12);
const WALKERS = ["superadmin", "tenant-admin"];

/** An address, and the buttons that lead on from it to a dialog. */
type Start = [string, ...string[]];

/** Fills the pages that the samples leave empty, and returns where the walks start. */
async function prepare(root: Person, tina: Person, operator: Person, provider: Values): Promise<Start[]> {
  const acme = await root.keyOf("customers", "Acme");
  await expect(await root.update("settings", await root.keyOf("settings", ""), { access_requests: true })).toBeOK();
  await expect(await root.create("identity_providers", { code: "acme", label: "Acme SSO", ...provider })).toBeOK();
  await expect(await operator.call("request_access", { request: { values: { acl: { main: { create: true } }, minutes: 60, reason: "An outage" } } })).toBeOK();
  await expect(await tina.call("connect_directory", { name: "entra", customer: acme })).toBeOK();
  await expect(await tina.create("users", { name: "leaver", email: "leaver@example.com", customers: [acme] })).toBeOK();
  const team = await tina.addTeam("Desk", {}, "restricted");
  const answer = async <T>(name: string, data: Values): Promise<T> => (await (await tina.call(name, data)).json()) as T;
  const { batch } = await answer<{ batch: number }>("write", { write: { offboard: { section: "users", key: "leaver" } } });
  const review = await answer<string>("start_review", { review: { name: "Spring", due_at: "2040-01-01T00:00:00Z", users: {} } });
  const { url } = await answer<{ url: string }>("password_link", { user: "restricted" });
  const user = "/admin/users/restricted";
  return [
    ["/"],
    ["/admin/users/new"],
    [user],
    [user, "Give temporary access"],
    [user, "Offboard"],
    ...["connections?tab=customers", "history", "access", "sign-ins"].map((page): Start => [`${user}/${page}`]),
    ["/admin/users"],
    ["/admin/users", "Select restricted", "Toggles"],
    ["/admin/users", "Select restricted", "Set a field"],
    ["/admin/users?dialog=import"],
    ["/admin/users?dialog=review"],
    [`/admin/teams/${team}`],
    [`/admin/teams/${team}/connections`],
    ["/main/objects"],
    ["/main/objects/new"],
    ["/tracking/calendars/new"],
    [`/main/customers/${acme}`],
    ["/super-admin/acl_overrides/new"],
    [`/super-admin/identity_providers/${await root.keyOf("identity_providers", "")}`],
    ["/admin/settings"],
    ["/directories"],
    ["/requests", "Approve restricted"],
    ["/requests", "Deny restricted"],
    ["/review/reviews"],
    [`/review/reviews/${review}`],
    [`/review/reviews/${review}`, "Select all", "Narrow selected"],
    ...["who-can", "findings", "audit", `audit/${batch}/receipt`].map((page): Start => [`/review/${page}`]),
    ["/account"],
    ["/account", "Add an authenticator app"],
    ...["/enrol", "/login", "/login/code", "/login/forgot", "/confirm", "/setup", url].map((page): Start => [page]),
  ];
}

/** The app's routes, each as a pattern of paths. */
function routes(): RegExp[] {
  const source = readFileSync(resolve(import.meta.dirname, "../../app/src/routes.rs"), "utf8");
  const declared = [...source.matchAll(/(?:path!\(|^ {4})"\/?([^"]+)"/gm)];
  const paths = declared.map(([, path = ""]) => path.replace(/:\w+/g, "[^/]+"));
  expect(paths.length).toBeGreaterThan(20);
  return paths.map((path) => new RegExp(`^(/[^/]+/[^/]+)?/${path}$`));
}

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
