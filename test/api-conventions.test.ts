// The edges of the API: tables as values, printing, options that do not exist, and callbacks that throw.
import { join } from "node:path";
import { inspect } from "node:util";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { EOBS, joinTables, loadDataset, Observations, Table, Workflow } from "../src/index.js";
import { addon } from "../src/native/addon.js";
import { eobsFile, filesIn, save, scratch, smallCache, TG } from "./support/files.js";
import { codes, failure, silent } from "./support/run.js";
import { eobsServer } from "./support/server.js";

const base = { years: [2000, 2001], gridResolution: "0.25deg" };
const feature = (name: string, more = {}) => ({ name, variable: "mean_temperature", operator: "min", ...more });
const winter = feature("winter", { from: "12-01", to: "01-31", operator: "max" });
let settings;

beforeAll(() => {
  settings = { cacheDir: smallCache(), offline: true };
});

describe("a table", () => {
  const rows = [
    { year: 2001, geometry: [10.1, 50.2], day: 120, site: "a, b", "t|1": 1.5 },
    { year: 2000, geometry: [10.4, 50.2], day: null, site: null, "t|1": 2 },
  ];

  test("is made of rows, and gives them back", () => {
    const table = Table.from(rows);
    expect(table.toCSV()).toBe(
      'year,geometry,day,site,t|1\n2001,POINT (10.1 50.2),120,"a, b",1.5\n2000,POINT (10.4 50.2),,,2\n',
    );
    for (const again of [[...table], JSON.parse(JSON.stringify(table)), Table.from(table).toObjects()])
      expect(again).toEqual(rows);
    expect([...table.numbers("day")]).toEqual([120, Number.NaN]);
    expect(Table.from([{ a: 1 }, { b: "x", a: undefined }]).toObjects()).toEqual([
      { a: 1, b: null },
      { a: null, b: "x" },
    ]);
    expect(Table.from([]).toCSV()).toBe("year,geometry\n");
  });

  test("made of rows serves as records, and joins", async () => {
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
  ])("is not made of %j", async ([given, words]) => {
    expect((await failure(() => Table.from(given))).message).toContain(words);
  });

  test("has no numbers in a column of text", async () => {
    expect((await failure(() => Table.from(rows).numbers("site"))).message).toContain("does not hold numbers");
  });

  test("is too large for one string only if it is", async () => {
    const broken = vi.spyOn(addon(), "csvText").mockImplementation(() => {
      throw new Error("something else");
    });
    expect((await failure(() => Table.from(rows).toCSV())).code).toBe("INTERNAL");
    broken.mockRestore();
    const text = "x".repeat(1 << 20);
    expect((await failure(() => Table.from(Array(600).fill({ text })).toCSV())).code).toBe("TOO_LARGE");
  });
});

test("JSON shows no internals or paths, and printing shows every feature", async () => {
  const features = Array.from({ length: 14 }, (_, index) => feature(`low${index}`));
  const dataset = new EOBS({ ...base, resample: {}, features }, settings);
  const cube = await dataset.load();
  const [points, variables] = [
    cube.extractPoints([10.1, 50.2]),
    ["mean_temperature", ...features.map(({ name }) => name)],
  ];
  expect(JSON.parse(JSON.stringify([cube, points]))).toEqual([
    { sizes: { year: 2, timeinyear: 12, latitude: 8, longitude: 8 }, variables },
    { sizes: { year: 2, timeinyear: 12, geometry: 1 }, variables },
  ]);
  for (const shown of [dataset, new Workflow({ datasets: { dataset } }), cube, points, await points.toTable()]) {
    expect(inspect(shown).match(/low\d+/g)).toEqual(variables.slice(1));
  }
});

test("counting a cube's steps formats none of them", async () => {
  const cube = await new EOBS(base, settings).rawLoad();
  const shape = vi.spyOn(addon().Source.prototype, "shape");
  expect(cube.sizes.time).toBe(1461);
  expect(shape.mock.results.map(({ value }) => value.times)).toEqual([[]]);
  shape.mockRestore();
});

