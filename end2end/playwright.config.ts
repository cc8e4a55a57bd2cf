import { execFileSync } from "node:child_process";
import { defineConfig } from "@playwright/test";

const chromium =
  process.env.KEYWARD_TEST_CHROMIUM ??
  execFileSync("sh", ["-c", "command -v chromium || command -v chromium-browser"], { encoding: "utf8" }).trim();

export default defineConfig({
  globalSetup: "./support/template.ts",
  timeout: 120_000,
  expect: { timeout: 15_000 },
  workers: 2,
  fullyParallel: true,
  forbidOnly: true,
  reporter: "list",
  use: {
    viewport: { width: 1360, height: 900 },
    timezoneId: "Europe/Rome",
    locale: "en-GB",
    actionTimeout: 15_000,
    launchOptions: {
      executablePath: chromium,
      args: ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"],
    },
  },
  projects: [
    { name: "tests", testDir: "tests" },
    { name: "pictures", testDir: "pictures" },
  ],
});
