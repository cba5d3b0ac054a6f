// Runs the recipes in ../shared/field-cases, which imitate the inputs of real users. Comments in a recipe add checks:
// `# warns: <regex>` requires a warning, `# refuses: <regex>` allows an error (and requires it if there is no
// expected.csv), and `# any order` ignores the order of rows.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { hasShared, SHARED, SHARED_CACHE, scratch } from "./support/files.js";
import { cli, expectSameCsv } from "./support/run.js";

const GROUPS = [
  "time",
  "observations",
  "grids",
  "sources",
  "features",
  "models",
  "engine",
  "netcdf",
  "records",
  "weather-tables",
  "geotiff",
  "indices",
];
const inGroup = (group: string) => readdirSync(join(SHARED, "field-cases", group)).map((name) => `${group}/${name}`);

describe.skipIf(!hasShared)("field cases", () => {
  test.for(hasShared ? GROUPS.flatMap(inGroup) : ["any"])("%s gives the expected result", async (name) => {
    const folder = join(SHARED, "field-cases", name);
    const output = scratch();
    const [recipe, expected] = ["recipe.yaml", "expected.csv"].map((file) => join(folder, file));
    const directive = (word: string) => new RegExp(`^# ${word}: (.*)`, "m").exec(readFileSync(recipe, "utf8"))?.[1];
    const { status, stderr } = await cli([recipe, "--offline", "--cache-dir", SHARED_CACHE, "--output-dir", output]);
    const messages = stderr.replaceAll(folder, "");
    if (directive("refuses") && (status !== 0 || !existsSync(expected))) {
      expect(status).not.toBe(0);
      expect(messages).toMatch(new RegExp(directive("refuses"), "i"));
      return;
    }
    expect(status, messages).toBe(0);
    if (directive("warns")) expect(messages).toMatch(new RegExp(`^warning.*(${directive("warns")})`, "im"));
    if (existsSync(expected))
      expectSameCsv(join(output, "data.csv"), expected, {
        moreColumns: true,
        anyOrder: readFileSync(recipe, "utf8").includes("# any order"),
      });
  });
});
