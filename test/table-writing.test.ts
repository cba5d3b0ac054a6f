// The addon's table writers, compared with JavaScript's number formatting, JSON.stringify and Papa Parse.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tableFromIPC } from "apache-arrow";
import fc from "fast-check";
import Papa from "papaparse";
import { describe, expect, test } from "vitest";
import { Observations, Table } from "../src/index.js";
import { save, scratch } from "./support/files.js";
import { readCsv } from "./support/run.js";

const seeded = { seed: 13, numRuns: 100 };
const specialText = fc.string({ unit: fc.constantFrom(..."a1 ,;\"'\n\r\t=+-@.\\é\u00a0\ufeff\u0001😀"), maxLength: 6 });

async function writtenBytes(table, extension) {
  const path = join(scratch(), `table.${extension}`);
  await table.write(path);
  return readFileSync(path);
}

describe("text output", () => {
  test("numbers are formatted as String(number) formats them", () => {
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

  test("text is quoted as Papa Parse quotes it, and formulas are escaped", () => {
    const escapeFormulae = /^(?!-[\d.]+$)\s*[=+\-@\t\r]/;
    fc.assert(
      fc.property(fc.array(fc.tuple(specialText, specialText), { minLength: 1 }), (pairs) => {
        const expected = Papa.unparse([["a", "b"], ...pairs], { escapeFormulae, newline: "\n" });
        expect(Table.from(pairs.map(([a, b]) => ({ a, b }))).toCSV()).toBe(`${expected}\n`);
      }),
      seeded,
    );
  });

  test("a GeoJSON feature equals the output of JSON.stringify", async () => {
    const properties = fc.record({ site: fc.option(specialText), 7: fc.double(), 'a"b': fc.option(fc.integer()) });
    const rows = fc.sample(properties, seeded).map((row) => ({ ...row }));
    const geometry = { type: "Point", coordinates: [10.5, -0.25] };
    const features = rows.map((row) => JSON.stringify({ type: "Feature", geometry, properties: row }));
    const table = Table.from(rows.map((row) => ({ ...row, geometry: geometry.coordinates })));
    expect(String(await writtenBytes(table, "geojson"))).toBe(
      `{"type":"FeatureCollection","features":[\n${features.join(",\n")}\n]}\n`,
    );
  });
});

test("text that looks like a formula is escaped in CSV and unchanged in Arrow", async () => {
  const texts = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", 'a "b", c', "two\nlines", "-5", null];
  const rows = texts.map((text) => `2000,-1,2,"${(text ?? "").replaceAll('"', '""')}"`);
  const table = await new Observations({ file: save("o.csv", `year,x,y,=note\n${rows.join("\n")}`) }).load();
  const path = join(scratch(), "out.csv");
  await table.write(path);
  expect(readCsv(path).map((row) => row["'=note"])).toEqual([
    "'=1+1",
    "'+SUM(A1)",
    "'-2+3",
    "'@cmd",
    'a "b", c',
    "two\nlines",
    "-5",
    "",
  ]);
  expect(readFileSync(path, "utf8")).toBe(table.toCSV());
  expect([...tableFromIPC(await table.toArrow()).getChild("=note")]).toEqual(texts);
});

test("numbers read from CSV are written back in JavaScript's number format", async () => {
  const numbers = fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), { seed: 1, numRuns: 2000 });
  const texts = [...numbers, 0.1 + 0.2, 1e-7, 1e21, 1e14, -0].map(String).filter((text) => !/^-?\d{16,}$/.test(text));
  const table = await new Observations({
    file: save("o.csv", `year,x,y,n\n${texts.map((text) => `2000,-0.5,2,${text}`).join("\n")}`),
  }).load();
  expect(table.column("n")).toBeInstanceOf(Float64Array);
  expect(table.toCSV().split("\n").slice(1, -1)).toEqual(texts.map((text) => `2000,POINT (-0.5 2),${text}`));
});
