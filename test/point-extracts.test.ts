// Extracts (cached subsets of larger files) that are used to read values at points.
import { rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { EOBS, NetCDF } from "../src/index.js";
import { eobsFile, filesIn, scratch, smallCache, TG } from "./support/files.js";
import { cli, codes, failure, silent, succeeds } from "./support/run.js";

const JANUARY = "mean_temperature|1";
const EOBS_OPTIONS = { years: [2001, 2001], gridResolution: "0.25deg", resample: {} } as const;
const closeTo = (values: number[]) => values.map((value) => expect.closeTo(value, 9));

test("an E-OBS extract is used for bilinear interpolation only if it contains all four cells", async () => {
  const settings = { cacheDir: smallCache(), offline: true };
  await new EOBS({ ...EOBS_OPTIONS, area: { name: "west", bbox: [10, 50, 11, 51.5] } }, settings).prepare();
  const load = (x: number, interpolation) =>
    new EOBS({ ...EOBS_OPTIONS, points: [x, 50.5], interpolation }, settings).load();
  expect([...(await load(10.95, "bilinear")).numbers(JANUARY)]).toEqual(closeTo([51.133]));
  rmSync(join(settings.cacheDir, "e-obs", TG));
  expect([...(await load(10.8, "bilinear")).numbers(JANUARY)]).toEqual(closeTo([51.127]));
  expect([...(await load(10.95, "nearest")).numbers(JANUARY)]).toEqual([51.13]);
  expect((await failure(load(10.95, "bilinear"))).code).toBe("OFFLINE");
});

describe("prepare for NetCDF", () => {
  const setUp = () => {
    const folder = scratch();
    const cacheDir = scratch();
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
      return { chill: table.column("chill")[0], chunks, warnings: codes(table) };
    };
    return { folder, cacheDir, file, dataset, read };
  };

  test("reduces 92 daily chunks to two, includes the previous winter, and writes the extract only once", async () => {
    const { cacheDir, dataset, read } = setUp();
    expect(await read()).toEqual({ chill: 51.13, chunks: 92, warnings: [] });
    const paths = await dataset().prepare();
    expect(await read()).toEqual({ chill: 51.13, chunks: 2, warnings: [] });
    expect(await dataset().prepare({ onProgress: () => expect.unreachable() })).toEqual(paths);
    expect((await succeeds(cli(["cache", "--cache-dir", cacheDir]))).stdout).toContain("netcdf/extracts/tg-tg-");
  });

  test("a changed file or a corrupt extract gives a warning, and prepare replaces the extract", async () => {
    const { folder, cacheDir, file, dataset, read } = setUp();
    await dataset().prepare();
    eobsFile(folder, "tg.nc", 1999, 2002, { value: () => 7 });
    utimesSync(file, 1e9, 1e9);
    expect(await read()).toEqual({ chill: 7, chunks: 92, warnings: ["CACHE_FILE_UNUSABLE"] });
    const [path] = await dataset().prepare();
    expect(await read()).toEqual({ chill: 7, chunks: 2, warnings: [] });
    expect(filesIn(cacheDir).filter((name) => name.endsWith(".nc"))).toHaveLength(1);
    writeFileSync(path, "nonsense");
    expect(await read()).toEqual({ chill: 7, chunks: 92, warnings: ["CACHE_FILE_UNUSABLE"] });
    await dataset().prepare();
    expect(await read()).toEqual({ chill: 7, chunks: 2, warnings: [] });
  });
});
