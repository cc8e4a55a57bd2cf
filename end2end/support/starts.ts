// The way to every page and dialog.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";

import { HOOK } from "./crowd.ts";
import { expect } from "./fixtures.ts";
import type { Person, Values } from "./person.ts";

/** An address, and the buttons that lead on from it to a dialog. */
export type Start = [string, ...string[]];

/** Fills the pages that the samples leave empty, and returns how each page and dialog is reached. */
export async function prepare(root: Person, tina: Person, operator: Person, provider: Values): Promise<Start[]> {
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
  await expect(await root.create("event_hooks", { ...HOOK, name: "Archive" })).toBeOK();
  const hook = `/super-admin/event_hooks/${await root.keyOf("event_hooks", "")}`;
  const idp = `/super-admin/identity_providers/${await root.keyOf("identity_providers", "")}`;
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
    ["/admin/teams"],
    [`/admin/teams/${team}`],
    [`/admin/teams/${team}/connections`],
    ["/main/objects"],
    ["/main/objects/new"],
    ["/tracking/calendars/new"],
    [`/main/customers/${acme}`],
    ["/super-admin/acl_overrides/new"],
    ["/super-admin/presets/new"],
    ...[idp, `${idp}/users`, hook, `${hook}/deliveries`].map((page): Start => [page]),
    ["/admin/settings"],
    [`/admin/settings/${await root.keyOf("settings", "")}`],
    ["/directories"],
    ["/requests", "Approve restricted"],
    ["/requests", "Deny restricted"],
    ["/review/reviews"],
    [`/review/reviews/${review}`],
    [`/review/reviews/${review}/report`],
    [`/review/reviews/${review}`, "Select all", "Narrow selected"],
    ...["who-can", "who-can?at=2040-01-01", "matrix", "changes", "findings", "audit", `audit/${batch}/receipt`].map((page): Start => [`/review/${page}`]),
    ["/account"],
    ["/account", "Add an authenticator app"],
    ...["/enrol", "/login", "/login/code", "/login/forgot", "/confirm", "/setup", url].map((page): Start => [page]),
  ];
}

/** The app's routes, each as a pattern of paths. */
export function routes(): RegExp[] {
  const source = readFileSync(resolve(import.meta.dirname, "../../app/src/routes.rs"), "utf8");
  const declared = [...source.matchAll(/(?:path!\(|^ {4})"\/?([^"]+)"/gm)];
  const paths = declared.map(([, path = ""]) => path.replace(/:\w+/g, "[^/]+"));
  expect(paths.length).toBeGreaterThan(20);
  return paths.map((path) => new RegExp(`^(/[^/]+/[^/]+)?/${path}$`));
}
