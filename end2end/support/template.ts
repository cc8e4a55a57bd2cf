// Makes the sample database once. Each test then works on a copy.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { binary } from "./server.ts";

export default function makeTemplate(): () => void {
  const folder = mkdtempSync(join(tmpdir(), "keyward-"));
  const database = join(folder, "keyward.db");
  process.env.SAMPLE_DATABASE = database;
  process.env.SAMPLE_USERS = execFileSync(binary, ["demo", "--database", `sqlite://${database}`], { encoding: "utf8" });
  return () => rmSync(folder, { recursive: true });
}
