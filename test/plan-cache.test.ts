// What is kept between requests never changes an answer, and records need only the files of their years.
import { rmSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { EOBS, NetCDF, Observations, Workflow } from "../src/index.js";
import { eobsFile, save, scratch, smallCache, TG } from "./support/files.js";
import { codes, failure, silent } from "./support/run.js";

const monthly = { years: [2000, 2000], gridResolution: "0.25deg", resample: {} };
/** A plan is kept only for files that have been left alone for a moment. */
const settle = () => setTimeout(60);

describe("a new dataset for each request", () => {
  async function setUp() {
    const settings = { cacheDir: smallCache(), offline: true };
    const folder = join(settings.cacheDir, "e-obs");
    const january = async (points) =>
      (await new EOBS({ ...monthly, points }, settings).load(silent)).numbers("mean_temperature|1")[0];
    return { settings, folder, january };
  }

  test("notices a file that was replaced or removed", async () => {
    const { folder, january } = await setUp();
    const own = async () => {
      const table = await new NetCDF({
        files: join(folder, TG),
        variables: ["tg"],
        years: [2000, 2000],
        points: [10.1, 50.2],
      }).load();
      return table.numbers("tg|1")[0];
    };
    await settle();
    expect([await january([10.1, 50.2]), await january([10.4, 50.2]), await own(), await own()]).toEqual([
      50.1, 50.11, 50.1, 50.1,
    ]);
    eobsFile(folder, TG, 1999, 2002, { value: () => 7 });
    await settle();
    expect([await january([10.1, 50.2]), await own()]).toEqual([7, 7]);
    rmSync(join(folder, TG));
    expect([(await failure(january([10.1, 50.2]))).code, (await failure(own)).code]).toEqual([
      "OFFLINE",
      "FILE_NOT_FOUND",
    ]);
  });

  test("does not take a point from an extract that only held the one before", async () => {
    const { settings, january } = await setUp();
    await new EOBS({ ...monthly, area: { name: "corner", bbox: [10, 50, 10.5, 50.5] } }, settings).prepare();
    await settle();
    const found = [];
    for (const x of [10.1, 11.9, 10.4, 11.6, 10.1]) found.push(await january([x, 50.2]));
    expect(found).toEqual([50.1, 50.17, 50.11, 50.16, 50.1]);
  });

  test("gets the warnings of the first", async () => {
    const { settings, folder } = await setUp();
    save("tg_ens_mean_0.25deg_reg_v26.0e.nc", "damaged", folder);
    await settle();
    for (const _ of [1, 2]) {
      const reported = [];
      const onWarning = ({ code }) => reported.push(code);
      const table = await new EOBS({ ...monthly, points: [10.1, 50.2] }, settings).load({ onWarning });
      expect([reported, codes(table)]).toEqual([["CACHE_FILE_UNUSABLE"], ["CACHE_FILE_UNUSABLE"]]);
    }
  });
});

test("a held cube whose values are in memory still warns, and still notices a new file", async () => {
  const cacheDir = smallCache();
  const cube = await new EOBS(monthly, { cacheDir, offline: true }).load();
  const at = (...geometry) => cube.extractRecords([{ year: 2000, geometry }]).toTable(silent);
  for (const _ of [1, 2]) {
    const [land, sea, far] = [await at(10.4, 50.2), await at(10.1, 51.9), await at(30, 50.2)];
    expect([land.toObjects()[0]["mean_temperature|2"], ...[land, sea, far].map(codes)]).toEqual([
      50.21,
      [],
      ["EMPTY_CELL"],
      ["POINT_OUTSIDE"],
    ]);
  }
  eobsFile(join(cacheDir, "e-obs"), TG, 1999, 2002, { value: () => 7 });
  expect((await failure(at(10.4, 50.2))).code).toBe("FILE_CHANGED");
});

describe("records of 1951 and 2011", () => {
  const nameOf = (period) => `tg_ens_mean_0.25deg_reg_${period}_v26.0e.nc`;
  function workflow(weather) {
    const cacheDir = scratch();
    eobsFile(join(cacheDir, "e-obs"), nameOf("1950-1964"), 1950, 1951);
    eobsFile(join(cacheDir, "e-obs"), nameOf("2011-2022"), 2011, 2011);
    const seen = new Observations({ file: save("seen.csv", "year,lon,lat\n2011,10.1,50.2\n1951,10.4,50.2\n") });
    const eobs = new EOBS(
      { gridResolution: "0.25deg", points: { source: "seen" }, ...weather },
      { cacheDir, offline: true },
    );
    return new Workflow({ datasets: { seen, eobs } });
  }

  test("need two period files, and have the columns of all years between", async () => {
    const files = await workflow({}).download();
    expect(files.slice(1).map((path) => basename(path))).toEqual([nameOf("1950-1964"), nameOf("2011-2022")]);
    const table = await workflow({}).load();
    expect([[...table.numbers("mean_temperature|1")], table.columnNames.at(-1), codes(table)]).toEqual([
      [61.1, 1.11],
      "mean_temperature|366",
      [],
    ]);
  });

  test("need a third for a winter that starts in 2010", async () => {
    const features = [{ name: "winter", variable: "mean_temperature", operator: "min", from: "12-01", to: "01-31" }];
    const { message } = await failure(workflow({ features }).load());
    expect(message.match(/(?<=lacks )\S+nc/g)).toEqual([nameOf("1995-2010")]);
  });
});
