// The loops over rows that the addon runs, against JavaScript's own printing and Papa Parse.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import Papa from "papaparse";
import { beforeAll, describe, expect, test } from "vitest";
import { EOBS, joinTables, Observations, Table, Workflow } from "../src/index.js";
import { filesIn, LATITUDES, LONGITUDES, save, scratch, smallCache, telling } from "./support/files.js";
import { failure, silent } from "./support/run.js";

const seeded = { seed: 13, numRuns: 100 };
const awkward = fc.string({ unit: fc.constantFrom(..."a1 ,;\"'\n\r\t=+-@.\\é\u00a0\ufeff\u0001😀"), maxLength: 6 });
let settings;

beforeAll(() => {
  settings = { cacheDir: smallCache(), offline: true };
});

async function written(table, ending) {
  const path = join(scratch(), `table.${ending}`);
  await table.write(path);
  return readFileSync(path);
}

describe("writing", () => {
  test("a number has the digits that JavaScript gives it", () => {
    const number = fc.oneof(
      fc.double({ noNaN: true }),
      fc.tuple(fc.integer(), fc.integer({ min: -25, max: 25 })).map(([digits, power]) => Number(`${digits}e${power}`)),
    );
    fc.assert(
      fc.property(fc.array(number, { minLength: 100, maxLength: 100 }), (numbers) => {
        expect(Table.from(numbers.map((x) => ({ x }))).toCSV()).toBe(`x\n${numbers.map(String).join("\n")}\n`);
      }),
      seeded,
    );
  });

  test("text is quoted as Papa Parse does, and a formula stays text", () => {
    const escapeFormulae = /^(?!-[\d.]+$)\s*[=+\-@\t\r]/;
    fc.assert(
      fc.property(fc.array(fc.tuple(awkward, awkward), { minLength: 1 }), (pairs) => {
        const expected = Papa.unparse([["a", "b"], ...pairs], { escapeFormulae, newline: "\n" });
        expect(Table.from(pairs.map(([a, b]) => ({ a, b }))).toCSV()).toBe(`${expected}\n`);
      }),
      seeded,
    );
  });

  test("a GeoJSON feature is what JSON.stringify gives", async () => {
    const properties = fc.record({ site: fc.option(awkward), 7: fc.double(), 'a"b': fc.option(fc.integer()) });
    const rows = fc.sample(properties, seeded).map((own) => ({ ...own }));
    const geometry = { type: "Point", coordinates: [10.5, -0.25] };
    const features = rows.map((own) => JSON.stringify({ type: "Feature", geometry, properties: own }));
    const table = Table.from(rows.map((own) => ({ ...own, geometry: geometry.coordinates })));
    expect(String(await written(table, "geojson"))).toBe(
      `{"type":"FeatureCollection","features":[\n${features.join(",\n")}\n]}\n`,
    );
  });
});

test("a file of many pieces is split as Papa Parse splits it, on any number of threads", async () => {
  // Quoted line breaks make the start of a piece look like that of a row.
  const notes = fc.sample(awkward, { seed: 13, numRuns: 500 }).map((text) => `a${text.replaceAll("\r", "\n")}\n1,2\nz`);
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

describe("many rows in few cells", () => {
  const records = Array.from({ length: 70_000 }, (_, row) => [2000 + (row % 3), row % 7, row % 5]);
  const lines = records.map(([year, x, y], row) => `${year},${LONGITUDES[x] + row / 1e6},${LATITUDES[y]},site ${row}`);
  const flow = (more = {}, threads = undefined) => {
    const seen = new Observations({ file: save("seen.csv", `year,lon,lat,site\n${lines.join("\n")}`) }, { threads });
    const weather = { gridResolution: "0.25deg", points: { source: "seen" }, resample: {}, ...more };
    return new Workflow({ datasets: { seen, eobs: new EOBS(weather, { ...settings, threads }) } });
  };

  test("each get their own values, in every format and on any number of threads", async () => {
    const [table, onOneThread] = [await flow().load(), await flow({}, 1).load()];
    const [csv, parquet] = [await written(table, "csv"), await written(table, "parquet")];
    const march = Papa.parse(String(csv).trim(), { header: true }).data.map((row) => Number(row["mean_temperature|3"]));
    const expected = records.map(([year, x, y]) => telling(new Date(`${year}-03-01`), LONGITUDES[x], LATITUDES[y]));
    expect(march.filter((value, row) => Math.abs(value - expected[row]) < 1e-9)).toHaveLength(records.length);
    // A table made of rows shares nothing.
    for (const other of [onOneThread, Table.from(table)]) {
      expect((await written(other, "csv")).equals(csv)).toBe(true);
      expect((await written(other, "parquet")).equals(parquet)).toBe(true);
    }
  });

  test("a column is the table's own array, and what is written to it stays in that row", async () => {
    const table = await flow().load();
    table.numbers("mean_temperature|1")[0] = -1;
    const first = table
      .toCSV()
      .split("\n", 107)
      .map((line) => line.split(",")[3]);
    // Row 105 has the year and cell of row 0.
    expect([first[1], first[106]]).toEqual(["-1", "50.1"]);
  });

  test("a signal stops the load and the write, and leaves no file", async () => {
    const soon = () => {
      const stop = new AbortController();
      setImmediate(() => stop.abort());
      return { signal: stop.signal };
    };
    expect((await failure(flow().load(soon()))).code).toBe("ABORTED");
    const [table, folder] = [await flow().load(), scratch()];
    for (const ending of ["csv", "parquet", "arrow", "geojson"]) {
      expect((await failure(table.write(join(folder, `table.${ending}`), soon()))).code).toBe("ABORTED");
    }
    expect(filesIn(folder)).toEqual([]);
  });

  test("a result above the limit is refused, though its rows would share their values", async () => {
    const features = Array.from({ length: 20_000 }, (_, index) => {
      return { name: `f${index}`, variable: "mean_temperature", operator: "mean" };
    });
    expect((await failure(flow({ features }).load())).code).toBe("TOO_LARGE");
  });
});

test("a join does not change when a table that went into it does", () => {
  const key = { year: 2000, geometry: [10, 50] };
  const [many, few] = [Table.from([1, 2, 3].map((year) => ({ ...key, year }))), Table.from([{ ...key, t: 5 }])];
  const joined = joinTables([many, few]);
  few.numbers("t")[0] = 9;
  expect(joined.toObjects().map(({ t }) => t)).toEqual([null, null, null, 5]);
});
