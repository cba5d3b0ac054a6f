// Files whose steps have no dates, local dates, dates of no particular year, or the dates of another file's steps.
import { describe, expect, test } from "vitest";
import { sequence } from "../examples/write-grid.js";
import { writeClassic } from "./support/classic.js";
import { scratch } from "./support/files.js";
import { CELL, loadCell, writeCell } from "./support/one-cell.js";
import { codes, failure } from "./support/run.js";

const rows = (table) => table.toObjects().map(({ geometry, ...columns }) => columns);
const messages = (table) => table.warnings.map(({ message }) => message).join("\n");

describe("local midnight stored as UTC", () => {
  const HOURS = { units: "hours since 2001-01-31 23:00" };

  test("utc_offset moves days, also across a change to summer time", async () => {
    const table = await loadCell(writeCell([0, 24, 47, 71], [1, 2, 3, 4], {}, HOURS), { utcOffset: 1 });
    expect(rows(table)).toEqual([{ year: 2001, "v|32": 1, "v|33": 2, "v|34": 3, "v|35": 4 }]);
  });

  test("utc_offset moves months", async () => {
    const table = await loadCell(writeCell([0, 28 * 24, 59 * 24], [2, 3, 4], {}, HOURS), { utcOffset: 1 });
    expect(rows(table)).toEqual([{ year: 2001, "v|2": 2, "v|3": 3, "v|4": 4 }]);
  });

  test("the warning names the offset, and 0 keeps the dates", async () => {
    const file = writeCell([0, 24, 48], [1, 2, 3], {}, HOURS);
    expect(messages(await loadCell(file))).toMatch(/utcOffset: 1\b/);
    const table = await loadCell(file, { utcOffset: 0 });
    expect(table.numbers("v|31")[0]).toBe(1);
    expect(codes(table)).toEqual([]);
  });
});

test("a time zone may follow the date without a time of day", async () => {
  const file = writeCell([1, 2], [1, 2], {}, { units: "days since 2003-12-31 -6" });
  expect(rows(await loadCell(file))).toEqual([{ year: 2004, "v|1": 1, "v|2": 2 }]);
});

describe("a climatology", () => {
  const MID_MONTHS = [15, 45, 74, 105, 135, 166, 196, 227, 258, 288, 319, 349];
  const normals = () => writeCell(MID_MONTHS, sequence(1, 12, 1), { cell_methods: "time: mean over years" });

  test("applies to every year that is asked for", async () => {
    const table = await loadCell(normals(), { years: [2019, 2020] });
    expect([...table.numbers("year")]).toEqual([2019, 2020]);
    expect([...table.numbers("v|12")]).toEqual([12, 12]);
  });

  test("warns without years", async () => {
    expect(messages(await loadCell(normals()))).toMatch(/climatology/);
  });

  test("of 365 days repeats 28 February in a leap year", async () => {
    const file = writeCell(sequence(0, 365, 1), sequence(1, 365, 1), { cell_methods: "time: mean over years" });
    const [row] = rows(await loadCell(file, { years: [2020, 2020] }));
    expect(row).toMatchObject({ "v|59": 59, "v|60": 59, "v|61": 60, "v|366": 365 });
  });
});

describe("files that overlap", () => {
  const twoFiles = (secondStart: number) => {
    const folder = scratch();
    return [
      writeCell(sequence(secondStart, 3, 1), [7, 8, 9], {}, {}, { folder, name: "a.nc" }),
      writeCell([0, 1, 2], [1, 2, 3], {}, {}, { folder, name: "b.nc" }),
    ];
  };

  test("use the earlier one until it ends, with a warning", async () => {
    const table = await loadCell(twoFiles(1));
    expect(rows(table)).toEqual([{ year: 2001, "v|1": 1, "v|2": 2, "v|3": 3, "v|4": 9 }]);
    expect(messages(table)).toMatch(/a\.nc overlap those in .*b\.nc, from 2001-01-02/);
  });

  test("are refused if they have the same period", async () => {
    expect((await failure(loadCell(twoFiles(0)))).message).toMatch(/overlap.*completely/);
  });
});

describe("layers without dates", () => {
  const layers = (values: number[], file = {}) =>
    writeClassic(
      { Z1: values.length, lat: 1, lon: 1 },
      { Z1: ["Z1", sequence(1, values.length, 1), { units: "unknown" }], ...CELL, v: ["Z1 lat lon", values] },
      file,
    );

  test("are refused with the keys that date them", async () => {
    expect((await failure(loadCell(layers([1, 2, 3])))).message).toMatch(/start/);
  });

  test("are dated by start and step, and continue in the next file", async () => {
    const folder = scratch();
    const files = [layers([1, 2], { folder, name: "a.nc" }), layers([3], { folder, name: "b.nc" })];
    const table = await loadCell(files, { start: "2001-11-01", step: "month" });
    expect(rows(table)).toMatchObject([
      { year: 2001, "v|11": 1, "v|12": 2 },
      { year: 2002, "v|1": 3 },
    ]);
    expect(messages(table)).toMatch(/order in which they are listed/);
  });

  test("start needs step", async () => {
    expect((await failure(async () => loadCell(layers([1, 2]), { start: "2001-11-01" }))).message).toMatch(/step/);
  });
});

test("a scalar time that no attribute links dates its file", async () => {
  const folder = scratch();
  const day = (index: number) =>
    writeClassic(
      { lat: 1, lon: 1 },
      { t: ["", [index], { standard_name: "time", units: "days since 2001-02-01" }], ...CELL, v: ["lat lon", [index]] },
      { folder, name: `${index}.nc` },
    );
  expect(rows(await loadCell([day(0), day(1)]))).toEqual([{ year: 2001, "v|32": 0, "v|33": 1 }]);
});

describe("a climate model's calendar", () => {
  const ones = (calendar: string, days: number) =>
    writeCell(sequence(0, 2 * days, 1), Array(2 * days).fill(1), { units: "degC" }, { calendar });
  const feature = async (file: string, definition) =>
    (await loadCell(file, { years: [2002, 2002], features: [{ name: "f", variable: "v", ...definition }] })).numbers(
      "f",
    )[0];

  test("02-29 ends a 360-day winter on 30 February", async () => {
    expect(await feature(ones("360", 360), { operator: "sum", from: "12-01", to: "02-29" })).toBe(90);
  });

  // 1 October is day 271 of 360, day 274 of 365 and day 275 of 366. In the real year 2002 it is day 274.
  test.for([
    ["360_day", 360, 271],
    ["365", 365, 274],
    ["all_leap", 366, 275],
  ] as const)("1 October of a %s calendar is output as the real day of the year", async ([calendar, days, total]) => {
    expect(await feature(ones(calendar, days), { operator: "day_reached", threshold: 0, total })).toBe(274);
  });
});
