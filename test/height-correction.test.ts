// The elevation of grid cells, and the correction of temperatures from that elevation to the height of a record.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { writeGrid } from "../examples/write-grid.js";
import { EOBS, NetCDF, Observations, Workflow } from "../src/index.js";
import { writeClassic } from "./support/classic.js";
import { LATITUDES, LONGITUDES, save, scratch, smallCache } from "./support/files.js";
import { codes, failure, silent } from "./support/run.js";

const JANUARY = "mean_temperature|1";
const EOBS_OPTIONS = { years: [2001, 2001], gridResolution: "0.25deg", resample: {} } as const;
const closeTo = (values: number[]) => values.map((value) => (Number.isNaN(value) ? value : expect.closeTo(value, 9)));

/** The elevation increases by 100 m with each column. */
function cacheWithHeights() {
  const cacheDir = smallCache();
  const land = { name: "elevation", units: "metres", scale: 1, value: (_, x) => 100 * LONGITUDES.indexOf(x) };
  writeGrid(join(cacheDir, "e-obs", "elev_ens_0.25deg_reg_v26.0e.nc"), {
    longitudes: LONGITUDES,
    latitudes: LATITUDES,
    ...land,
  });
  return cacheDir;
}

test("the elevation product gives the height of a point's cell in every year", async () => {
  const options = { productType: "elevation", variables: ["land_surface_elevation"], gridResolution: "0.25deg" };
  const settings = { cacheDir: cacheWithHeights(), offline: true };
  const table = await new EOBS({ ...options, years: [2001, 2002], points: [10.9, 51] }, settings).load();
  expect(table.toObjects()).toEqual(
    [2001, 2002].map((year) => ({ year, geometry: [10.9, 51], land_surface_elevation: 300 })),
  );
});

describe("height_correction", () => {
  test("corrects each record by its height, and gives a missing value to a record without a height", async () => {
    const settings = { cacheDir: cacheWithHeights(), offline: true };
    const file = save("o.csv", "year,lon,lat,alt\n2001,10.9,51,300\n2001,10.9,51,1300\n2001,10.9,51,\n");
    const weather = new EOBS(
      { ...EOBS_OPTIONS, points: { source: "observations" }, heightCorrection: { column: "alt" } },
      settings,
    );
    const workflow = new Workflow({ datasets: { observations: new Observations({ file }), weather } });
    const table = await workflow.load(silent);
    expect([...table.numbers(JANUARY)]).toEqual(closeTo([51.13, 51.13 - 6.5, Number.NaN]));
    expect(codes(table)).toEqual(["NO_HEIGHT"]);
    expect(await workflow.download()).toContainEqual(expect.stringContaining("elev_ens"));
  });

  test("works in extractRecords, with bilinear interpolation and a custom lapse rate", async () => {
    const cube = await new EOBS(EOBS_OPTIONS, { cacheDir: cacheWithHeights(), offline: true }).load();
    const options = { interpolation: "bilinear", heightCorrection: { column: "alt", rate: 0.01 } } as const;
    const table = await cube.extractRecords([{ year: 2001, geometry: [11, 51], alt: 50 }], options).toTable();
    expect([...table.numbers(JANUARY)]).toEqual(closeTo([51.135 + 3]));
    expect((await failure(() => cube.extractPoints([11, 51], options))).message).toMatch(/needs records/);
  });

  const era5 = (z, overrides = {}) => {
    const folder = scratch();
    const axes = (lon: number[]) => ({
      time: ["time", [0, 1], { units: "days since 2001-01-01" }],
      lat: ["lat", [50, 51], { units: "degrees_north" }],
      lon: ["lon", lon, { units: "degrees_east" }],
    });
    const field = (value: number, units: string) => ["time lat lon", Array(8).fill(value), { units }];
    const sizes = { time: 2, lat: 2, lon: 2 };
    writeClassic(
      sizes,
      { ...axes([10, 11]), t2m: field(280, "K"), d2m: field(275, "K"), tp: field(2, "mm") },
      { folder, name: "a.nc" },
    );
    writeClassic(sizes, { ...axes(z.lon ?? [10, 11]), z: field(z.value, z.units) }, { folder, name: "z.nc" });
    const options = { files: join(folder, "*.nc"), variables: { t2m: { units: "degC" }, tp: {} }, ...overrides };
    return new NetCDF(options).load().then((cube) =>
      cube
        .extractRecords([{ year: 2001, geometry: [10, 50], alt: 200 }], {
          heightCorrection: { column: "alt", heights: "z" },
        })
        .toTable(silent),
    );
  };

  test.for([
    [9806.65, "m**2 s**-2"],
    [1, "km"],
  ])("accepts a cell height of %s %s, and does not change rain", async ([value, units]) => {
    const [row] = (await era5({ value, units })).toObjects();
    expect(row["t2m|2"]).toBeCloseTo(6.85 + 5.2, 9);
    expect(row["tp|2"]).toBeCloseTo(2, 9);
  });

  test("leaves a dew point unchanged, with a warning", async () => {
    const table = await era5({ value: 1, units: "km" }, { variables: ["t2m", "d2m"] });
    expect(table.numbers("d2m|2")[0]).toBe(275);
    expect(table.warnings.map(({ message }) => message).join()).toMatch(/d2m is not corrected.*dew point/);
  });

  test.for([
    [{ value: 1, units: "Pa" }, {}, /must be a length or a geopotential/],
    [{ value: 1, units: "m", lon: [10, 10.1] }, {}, /on a different grid/],
    [{ value: 1, units: "m" }, { variables: ["tp"] }, /applies only to temperatures.*tp in "mm"/],
  ])("rejects the heights %j with the options %j", async ([z, overrides, message]) => {
    expect((await failure(era5(z, overrides))).message).toMatch(message);
  });

  test("requires records, and for NetCDF the name of the height variable", async () => {
    const { message } = await failure(
      () => new NetCDF({ files: "a.nc", variables: ["t"], points: [1, 2], heightCorrection: { column: "alt" } }),
    );
    expect(message).toMatch(/heightCorrection.heights is missing.*requires points: \{ source/s);
  });
});
