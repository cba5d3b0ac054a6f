// A valid file of another format is named as such, and the user is never told to remove it.
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { save } from "./support/files.js";
import { loadCell } from "./support/one-cell.js";
import { failure } from "./support/run.js";

const startingWith = (...bytes: number[]) => Buffer.concat([Buffer.from(bytes), Buffer.alloc(200)]);

test.for([
  ["a little-endian GeoTIFF", () => save("a.tif", startingWith(73, 73, 42, 0)), /GeoTIFF/],
  ["a big-endian BigTIFF named .nc", () => save("a.nc", startingWith(77, 77, 0, 43)), /GeoTIFF/],
  ["a BIL raster", () => save("a.bil", startingWith(0, 60, 28, 198)), /BIL.*gdal_translate/],
  ["a CSV file", () => save("a.csv", "date,tmax\n2001-01-01,3\n"), /CSV.*dataset/],
  ["the user's truncated NetCDF file", () => save("a.nc", "CDF\x01\0\0"), /not a valid NetCDF/],
] as const)("%s", async ([, write, expected]) => {
  const { code, message } = await failure(loadCell(write()));
  expect(code).toBe("BAD_FILE");
  expect(message).toMatch(expected);
  expect(message).not.toMatch(/remove|delete/i);
});

test("a Zarr store", async () => {
  expect((await failure(loadCell(dirname(save("a.zarr/.zgroup", "{}"))))).message).toMatch(/Zarr.*xarray/);
});
