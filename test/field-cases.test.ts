// Inputs that people really bring. Comment lines of each recipe say what else than its table is expected.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { hasShared, SHARED, SHARED_CACHE, scratch } from "./support/files.js";
import { cli, expectSameCsv } from "./support/run.js";

const GROUPS = ["time", "observations", "grids", "sources", "features", "models", "engine"];
const inGroup = (group: string) => readdirSync(join(SHARED, "field-cases", group)).map((name) => `${group}/${name}`);

describe.skipIf(!hasShared)("field cases", () => {
  test.for(hasShared ? GROUPS.flatMap(inGroup) : ["any"])("%s holds", async (name) => {
    const [folder, output] = [join(SHARED, "field-cases", name), scratch()];
    const [recipe, expected] = ["recipe.yaml", "expected.csv"].map((file) => join(folder, file));
    const rule = (word: string) => new RegExp(`^# ${word}: (.*)`, "m").exec(readFileSync(recipe, "utf8"))?.[1];
    const { status, stderr } = await cli([recipe, "--offline", "--cache-dir", SHARED_CACHE, "--output-dir", output]);
    const said = stderr.replaceAll(folder, "");
    if (rule("refuses") && (status !== 0 || !existsSync(expected))) {
      expect([status !== 0, said]).toEqual([true, expect.stringMatching(new RegExp(rule("refuses"), "i"))]);
      return;
    }
    expect(status, said).toBe(0);
    if (rule("warns")) expect(said).toMatch(new RegExp(`^warning.*(${rule("warns")})`, "im"));
    if (existsSync(expected))
      expectSameCsv(join(output, "data.csv"), expected, {
        moreColumns: true,
        anyOrder: readFileSync(recipe, "utf8").includes("# any order"),
      });
  });
});
