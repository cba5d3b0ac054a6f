// Records need only the E-OBS files that contain their years.
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { EOBS, Observations, Workflow } from "../src/index.js";
import { eobsFile, save, scratch } from "./support/files.js";
import { codes, failure } from "./support/run.js";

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

  test("need two period files, and get a column for day 366 from the leap years in between", async () => {
    const files = await workflow({}).download();
    expect(files.slice(1).map((path) => basename(path))).toEqual([nameOf("1950-1964"), nameOf("2011-2022")]);
    const table = await workflow({}).load();
    expect([...table.numbers("mean_temperature|1")]).toEqual([61.1, 1.11]);
    expect(table.columnNames.at(-1)).toBe("mean_temperature|366");
    expect(codes(table)).toEqual([]);
  });

  test("need a third file for a winter that starts in 2010", async () => {
    const features = [{ name: "winter", variable: "mean_temperature", operator: "min", from: "12-01", to: "01-31" }];
    const { message } = await failure(workflow({ features }).load());
    expect(message.match(/\S+nc(?= is not in the cache)/g)).toEqual([nameOf("1995-2010")]);
  });
});
