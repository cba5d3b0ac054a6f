// Compares bilinear interpolation with cdo.
import { basename, dirname } from "node:path";
import { expect, test } from "vitest";
import { sequence } from "../../examples/write-grid.js";
import { NetCDF } from "../../src/index.js";
import { writeClassic } from "../support/classic.js";
import { save } from "../support/files.js";
import { start, succeeds } from "../support/run.js";

test.for(["axes", "2-D coordinates"])("bilinear on %s agrees with cdo remapbil", async (kind) => {
  let seed = 1;
  const random = () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed / 2_147_483_647;
  };
  const east = { units: "degrees_east" };
  const north = { units: "degrees_north" };
  const hasAxes = kind === "axes";
  const at = (i: number, j: number) => (hasAxes ? [15 * i, 60 - 5 * j] : [170 + i + 0.3 * j, 40 + j + 0.01 * i * i]);
  const cells = sequence(0, 240, 1).map((cell) => at(cell % 24, Math.floor(cell / 24)));
  const v = (dimensions: string, attributes = {}) => [dimensions, cells.map(() => 30 * random()), attributes];
  const files = hasAxes
    ? writeClassic(
        { lat: 10, lon: 24 },
        { lon: ["lon", sequence(0, 24, 15), east], lat: ["lat", sequence(60, 10, -5), north], v: v("lat lon") },
      )
    : writeClassic(
        { y: 10, x: 24 },
        {
          lon: ["y x", cells.map(([x]) => x), east],
          lat: ["y x", cells.map(([, y]) => y), north],
          v: v("y x", { coordinates: "lon lat" }),
        },
      );
  const points = sequence(0, 200, 1).map(() => at(0.1 + (hasAxes ? 23.8 : 22.8) * random(), 0.1 + 8.8 * random()));
  const list = (side: number) => points.map((point) => point[side]).join("\n");
  save(
    "points.txt",
    `gridtype = unstructured\ngridsize = 200\nxvals = ${list(0)}\nyvals = ${list(1)}\n`,
    dirname(files),
  );
  const { stdout } = await succeeds(
    start("cdo", ["-s", "outputf,%.9f", "-remapbil,points.txt", basename(files)], { cwd: dirname(files) }),
  );
  const table = await new NetCDF({ files, variables: ["v"], points, interpolation: "bilinear" }).load();
  expect([...table.numbers("v")]).toEqual(
    stdout
      .trim()
      .split(/\s+/)
      .map((text) => expect.closeTo(Number(text), 6)),
  );
});
