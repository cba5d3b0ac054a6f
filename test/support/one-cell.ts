// NetCDF files with one variable `v` in one cell, at (10, 50).
import { NetCDF } from "../../src/index.js";
import { writeClassic } from "./classic.js";
import { silent } from "./run.js";

export const CELL = { lat: ["lat", [50], { units: "degrees_north" }], lon: ["lon", [10], { units: "degrees_east" }] };

/** Times are days since 1 January 2001, unless `time` has other units. */
export function writeCell(times: number[], values: number[], attributes = {}, time = {}, file = {}) {
  return writeClassic(
    { time: times.length, lat: 1, lon: 1 },
    {
      time: ["time", times, { units: "days since 2001-01-01", ...time }],
      ...CELL,
      v: ["time lat lon", values, attributes],
    },
    file,
  );
}

export function loadCell(files: string | string[], options = {}) {
  return new NetCDF({ files, variables: ["v"], points: [10, 50], ...options }).load(silent);
}
