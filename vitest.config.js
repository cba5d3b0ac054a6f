import { readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";

const { version } = JSON.parse(readFileSync("package.json", "utf8"));
const project = (name, files, timeout) => ({
  define: { SPRINGTIME_JS_VERSION: JSON.stringify(version) },
  test: {
    name,
    include: [files],
    setupFiles: ["test/support/isolate.ts"],
    testTimeout: timeout,
    hookTimeout: timeout,
    // The skip reporter needs the line of each test.
    includeTaskLocation: true,
  },
});

export default defineConfig({
  test: {
    // By default vitest leaves one core idle, which is half of a two-core machine.
    maxWorkers: "100%",
    reporters: ["default", "./test/support/skip-reporter.ts"],
    projects: [
      project("product", "test/*.test.ts", 60_000),
      // The system tests need other software: see CONTRIBUTING.md.
      project("system", "test/system/*.test.ts", 300_000),
    ],
  },
});
