// Reading, extracting and writing tables that are large enough to be processed in parallel.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import Papa from "papaparse";
import { beforeAll, describe, expect, test } from "vitest";
import { EOBS, Observations, Table, Workflow } from "../src/index.js";
import { encodeDateAndCell, filesIn, LATITUDES, LONGITUDES, save, scratch, smallCache } from "./support/files.js";
import { failure, silent } from "./support/run.js";

const specialText = fc.string({ unit: fc.constantFrom(..."a1 ,;\"'\n\r\t=+-@.\\é\u00a0\ufeff\u0001😀"), maxLength: 6 });
let settings;

beforeAll(() => {
  settings = { cacheDir: smallCache(), offline: true };
});

async function writtenBytes(table, extension) {
  const path = join(scratch(), `table.${extension}`);
  await table.write(path);
  return readFileSync(path);
}

test("a CSV file of many chunks is parsed into the rows that Papa Parse wrote, on any number of threads", async () => {
  // A chunk may start at a line break inside quotes, which looks like the start of a row.
  const notes = fc
    .sample(specialText, { seed: 13, numRuns: 500 })
    .map((text) => `a${text.replaceAll("\r", "\n")}\n1,2\nz`);
  const rows = Array.from({ length: 90_000 }, (_, row) => [1990 + (row % 30), row / 1000, 50, notes[row % 499]]);
  const text = Papa.unparse([["year", "lon", "lat", "note"], ...rows]);
  expect(text.length).toBeGreaterThan(2 << 20);
  for (const threads of [1, 3]) {
    const table = await new Observations({ file: save("many.csv", text) }, { threads }).load(silent);
    const found = table.toObjects().map(({ year, geometry, note }) => [year, ...geometry, note]);
    expect(JSON.stringify(found) === JSON.stringify(rows)).toBe(true);
  }
  const lines = text.split("\n").length;
  const { message } = await failure(
    new Observations({ file: save("many.csv", `${text}\n2000,east,50,x`) }).load(silent),
  );
  expect(message).toContain(`line ${lines + 1}: lon is "east"`);
});

describe("many records in few grid cells", () => {
  const records = Array.from({ length: 70_000 }, (_, row) => [2000 + (row % 3), row % 7, row % 5]);
  const lines = records.map(([year, x, y], row) => `${year},${LONGITUDES[x] + row / 1e6},${LATITUDES[y]},site ${row}`);
  const workflow = (more = {}, threads = undefined) => {
    const observed = new Observations(
      { file: save("observed.csv", `year,lon,lat,site\n${lines.join("\n")}`) },
      { threads },
    );
    const weather = { gridResolution: "0.25deg", points: { source: "observed" }, resample: {}, ...more };
    return new Workflow({ datasets: { observed, eobs: new EOBS(weather, { ...settings, threads }) } });
  };

  test("every row gets the values of its cell and year, in CSV and Parquet and on any number of threads", async () => {
    const table = await workflow().load();
    const onOneThread = await workflow({}, 1).load();
    const csv = await writtenBytes(table, "csv");
    const parquet = await writtenBytes(table, "parquet");
    const march = Papa.parse(String(csv).trim(), { header: true }).data.map((row) => Number(row["mean_temperature|3"]));
    const expected = records.map(([year, x, y]) =>
      encodeDateAndCell(new Date(`${year}-03-01`), LONGITUDES[x], LATITUDES[y]),
    );
    expect(march.filter((value, row) => Math.abs(value - expected[row]) < 1e-9)).toHaveLength(records.length);
    // Table.from(table) stores every row separately, so it is the reference for rows that share their values.
    for (const other of [onOneThread, Table.from(table)]) {
      expect((await writtenBytes(other, "csv")).equals(csv)).toBe(true);
      expect((await writtenBytes(other, "parquet")).equals(parquet)).toBe(true);
    }
  });

  test("numbers() returns a live array, and changing an element changes only that row", async () => {
    const table = await workflow().load();
    table.numbers("mean_temperature|1")[0] = -1;
    const januaryValues = table
      .toCSV()
      .split("\n", 107)
      .map((line) => line.split(",")[3]);
    // Row 105 has the year and cell of row 0.
    expect(januaryValues[1]).toBe("-1");
    expect(januaryValues[106]).toBe("50.1");
  });

  test("an abort signal stops the load and the write, and leaves no file", async () => {
    const abortSoon = () => {
      const controller = new AbortController();
      setImmediate(() => controller.abort());
      return { signal: controller.signal };
    };
    expect((await failure(workflow().load(abortSoon()))).code).toBe("ABORTED");
    const table = await workflow().load();
    const folder = scratch();
    for (const extension of ["csv", "parquet", "arrow", "geojson"]) {
      expect((await failure(table.write(join(folder, `table.${extension}`), abortSoon()))).code).toBe("ABORTED");
    }
    expect(filesIn(folder)).toEqual([]);
  });

  test("a result above the size limit is rejected, even though its rows would share their values", async () => {
    const features = Array.from({ length: 20_000 }, (_, index) => {
      return { name: `f${index}`, variable: "mean_temperature", operator: "mean" };
    });
    expect((await failure(workflow({ features }).load())).code).toBe("TOO_LARGE");
  });
});