test("an unknown option of any method warns", async () => {
  const [dataset, seen] = [new EOBS(base, { ...settings, cacheDir: smallCache() }), []];
  const [workflow, cube] = [new Workflow({ datasets: { dataset } }), await dataset.load()];
  const options = { layuot: "long", onWarning: ({ code, message }) => seen.push(`${code} ${message}`) };
  const table = await cube.extractPoints([10.1, 50.2]).toTable(options);
  expect([codes(table), seen.splice(0)]).toEqual([
    ["UNKNOWN_OPTION"],
    ["UNKNOWN_OPTION toTable has no option layuot, so it is ignored. Did you mean layout?"],
  ]);
  for (const method of ["download", "rawLoad", "load", "prepare"]) await dataset[method](options);
  for (const method of ["download", "prepare", "load"]) await workflow[method](options);
  await cube.read(options);
  await cube.toNetCDF(join(scratch(), "a.nc"), options);
  await table.write(join(scratch(), "a.csv"), options);
  joinTables([table], options);
  expect(seen.map((text) => text.split(" ")[1]).join(" ")).toBe(
    "download rawLoad load prepare download prepare load read toNetCDF write joinTables",
  );
});

test("messages spell keys as their reader writes them", async () => {
  const atSea = new EOBS({ ...base, points: [10.1, 51.9] }, settings);
  const advice = async (dataset) => (await dataset.load(silent)).warnings[0].message;
  expect(await advice(atSea)).toContain("set nearest: valid and maxDistanceKm.");
  expect(await advice(loadDataset(atSea.toRecipe(), settings))).toContain("set nearest: valid and max_distance_km.");
  const cube = await loadDataset(new EOBS(base, settings).toRecipe(), settings).load();
  expect((await cube.extractPoints([10.1, 51.9]).toTable(silent)).warnings[0].message).toContain("maxDistanceKm");

  const ambiguous = new Observations({ file: save("date_order.csv", "lon,lat,date\n10,50,03/04/2001") });
  expect((await failure(ambiguous.load())).message).toMatch(/date_order\.csv.*Set dateOrder/);
  expect((await failure(loadDataset(ambiguous.toRecipe()).load())).message).toContain("Set date_order");
});

describe("a feature that is added after the load", () => {
  test("has its first winter, at points, at records and in every cell", async () => {
    const cube = (await new EOBS(base, settings).load()).withFeatures([winter]);
    const table = await cube.extractPoints([10.1, 50.2]).toTable();
    expect([[...table.numbers("winter")], codes(table)]).toEqual([[50.2, 51.2], []]);
    const { shape, values } = (await cube.read()).winter;
    expect([shape, values[0], cube.sizes.year]).toEqual([[2, 8, 8], 50.2, 2]);

    const untilDay = (await new EOBS(base, settings).load()).withFeatures([{ ...winter, to: { column: "day" } }]);
    const records = [{ year: 2000, geometry: [10.1, 50.2], day: 20 }];
    expect((await untilDay.extractRecords(records).toTable()).numbers("winter")[0]).toBe(50.2);
  });

  test("fetches the file of that winter, or offline says what is missing", async () => {
    const [server, cacheDir] = [await eobsServer(), scratch()];
    eobsFile(join(cacheDir, "e-obs"), TG, 1995, 1995);
    eobsFile(server.folder, TG.replace("1995-2010", "1980-1994"), 1994, 1994);
    const read = async (offline: boolean, how: string) => {
      const cube = await new EOBS({ ...base, years: [1995, 1995] }, { cacheDir, offline, eobsUrl: server.url })[how]();
      const table = await cube.selectYears(1995).withFeatures([winter]).extractPoints([10.1, 50.2]).toTable(silent);
      return [[...table.numbers("winter")], codes(table)];
    };
    expect(await read(true, "load")).toEqual([[Number.NaN], ["INCOMPLETE_PERIOD"]]);
    expect(await read(false, "load")).toEqual([[45.2], []]);
    expect(await read(true, "rawLoad")).toEqual([[45.2], []]);
  });
});

test.for(["onProgress", "onWarning"])("what %s throws comes back as it is, and leaves no file", async (callback) => {
  const own = Object.assign(new Error("mine"), { code: "ENOSPC" });
  const options = {
    [callback]: () => {
      throw own;
    },
  };
  const [cube, folder] = [await new EOBS(base, settings).rawLoad(), scratch()];
  await expect(cube.selectYears(2002, 2003).toNetCDF(join(folder, "a.nc"), { ...silent, ...options })).rejects.toBe(
    own,
  );
  expect(filesIn(folder)).toEqual([]);
  if (callback === "onProgress") {
    const cacheDir = smallCache();
    await expect(new EOBS(base, { cacheDir }).prepare(options)).rejects.toBe(own);
    await expect(new EOBS({ ...base, minimizeCache: true }, { cacheDir }).load(options)).rejects.toBe(own);
    expect(filesIn(join(cacheDir, "e-obs", "extracts"))).toEqual([]);
  }
});
