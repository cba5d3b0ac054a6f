// The dataset GeoTIFF: dates from names and bands, the features of grids, errors, and files on a server.
import { statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { GeoTIFF, NetCDF, Observations, Workflow } from "../src/index.js";
import { suggestPattern } from "../src/sources/geotiff/suggest-pattern.js";
import { save, scratch } from "./support/files.js";
import { geotiffBytes, saveGeotiff, saveMonths } from "./support/geotiff.js";
import { cli, codes, expectSameCsv, failure, silent, succeeds } from "./support/run.js";
import { eobsServer } from "./support/server.js";

/** The centre of the cell in column 2 and row 1. */
const POINT = [10.625, 51.625];
const MONTHS = "pr_{month}_{year}.tif";
const load = (baseDir, options) => new GeoTIFF({ points: POINT, ...options }, { baseDir }).load(silent);
const rows = async (baseDir, options) => (await load(baseDir, options)).toObjects();

describe("dates", () => {
  test("each record gets the months of its year, and files of other years are not opened", async () => {
    const baseDir = saveMonths(scratch(), [2001, 2002]);
    save("pr_01_1990.tif", "not a raster", baseDir);
    const file = save("records.csv", "year,lon,lat\n2002,10.1,51\n2001,11.9,51\n");
    const options = { variables: { rain: MONTHS }, years: [2001, 2002], points: { source: "seen" } };
    const weather = new GeoTIFF(options, { baseDir });
    const table = await new Workflow({ datasets: { seen: new Observations({ file }), weather } }).load();
    expect(table.toObjects()).toMatchObject([
      { "rain|1": 201, "rain|12": 212 },
      { "rain|1": 101.875, "rain|12": 112.875 },
    ]);
  });

  test("files without a year are normals for every year", async () => {
    const baseDir = scratch();
    for (let month = 1; month <= 12; month++) saveGeotiff(baseDir, `t_${month}.tif`, () => month);
    expect(await rows(baseDir, { variables: { t: "t_{month}.tif" }, years: [1980, 1981] })).toMatchObject([
      { year: 1980, "t|2": 2, "t|10": 10 },
      { year: 1981, "t|2": 2, "t|10": 10 },
    ]);
  });

  test("daily files give features, and -9999 is missing", async () => {
    const baseDir = scratch();
    for (let day = 1; day <= 40; day++)
      saveGeotiff(baseDir, `2001${String(day).padStart(3, "0")}.tif`, (column) => (column === 0 ? -9999 : day));
    const features = [{ name: "heat", variable: "t", operator: "degree_days", threshold: 30, to: "02-03" }];
    const options = { variables: { t: "{year}{doy}.tif" }, features, points: [POINT, [10.1, 51]] };
    expect((await rows(baseDir, options)).map(({ heat }) => heat)).toEqual([1 + 2 + 3 + 4, null]);
  });

  test("bands are dated by their descriptions or by start and step, and band takes a constant", async () => {
    const baseDir = scratch();
    const descriptions = ["rain_2001-03", "rain_2001-01", "rain_2001-02"];
    saveGeotiff(baseDir, "dated.tif", (_x, _y, band) => band + 1, { bands: 3, descriptions });
    saveGeotiff(baseDir, "plain.tif", (_x, _y, band) => band + 1, { bands: 3 });
    expect(await rows(baseDir, { variables: { v: "dated.tif" } })).toMatchObject([{ "v|1": 2, "v|2": 3, "v|3": 1 }]);
    const stated = { variables: { v: "plain.tif" }, start: "2001-11-01", step: "month" };
    expect(await rows(baseDir, stated)).toMatchObject([{ "v|11": 1, "v|12": 2 }, { "v|1": 3 }]);
    expect(await rows(baseDir, { variables: { v: { files: "plain.tif", band: 2 } } })).toMatchObject([{ v: 2 }]);
    expect((await failure(load(baseDir, { variables: { v: "plain.tif" } }))).message).toMatch(/start.*step/);
  });

  test("a stack of two variables needs band, and start does not move bands that have dates", async () => {
    const baseDir = scratch();
    const descriptions = ["200103_tmax", "200103_tmin", "200104_tmax", "200104_tmin"];
    saveGeotiff(baseDir, "both_2001.tif", (_x, _y, band) => band, { bands: 4, descriptions });
    saveGeotiff(baseDir, "plain.tif", () => 9, { bands: 2 });
    const stated = { start: "2001-01-01", step: "month" };
    const variables = { low: { files: "both_2001.tif", band: "tmin" }, plain: "plain.tif" };
    expect(await rows(baseDir, { variables, ...stated })).toMatchObject([{ "low|3": 1, "low|4": 3, "plain|1": 9 }]);
    const mixed = await failure(load(baseDir, { variables: { v: "both_2001.tif" }, ...stated }));
    expect(mixed.message).toMatch(/occurs twice.*set band/);
    const oneMonth = await failure(load(baseDir, { variables: { v: { files: "both_{year}.tif", band: 3 } } }));
    expect(oneMonth.message).toMatch(/more exact dates than its name/);
  });

  test("a file must not have more bands than the period in its name has steps", async () => {
    const baseDir = scratch();
    saveGeotiff(baseDir, "2001.tif", () => 1, { bands: 24 });
    const { message } = await failure(load(baseDir, { variables: { v: "{year}.tif" }, step: "month" }));
    expect(message).toMatch(/24 bands.*only 12 steps/);
  });

  test.for([
    [["prism_202001_avg_30y.tif", "prism_202002_avg_30y.tif"], "prism_2020{month}_avg_30y.tif"],
    [["CHELSA_pr_01_2010_V.2.1.tif", "CHELSA_pr_02_2010_V.2.1.tif"], "CHELSA_pr_{month}_{year}_V.2.1.tif"],
    [["chirps-v2.0.2001.01.30.tif", "chirps-v2.0.2001.01.31.tif"], "chirps-v2.0.{year}.{month}.{day}.tif"],
    [["prism_25m_20010130.tif", "prism_25m_20010131.tif"], "prism_25m_{year}{month}{day}.tif"],
    [["tas_01_1981-2010.tif", "tas_02_1981-2010.tif"], "tas_{month}_1981-2010.tif"],
    [["north.tif", "south.tif"], undefined],
  ])("the pattern for %j is %s", ([names, pattern]) => expect(suggestPattern(names)).toBe(pattern));
});

describe("what works for NetCDF", () => {
  test("bilinear interpolation and height correction", async () => {
    const baseDir = scratch();
    saveGeotiff(baseDir, "t_2001.tif", (column, row) => column + 10 * row);
    saveGeotiff(baseDir, "dem.tif", () => 200);
    const variables = { t: { files: "t_{year}.tif", storedUnits: "degC" } };
    const value = (row) => Object.values(row).at(-1);
    const [between] = await rows(baseDir, { variables, points: [10.75, 51.5625], interpolation: "bilinear" });
    expect(value(between)).toBeCloseTo(2.5 + 12.5, 9);

    const file = save("records.csv", `year,lon,lat,alt\n2001,${POINT},1200\n`);
    const heightCorrection = { column: "alt", heights: "dem.tif" };
    const weather = new GeoTIFF({ variables, points: { source: "seen" }, heightCorrection }, { baseDir });
    const table = await new Workflow({ datasets: { seen: new Observations({ file }), weather } }).load();
    expect(value(table.toObjects()[0])).toBeCloseTo(12 - 6.5, 9);
  });

  test("an area is written as NetCDF", async () => {
    const baseDir = saveMonths(scratch(), [2001]);
    const area = { name: "part", bbox: [10.5, 51, 11, 52] } as const;
    const resample = { frequency: "Y", operator: "max" } as const;
    const cube = await new GeoTIFF({ variables: { rain: MONTHS }, area, resample }, { baseDir }).load();
    await cube.toNetCDF(join(baseDir, "out.nc"));
    const { rain } = await (await new NetCDF({ files: "out.nc", variables: ["rain"] }, { baseDir }).load()).read();
    expect([...rain.values]).toEqual(Array(4).fill([112.25, 112.375]).flat());
  });

  test("merged shards equal one run", async () => {
    const cwd = saveMonths(scratch(), [2001, 2002]);
    const recipe = { dataset: "GeoTIFF", variables: { rain: MONTHS }, years: [2001, 2002], points: [POINT] };
    save("recipe.yaml", JSON.stringify(recipe), cwd);
    await succeeds(cli(["recipe.yaml", "--output-dir", "whole"], { cwd }));
    for (const shard of ["0/2", "1/2"])
      await succeeds(cli(["recipe.yaml", "--output-dir", "parts", "--shard", shard], { cwd }));
    await succeeds(cli(["merge", "parts"], { cwd }));
    expectSameCsv(join(cwd, "parts", "data.csv"), join(cwd, "whole", "data.csv"));
  });

  test("info proposes the pattern for a glob", async () => {
    const { stdout } = await succeeds(cli(["info", "*.tif"], { cwd: saveMonths(scratch(), [2001]) }));
    expect(stdout).toContain(MONTHS);
    expect(stdout).toMatch(/longitude +10.125 to 11.875, 8 cells/);
  });
});

describe("errors", () => {
  const one = () => 1;
  test.for([
    ["another grid", "pr_01_2002.tif", geotiffBytes(one, { west: 11 }), /pr_01_2002.tif.*grid|grid.*pr_01_2002.tif/],
    ["a date that occurs twice", "pr_1_2001.tif", geotiffBytes(one), /pr_1_2001.tif/],
    ["a month that does not exist", "pr_13_2001.tif", geotiffBytes(one), /month 13, year 2001, which is not a date/],
    ["an unsupported compression", "pr_01_2002.tif", geotiffBytes(one, { compression: 34_887 }), /LERC/],
    ["a scale in a sidecar", "pr_01_2001.tif.aux.xml", "<PAMDataset><Scale>0.1</Scale></PAMDataset>", /the Scale/],
    ["a mask in a sidecar", "pr_01_2001.tif.msk", "", /marks the missing cells/],
    ["a truncated file", "pr_01_2002.tif", geotiffBytes(one).subarray(0, 200), /pr_01_2002.tif.*truncated/],
  ])("%s", async ([, name, bytes, message]) => {
    const baseDir = saveMonths(scratch(), [2001]);
    save(name, bytes, baseDir);
    expect((await failure(load(baseDir, { variables: { rain: MONTHS } }))).message).toMatch(message);
  });

  test("a pattern that matches nothing shows what the folder has", async () => {
    const error = await failure(load(saveMonths(scratch(), [2001]), { variables: { rain: "pr_{year}-{month}.tif" } }));
    expect([error.code, error.message]).toEqual(["FILE_NOT_FOUND", expect.stringContaining("pr_01_2001.tif")]);
  });
});

describe("on a server", () => {
  test("ten points fetch under 5% of a global file, and the run repeats offline", async () => {
    const server = await eobsServer();
    // The sine makes the values hard to compress.
    const value = (column, row) => Math.fround(Math.sin(column * 12.9898 + row * 78.233));
    const grid = { west: -180, north: 90, cell: 0.1, width: 3600, height: 1800, tile: 128 };
    const { size } = statSync(saveGeotiff(server.folder, "globe.tif", value, grid));
    const cells = Array.from({ length: 10 }, (_, index) => [100 + 350 * index, 1700 - 170 * index]);
    const points = cells.map(([column, row]) => [-179.95 + column / 10, 89.95 - row / 10]);
    const cacheDir = scratch();
    const values = async (offline) => {
      const dataset = new GeoTIFF({ variables: { v: `${server.url}/globe.tif` }, points }, { cacheDir, offline });
      return (await dataset.load()).toObjects().map(({ v }) => Math.fround(v));
    };
    const expected = cells.map(([column, row]) => value(column, row));
    expect(await values(false)).toEqual(expected);
    expect(server.bytes / size).toBeLessThan(0.05);
    server.requests.length = 0;
    expect(await values(true)).toEqual(expected);
    expect(server.requests).toEqual([]);
  });

  test("a pattern asks for each date, and warns about files that the server lacks", async () => {
    const server = await eobsServer();
    saveMonths(server.folder, [2001]);
    const options = { variables: { rain: `${server.url}/${MONTHS}` }, years: [2001, 2002], points: POINT };
    const table = await new GeoTIFF(options, { cacheDir: scratch() }).load(silent);
    expect(table.toObjects()[0]).toMatchObject({ year: 2001, "rain|4": 104.25 });
    expect(codes(table)).toContain("SERIES_MISSING");
  });
});
