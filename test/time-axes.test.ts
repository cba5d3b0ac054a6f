// Unusual time axes of real products. The Rust tests of the core crate cover calendars and time units in detail.
import { expect, test } from "vitest";
import { sequence } from "../examples/write-grid.js";
import { NetCDF } from "../src/index.js";
import { type Variable, writeClassic } from "./support/classic.js";
import { failure, silent } from "./support/run.js";

/** Reads a file of one cell, whose values are 1, 2, 3 and so on. Returns each year's columns. */
async function read(times: number[], units: string, options = {}, bounds?: number[]) {
  const variables: Record<string, Variable> = {
    time: ["time", times, { units, ...(bounds && { bounds: "time_bnds" }) }],
    lat: ["lat", [50], { units: "degrees_north" }],
    lon: ["lon", [10], { units: "degrees_east" }],
    v: ["time lat lon", sequence(1, times.length, 1), { units: "mm" }],
    ...(bounds && { time_bnds: ["time nv", bounds] }),
  };
  const files = writeClassic({ time: times.length, lat: 1, lon: 1, nv: 2 }, variables);
  const table = await new NetCDF({ files, variables: ["v"], points: [10, 50], ...options }).load(silent);
  return table.toObjects().map(({ geometry, ...columns }) => columns);
}

test("monthly data stays monthly across October 1582, which has 21 days", async () => {
  expect(await read([0, 30, 51, 81], "days since 1582-09-01")).toEqual([
    { year: 1582, "v|9": 1, "v|10": 2, "v|11": 3, "v|12": 4 },
  ]);
});

test("8-day composites that restart on 1 January keep their periods", async () => {
  const days = [...sequence(0, 46, 8), ...sequence(365, 46, 8)];
  const rows = await read(days, "days since 2001-01-01", { resample: { frequency: "8D" } });
  expect(rows.map(Object.values)).toEqual([
    [2001, ...sequence(1, 46, 1)],
    [2002, ...sequence(47, 46, 1)],
  ]);
});

test("a single time step whose bounds span January is that month", async () => {
  const rows = await read([0], "days since 2001-01-01", { resample: { frequency: "M" } }, [0, 31]);
  expect(rows).toEqual([{ year: 2001, "v|1": 1 }]);
});

test("yearly data cannot be resampled to months", async () => {
  const error = await failure(read([0, 365, 730], "days since 2001-01-01", { resample: { frequency: "M" } }));
  expect(error.message).toMatch(/year/);
});

test("days with bounds keep their local dates if the units name a time zone", async () => {
  const rows = await read([0, 1], "days since 2001-02-01 00:00 +10:00", {}, [0, 1, 1, 2]);
  expect(rows).toEqual([{ year: 2001, "v|32": 1, "v|33": 2 }]);
});

test("running totals with only the 00:00 timestamps belong to the previous day", async () => {
  const variables = { v: { accumulation: "since_midnight" } };
  expect(await read([0, 24, 48], "hours since 2001-02-01", { variables })).toEqual([
    { year: 2001, "v|31": 1, "v|32": 2, "v|33": 3 },
  ]);
});
