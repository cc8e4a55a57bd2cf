// A network that is slow, or that fails.
import type { Person } from "./person.ts";

/** Delays each answer of the server functions by so many milliseconds, and returns the names of those called. */
export async function slowDown(person: Person, delay: () => number): Promise<string[]> {
  const called: string[] = [];
  await person.page.route("**/api/ui/**", async (route) => {
    called.push(new URL(route.request().url()).pathname.replace("/api/ui/", ""));
    await new Promise((done) => setTimeout(done, delay()));
    await route.fallback();
  });
  return called;
}

/** Answers one server function as a server does whose database is away. */
export async function breakCall(person: Person, name: string): Promise<void> {
  person.expectRefusal(503);
  const json = { code: "unavailable", detail: "The database is unavailable.", fields: {} };
  await person.page.route(`**/api/ui/${name}`, (route) => route.fulfill({ status: 503, json }));
}

/** A server that fails every call while it is told to, each time with a new message, so that an old one does not pass for it. */
export class Outage {
  /** The names of the calls that have failed since it last began. */
  calls: string[] = [];
  private message: string | undefined;
  private count = 0;

  static async of(person: Person): Promise<Outage> {
    const outage = new Outage();
    person.expectRefusal(503);
    await person.page.route("**/api/ui/**", (route) => {
      if (outage.message === undefined) return route.fallback();
      outage.calls.push(new URL(route.request().url()).pathname.replace("/api/ui/", ""));
      return route.fulfill({ status: 503, json: { code: "unavailable", detail: outage.message, fields: {} } });
    });
    return outage;
  }

  /** Returns the message. */
  begin(): string {
    this.calls = [];
    this.message = `This is outage ${++this.count}.`;
    return this.message;
  }

  end(): void {
    this.message = undefined;
  }
}
