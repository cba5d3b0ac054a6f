// The value at the site itself: bilinear weights and the height correction, and the extracts that serve them.
import { rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { writeGrid } from "../examples/write-grid.js";
import { EOBS, NetCDF, Observations, Workflow } from "../src/index.js";
import { writeClassic } from "./support/classic.js";
import { eobsFile, filesIn, LATITUDES, LONGITUDES, save, scratch, smallCache, TG } from "./support/files.js";
import { cli, codes, failure, silent, succeeds } from "./support/run.js";

const JANUARY = "mean_temperature|1";
const EOBS_KEYS = { years: [2001, 2001], gridResolution: "0.25deg", resample: {} } as const;
const closeTo = (values: number[]) => values.map((value) => (Number.isNaN(value) ? value : expect.closeTo(value, 9)));

/** The land rises by 100 m with each column. */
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

describe("height_correction", () => {
  test("gives records at one place and year each their own temperature, and none without a height", async () => {
    const settings = { cacheDir: cacheWithHeights(), offline: true };
    const file = save("o.csv", "year,lon,lat,alt\n2001,10.9,51,300\n2001,10.9,51,1300\n2001,10.9,51,\n");
    const weather = new EOBS(
      { ...EOBS_KEYS, points: { source: "seen" }, heightCorrection: { column: "alt" } },
      settings,
    );
    const workflow = new Workflow({ datasets: { seen: new Observations({ file }), weather } });
    const table = await workflow.load(silent);
    expect([[...table.numbers(JANUARY)], codes(table)]).toEqual([
      closeTo([51.13, 51.13 - 6.5, Number.NaN]),
      ["NO_HEIGHT"],
    ]);
    expect(await workflow.download()).toContainEqual(expect.stringContaining("elev_ens"));
  });

  test("is a step of a cube too, with bilinear weights and its own rate", async () => {
    const cube = await new EOBS(EOBS_KEYS, { cacheDir: cacheWithHeights(), offline: true }).load();
    const options = { interpolation: "bilinear", heightCorrection: { column: "alt", rate: 0.01 } } as const;
    const table = await cube.extractRecords([{ year: 2001, geometry: [11, 51], alt: 50 }], options).toTable();
    expect([...table.numbers(JANUARY)]).toEqual(closeTo([51.135 + 3]));
    expect((await failure(() => cube.extractPoints([11, 51], options))).message).toMatch(/needs records/);
  });

  const era5 = (z, more = {}) => {
    const folder = scratch();
    const axes = (lon: number[]) => ({
      time: ["time", [0, 1], { units: "days since 2001-01-01" }],
      lat: ["lat", [50, 51], { units: "degrees_north" }],
      lon: ["lon", lon, { units: "degrees_east" }],
    });
    const field = (value: number, units: string) => ["time lat lon", Array(8).fill(value), { units }];
    const sizes = { time: 2, lat: 2, lon: 2 };
    writeClassic(sizes, { ...axes([10, 11]), t2m: field(280, "K"), tp: field(2, "mm") }, { folder, name: "a.nc" });
    writeClassic(sizes, { ...axes(z.lon ?? [10, 11]), z: field(z.value, z.units) }, { folder, name: "z.nc" });
    const options = { files: join(folder, "*.nc"), variables: { t2m: { units: "degC" }, tp: {} }, ...more };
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
  ])("takes heights of %s %s, and leaves rain alone", async ([value, units]) => {
    const [row] = (await era5({ value, units })).toObjects();
    expect([row["t2m|2"], row["tp|2"]]).toEqual(closeTo([6.85 + 5.2, 2]));
  });

  test.for([
    [{ value: 1, units: "Pa" }, {}, /must be a length or a geopotential/],
    [{ value: 1, units: "m", lon: [10, 10.1] }, {}, /on another grid/],
    [{ value: 1, units: "m" }, { variables: ["tp"] }, /is for temperatures.*tp in "mm"/],
  ])("refuses what would be wrong: %j %j", async ([z, more, words]) => {
    expect((await failure(era5(z, more))).message).toMatch(words);
  });

  test("needs records, and for NetCDF the name of the heights", async () => {
    const { message } = await failure(
      () => new NetCDF({ files: "a.nc", variables: ["t"], points: [1, 2], heightCorrection: { column: "alt" } }),
    );
    expect(message).toMatch(/heightCorrection.heights is missing.*needs points: \{ source/s);
  });
});

test("an E-OBS extract serves a bilinear point only if it has all four cells", async () => {
  const settings = { cacheDir: smallCache(), offline: true };
  await new EOBS({ ...EOBS_KEYS, area: { name: "west", bbox: [10, 50, 11, 51.5] } }, settings).prepare();
  const load = (x: number, interpolation) =>
    new EOBS({ ...EOBS_KEYS, points: [x, 50.5], interpolation }, settings).load();
  expect([...(await load(10.95, "bilinear")).numbers(JANUARY)]).toEqual(closeTo([51.133]));
  rmSync(join(settings.cacheDir, "e-obs", TG));
  expect([...(await load(10.8, "bilinear")).numbers(JANUARY)]).toEqual(closeTo([51.127]));
  expect([...(await load(10.95, "nearest")).numbers(JANUARY)]).toEqual([51.13]);
  expect((await failure(load(10.95, "bilinear"))).code).toBe("OFFLINE");
});

describe("prepare for NetCDF", () => {
  const setUp = () => {
    const [folder, cacheDir] = [scratch(), scratch()];
    const file = eobsFile(folder, "tg.nc", 1999, 2002);
    const chill = { name: "chill", variable: "tg", operator: "min", from: "11-01", to: "01-31" } as const;
    const dataset = () =>
      new NetCDF(
        { files: join(folder, "*.nc"), variables: ["tg"], years: [2001, 2001], points: [10.9, 51], features: [chill] },
        { cacheDir },
      );
    const read = async () => {
      let chunks = 0;
      const table = await dataset().load({
        ...silent,
        onProgress: ({ total }) => {
          chunks = total;
        },
      });
      return [table.column("chill")[0], chunks, codes(table)];
    };
    return { folder, cacheDir, file, dataset, read };
  };

  test("turns a chunk for each day into two, also for a winter in the year before, and writes them once", async () => {
    const { cacheDir, dataset, read } = setUp();
    expect(await read()).toEqual([51.13, 92, []]);
    const paths = await dataset().prepare();
    expect(await read()).toEqual([51.13, 2, []]);
    expect(await dataset().prepare({ onProgress: () => expect.unreachable() })).toEqual(paths);
    expect((await succeeds(cli(["cache", "--cache-dir", cacheDir]))).stdout).toContain("netcdf/extracts/tg-tg-");
  });

  test("a changed file or a damaged extract warns, and prepare replaces the extract", async () => {
    const { folder, cacheDir, file, dataset, read } = setUp();
    await dataset().prepare();
    eobsFile(folder, "tg.nc", 1999, 2002, { value: () => 7 });
    utimesSync(file, 1e9, 1e9);
    expect(await read()).toEqual([7, 92, ["CACHE_FILE_UNUSABLE"]]);
    const [path] = await dataset().prepare();
    expect([await read(), filesIn(cacheDir).filter((name) => name.endsWith(".nc")).length]).toEqual([[7, 2, []], 1]);
    writeFileSync(path, "nonsense");
    expect(await read()).toEqual([7, 92, ["CACHE_FILE_UNUSABLE"]]);
    await dataset().prepare();
    expect(await read()).toEqual([7, 2, []]);
  });
});
