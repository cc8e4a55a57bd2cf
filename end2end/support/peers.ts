// What signing in needs besides Keyward: a phone, a passkey, a mail server and an identity provider, all on loopback.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { resolve } from "node:path";
import Provider from "oidc-provider";
import { test as base, expect } from "./fixtures.ts";
import type { Person } from "./person.ts";
import { type Server, freePort } from "./server.ts";

const PYTHON = resolve(import.meta.dirname, "../../target/venv/bin/python");

const python = (script: string, ...given: string[]): string => execFileSync(PYTHON, ["-c", script, ...given], { encoding: "utf8", maxBuffer: 1 << 26 }).trim();

/** What an app with this key shows, so many steps from now. */
export function codeOf(key: string, steps = 0): string {
  return python(`import pyotp, sys, time; print(pyotp.TOTP(sys.argv[1]).at(time.time() + 30 * ${steps}))`, key.replaceAll(" ", ""));
}

/** Changes the database behind the server's back, as the passing of time would. */
export function sql(server: Server, statement: string): void {
  const script = `${statement}; UPDATE access_epoch SET epoch = epoch + 1`;
  python("import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])", server.database, script);
}

/** Every value in the database, one to a line. */
export function storedTexts(server: Server): string {
  const script = `
import sqlite3, sys
db = sqlite3.connect(sys.argv[1])
tables = [name for name, in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'") if "migrations" not in name]
print(*{str(value) for name in tables for row in db.execute(f'SELECT * FROM "{name}"') for value in row}, sep="\\n")`;
  return python(script, server.database);
}

/** Makes every sign-in eleven minutes older. */
export function ageSignIns(server: Server): void {
  sql(server, "UPDATE credentials SET created_at = created_at - 660000");
}

export async function addAuthenticator(person: Person): Promise<void> {
  const devtools = await person.page.context().newCDPSession(person.page);
  await devtools.send("WebAuthn.enable");
  const abilities = { hasResidentKey: true, hasUserVerification: true, isUserVerified: true };
  await devtools.send("WebAuthn.addVirtualAuthenticator", { options: { protocol: "ctap2", transport: "internal", ...abilities } });
}

const MAIL_SERVER = `
import email.policy, sys
from aiosmtpd.controller import Controller
class Printer:
    async def handle_DATA(self, server, session, envelope):
        print(email.message_from_bytes(envelope.content, policy=email.policy.default).get_body(["plain"]).get_content(), flush=True)
        return "250 OK"
Controller(Printer(), "127.0.0.1", int(sys.argv[1]), ready_timeout=30).start()
sys.stdin.read()`;

interface Peers {
  /** The mail server's port, the link in the next mail that has one, and the text of all that has come. */
  mail: { port: number; link(): Promise<string>; text(): string };
  /** The values of the record for a provider called "acme", which signs in whoever types a name. */
  provider: { issuer: string; client_id: string; client_secret: string };
}

export const test = base.extend<Peers>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  mail: async ({}, use) => {
    const port = await freePort();
    const child = spawn(PYTHON, ["-c", MAIL_SERVER, String(port)], { stdio: ["pipe", "pipe", "inherit"] });
    const links: string[] = [];
    let text = "";
    child.stdout.on("data", (chunk: Buffer) => (text += chunk.toString()));
    child.stdout.on("data", (chunk: Buffer) => links.push(...(chunk.toString().match(/http:\S+/g) ?? [])));
    const link = async (): Promise<string> => {
      await expect.poll(() => links.length).toBeGreaterThan(0);
      return links.shift() ?? "";
    };
    await use({ port, link, text: () => text });
    child.kill();
  },
  options: async ({ mail }, use) => use(["--smtp-url", `smtp://127.0.0.1:${mail.port}`, "--mail-from", "keyward@example.com"]),
  provider: async ({ server }, use) => {
    const port = await freePort();
    const client = { client_id: "keyward", client_secret: "a secret with + and %" };
    // Another site than Keyward's localhost, as a real provider is.
    const provider = new Provider(`http://127.0.0.1:${port}`, {
      clients: [{ ...client, redirect_uris: [`${server.url}/login/sso/acme/callback`] }],
      claims: { email: ["email", "email_verified"], profile: ["preferred_username"] },
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, preferred_username: sub, email: `${sub}@example.com`, email_verified: true }) }),
      // Its own sign-in pages fetch a font from the internet.
      features: { devInteractions: { enabled: false } },
      pkce: { required: () => true },
    });
    const [handle, listener] = [provider.callback(), createServer()];
    listener.on("request", (request, response) => {
      const url = new URL(request.url ?? "", provider.issuer);
      const accountId = url.searchParams.get("name");
      if (url.pathname === "/favicon.ico") return void response.end();
      if (!url.pathname.startsWith("/interaction/")) return void handle(request, response);
      if (!accountId) return void response.setHeader("content-type", "text/html").end('<form><input name="name" aria-label="Name at Acme"></form>');
      const grant = new provider.Grant({ accountId, clientId: client.client_id });
      grant.addOIDCScope("openid email profile");
      void grant.save().then((grantId) => provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId } }));
    });
    await once(listener.listen(port, "127.0.0.1"), "listening");
    await use({ issuer: provider.issuer, ...client });
    listener.close().closeAllConnections();
  },
});
