import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { EOBS } from "../src/index.js";
import { eobsFile, scratch, smallCache, TG } from "./support/files.js";
import { codes, silent } from "./support/run.js";
import { eobsServer } from "./support/server.js";

const base = { years: [2000, 2001], gridResolution: "0.25deg" };
const feature = (name: string, more = {}) => ({ name, variable: "mean_temperature", operator: "min", ...more });
const winter = feature("winter", { from: "12-01", to: "01-31", operator: "max" });
let settings;

beforeAll(() => {
  settings = { cacheDir: smallCache(), offline: true };
});

describe("a feature added after load()", () => {
  test("covers the winter that starts before the first year, for points, records and grids", async () => {
    const cube = (await new EOBS(base, settings).load()).withFeatures([winter]);
    const table = await cube.extractPoints([10.1, 50.2]).toTable();
    expect([...table.numbers("winter")]).toEqual([50.2, 51.2]);
    expect(codes(table)).toEqual([]);
    const { shape, values } = (await cube.read()).winter;
    expect(shape).toEqual([2, 8, 8]);
    expect(values[0]).toBe(50.2);
    expect(cube.sizes.year).toBe(2);

    const untilDay = (await new EOBS(base, settings).load()).withFeatures([{ ...winter, to: { column: "day" } }]);
    const records = [{ year: 2000, geometry: [10.1, 50.2], day: 20 }];
    expect((await untilDay.extractRecords(records).toTable()).numbers("winter")[0]).toBe(50.2);
  });

  test("downloads the previous year's file, or warns about the incomplete period when offline", async () => {
    const server = await eobsServer();
    const cacheDir = scratch();
    eobsFile(join(cacheDir, "e-obs"), TG, 1995, 1995);
    eobsFile(server.folder, TG.replace("1995-2010", "1980-1994"), 1994, 1994);
    const read = async (offline: boolean, method: string) => {
      const cube = await new EOBS({ ...base, years: [1995, 1995] }, { cacheDir, offline, eobsUrl: server.url })[
        method
      ]();
      const table = await cube.selectYears(1995).withFeatures([winter]).extractPoints([10.1, 50.2]).toTable(silent);
      return { winter: [...table.numbers("winter")], warnings: codes(table) };
    };
    expect(await read(true, "load")).toEqual({ winter: [Number.NaN], warnings: ["INCOMPLETE_PERIOD"] });
    expect(await read(false, "load")).toEqual({ winter: [45.2], warnings: [] });
    expect(await read(true, "rawLoad")).toEqual({ winter: [45.2], warnings: [] });
  });
});
