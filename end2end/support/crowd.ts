// Data of the size and length that real companies have.
import { expect } from "@playwright/test";
import type { Person } from "./person.ts";

export const LONG_USER = "alessandra.montecuccoli-degli-erri";

export async function load(admin: Person, section: string, rows: string[]): Promise<void> {
  await expect(await admin.page.request.post(`/api/ui/files/${section}/bulk/import/`, { data: rows.join("\n") })).toBeOK();
}

/** Adds thirty customers and twelve users with long names, which sort before the samples, and an identity provider. */
export async function addCrowd(admin: Person): Promise<void> {
  const numbers = (count: number): string[] => Array.from({ length: count }, (_, place) => String(place + 10));
  const customer = (n: string): string => `Abruzzo Consolidated Freight and Warehousing ${n},FREIGHT-${n}`;
  await load(admin, "customers", ["company_name,code", ...numbers(30).map(customer)]);
  const user = (name: string): string =>
    `${name},${name}@operations.consolidated-freight.example.com,main.read admin.read admin.customer,FREIGHT-10|FREIGHT-11|FREIGHT-12|ACME,hide-configuration`;
  const names = [LONG_USER, ...numbers(11).map((n) => `${LONG_USER}-${n}`)];
  await load(admin, "users", ["name,email,permissions,customers,acl_override", ...names.map(user)]);
  await expect(await admin.create("identity_providers", PROVIDER)).toBeOK();
  await expect(await admin.create("event_hooks", HOOK)).toBeOK();
}

/** The sample data has no identity provider, since its link on the sign-in page would lead nowhere. */
export const PROVIDER = { code: "freight", label: "Consolidated Freight", issuer: "https://localhost/realms/consolidated-freight", client_id: "keyward" };
/** Nor has it a hook. This one is stopped, and so sends nothing. */
export const HOOK = { name: "SIEM", url: "https://localhost/", active: false };
