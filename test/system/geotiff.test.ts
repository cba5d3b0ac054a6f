// Compares the GeoTIFF reader with GDAL on random encodings, and feeds it corrupt files. For a longer search, set
// TEST_SEED and FUZZ_ROUNDS.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { GeoTIFF } from "../../src/index.js";
import { ROOT, save, scratch } from "../support/files.js";
import { silent, start, succeeds } from "../support/run.js";

const { TEST_SEED = "1", FUZZ_ROUNDS = "10" } = process.env;
let cases = [];
beforeAll(async () => {
  const script = join(ROOT, "test", "system", "make_rasters.py");
  cases = JSON.parse((await succeeds(start(process.env.PYTHON ?? "python3", [script, scratch(), TEST_SEED]))).stdout);
});

const load = (path, points) =>
  new GeoTIFF({ variables: { v: path }, start: "2001-01-01", step: "month", points }).load(silent);

test("values at points equal GDAL's for every encoding and coordinate system", async () => {
  expect(cases).toHaveLength(180);
  for (const { path, name, points, expected } of cases) {
    const rows = (await load(path, points)).toObjects();
    const actual = rows.map((row) =>
      Object.keys(row)
        .filter((key) => key.startsWith("v"))
        .map((key) => row[key]),
    );
    // A float32 is given as its shortest decimal.
    const tolerance = name.includes("float32") ? 1e-4 : 0;
    const isClose = (a, b) => a === b || (a !== null && b !== null && Math.abs(a - b) <= tolerance);
    const differences = expected.flat().filter((value, index) => !isClose(value, actual.flat()[index]));
    expect.soft(differences, name).toEqual([]);
  }
});

test("a corrupt file gives a table or a clear error", { timeout: 60_000 + 5000 * +FUZZ_ROUNDS }, async () => {
  let state = +TEST_SEED;
  const below = (limit: number) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % limit;
  };
  const folder = scratch();
  const outcomes = new Map();
  for (let round = 0; round < +FUZZ_ROUNDS; round++)
    for (const [index, { path, points }] of cases.entries()) {
      const bytes = readFileSync(path);
      // GDAL writes the tags at either end of the file.
      for (let changes = 1 + below(4); changes > 0; changes--) {
        const distance = below(Math.min(bytes.length, 900));
        const position = [distance, bytes.length - 1 - distance, below(bytes.length)][below(3)];
        bytes[position] = [0, 1, 127, 255, below(256)][below(5)];
      }
      const file = save(`${index}.tif`, below(20) === 0 ? bytes.subarray(0, below(bytes.length)) : bytes, folder);
      const { code = "table", message } = await load(file, points).catch((error) => error);
      outcomes.set(code, message);
    }
  const { table, BAD_FILE, UNSUPPORTED_FILE, ...others } = Object.fromEntries(outcomes);
  expect(others).toEqual({});
  expect([...outcomes.keys()]).toEqual(expect.arrayContaining(["table", "BAD_FILE"]));
});
