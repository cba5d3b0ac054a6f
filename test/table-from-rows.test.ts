import { beforeAll, describe, expect, test, vi } from "vitest";
import { EOBS, joinTables, Table } from "../src/index.js";
import { addon } from "../src/native/addon.js";
import { smallCache } from "./support/files.js";
import { failure } from "./support/run.js";

const base = { years: [2000, 2001], gridResolution: "0.25deg" };
const feature = (name: string, more = {}) => ({ name, variable: "mean_temperature", operator: "min", ...more });
let settings;

beforeAll(() => {
  settings = { cacheDir: smallCache(), offline: true };
});

describe("Table.from", () => {
  const rows = [
    { year: 2001, geometry: [10.1, 50.2], day: 120, site: "a, b", "t|1": 1.5 },
    { year: 2000, geometry: [10.4, 50.2], day: null, site: null, "t|1": 2 },
  ];

  test("builds a table that returns the same rows", () => {
    const table = Table.from(rows);
    expect(table.toCSV()).toBe(
      'year,geometry,day,site,t|1\n2001,POINT (10.1 50.2),120,"a, b",1.5\n2000,POINT (10.4 50.2),,,2\n',
    );
    for (const roundTripped of [[...table], JSON.parse(JSON.stringify(table)), Table.from(table).toObjects()])
      expect(roundTripped).toEqual(rows);
    expect([...table.numbers("day")]).toEqual([120, Number.NaN]);
    expect(Table.from([{ a: 1 }, { b: "x", a: undefined }]).toObjects()).toEqual([
      { a: 1, b: null },
      { a: null, b: "x" },
    ]);
    expect(Table.from([]).toCSV()).toBe("year,geometry\n");
  });

  test("builds a table that extractRecords and joinTables accept", async () => {
    const cube = await new EOBS({ ...base, features: [feature("low")] }, settings).load();
    const joined = joinTables([Table.from(rows), await cube.extractRecords(Table.from(rows)).toTable()]);
    expect([...joined.numbers("low")]).toEqual([51.1, 50.11]);
    expect(joined.units).toEqual({ low: "Celsius" });
  });

  test.for([
    [[{ year: 2001.5 }], "rows[0].year is 2001.5, but must be a year"],
    [[{ geometry: [10, 50] }, {}], "rows[1].geometry is missing"],
    [[{ geometry: [10, 95] }], "rows[0].geometry is [10,95]"],
    [[{ a: 1 }, { a: "1" }], 'rows[1].a is "1", but must be a number'],
    [[{ a: true }], "rows[0].a is true"],
    [[7], "rows[0] is 7, not an object"],
    ["text", "takes a list of objects"],
  ])("rejects %j", async ([input, message]) => {
    expect((await failure(() => Table.from(input))).message).toContain(message);
  });

  test("numbers() rejects a text column", async () => {
    expect((await failure(() => Table.from(rows).numbers("site"))).message).toContain("does not hold numbers");
  });

  test("toCSV() reports TOO_LARGE only when the text exceeds the maximum string length", async () => {
    const csvText = vi.spyOn(addon(), "csvText").mockImplementation(() => {
      throw new Error("something else");
    });
    expect((await failure(() => Table.from(rows).toCSV())).code).toBe("INTERNAL");
    csvText.mockRestore();
    const text = "x".repeat(1 << 20);
    expect((await failure(() => Table.from(Array(600).fill({ text })).toCSV())).code).toBe("TOO_LARGE");
  });
});
