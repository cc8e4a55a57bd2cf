// Event hooks, and what an identity provider does to teams.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

import { expect, test } from "../support/fixtures.ts";
import { test as withPeers } from "../support/peers.ts";

test.describe("with loopback allowed", () => {
  test.use({ options: ["--allow-hooks-to", "127.0.0.1"] });

  test("a hook is set up, tested, and told of a new admin", async ({ as }) => {
    const types: string[] = [];
    const receiver = createServer((request, response) => {
      request.on("data", (body: Buffer) => types.push((JSON.parse(body.toString()) as { type: string }).type));
      request.on("end", () => response.end());
    });
    await once(receiver.listen(0, "127.0.0.1"), "listening");
    const admin = await as("superadmin");
    await admin.open("/super-admin/event_hooks/new");
    await admin.field("Name").fill("SIEM");
    await admin.field("Address").fill(`http://127.0.0.1:${(receiver.address() as AddressInfo).port}/`);
    await expect(admin.field("Signing secret")).toHaveValue(/^whsec_/);
    await admin.field("Someone gains a privilege").check();
    await expect(admin.field("Everything in the audit log")).not.toBeChecked();
    await admin.field("Other types").fill("team.*");
    admin.expectRefusal(422);
    await admin.button("SAVE CHANGES").click();
    await expect(admin.dialog).toContainText("Unknown event type");
    await admin.field("Other types").fill("teams.*");
    await admin.expectAccessible();
    await admin.save();

    await admin.open(`/super-admin/event_hooks/${await admin.keyOf("event_hooks", "SIEM")}`);
    await expect(admin.field("Signing secret")).toHaveValue("");
    await admin.link("Test and deliveries").click();
    await admin.button("Test").click();
    await expect(admin.page.getByRole("row", { name: "hook.test" })).toContainText("Delivered");
    await admin.expectAccessible();
    await expect(await admin.update("users", "operator", { acl: { admin: { customer: true } } })).toBeOK();
    await expect.poll(() => types).toEqual(["hook.test", "access.privileged_gained"]);
    receiver.close().closeAllConnections();
  });
});

withPeers("a team names a provider, whose page lists its users and what went wrong", async ({ as, provider }) => {
  const [admin, olga] = [await as("superadmin"), await as()];
  const values = { ...provider, code: "acme", label: "Acme", link_by: "name", groups_claim: "groups" };
  const { uuid } = (await (await admin.create("identity_providers", values)).json()) as { uuid: string };
  const team = await admin.addTeam("Desk", { uuid_customer: await admin.keyOf("customers", "Acme") });
  await admin.open(`/admin/teams/${team}`);
  await admin.dialog.getByText("Members from an identity provider").click();
  await admin.pick(admin.field("Identity provider"), "acme");
  await admin.field("Group at the provider").fill("desk");
  await admin.save();
  expect(await admin.stored("teams", team)).toMatchObject({ uuid_identity_provider: uuid, provider_group: "desk" });

  await olga.open("/login");
  await olga.link("Sign in with Acme").click();
  await olga.page.getByLabel("Name at Acme").fill("operator");
  await olga.page.keyboard.press("Enter");
  await expect(olga.button("Sign out")).toBeVisible();

  await admin.open(`/super-admin/identity_providers/${uuid}`);
  await admin.dialog.getByRole("link", { name: "Users", exact: true }).click();
  await expect(admin.page.getByRole("row", { name: "operator" })).toContainText("sent no claim groups");
  await admin.expectAccessible();
  await admin.link("operator").click();
  await expect(admin.page.getByRole("region", { name: "Single sign-on" })).toBeVisible();
  await admin.button("Disconnect operator from Acme").click();
  await admin.answer("Disconnect");
  await expect(admin.page.getByRole("region", { name: "Single sign-on" })).toBeHidden();
});
