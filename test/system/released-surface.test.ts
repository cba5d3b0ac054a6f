// The API, codes and flags of every release keep working in the packed package. Add tests here, but never remove any.
import { chmodSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { copyFolder, filesIn, ROOT, save } from "../support/files.js";
import { compile, installPacked } from "../support/packed.js";
import { readCsv, start, succeeds } from "../support/run.js";
import { makeSample } from "../support/sample.js";

const ERRORS = `BAD_RECIPE BAD_ARGUMENT BAD_REQUEST EMPTY_SELECTION UNKNOWN_VARIABLE UNKNOWN_SPECIES FILE_NOT_FOUND
  FILE_UNREADABLE FILE_CHANGED BAD_FILE UNSUPPORTED_FILE BAD_OBSERVATIONS OFFLINE NOT_ON_SERVER DOWNLOAD_FAILED
  BAD_CREDENTIALS WRITE_FAILED TOO_LARGE BAD_SHARDS SUBMIT_FAILED ABORTED UNSUPPORTED_PLATFORM INTERNAL`;
const WARNINGS = `POINT_OUTSIDE POINT_TOO_FAR EMPTY_CELL GRIDS_DIFFER YEAR_WITHOUT_DATA PARTIAL_YEAR INCOMPLETE_PERIOD
  UNWRITTEN_DATA BAD_WINDOW_END WINDOW_FROM_PREVIOUS_YEAR CACHE_FILE_UNUSABLE EXTRACT_NOT_WRITTEN MIXED_PHASES
  UNKNOWN_STATION NO_OBSERVATIONS ENCODING_GUESSED SHORT_ROWS ROWS_IN_QUOTES DUPLICATE_FILE AMBIGUOUS_JOIN ROWS_DROPPED`;

let project: string;

beforeAll(async () => {
  ({ project } = await installPacked());
  copyFolder(join((await makeSample()).folder, "sample"), project);
  save("export.csv", "s_id;lon;lat;species;phase_id;year;day\n1;10;50;Syringa vulgaris;60;2001;120\n", project);
});

test("the program of 5730b94 compiles and runs", async () => {
  save("program.mts", readFileSync(join(ROOT, "test", "released", "5730b94.mts")), project);
  await compile(project, "program.mts");
  const { stdout, stderr } = await succeeds(start(process.execPath, ["program.mjs"], { cwd: project }));
  expect(stdout).toBe("every step ran\n");
  expect(stderr).toBe("");
  expect(filesIn(project)).toEqual(expect.arrayContaining(["out.arrow", "out.csv", "out.geojson", "out.parquet"]));
});

test("the types still include the error and warning codes of 5730b94", async () => {
  const list = (words: string) => JSON.stringify(words.split(/\s+/));
  const code = `import type { ErrorCode, WarningCode } from "springtime-js";
export const errors: ErrorCode[] = ${list(ERRORS)};
export const warnings: WarningCode[] = ${list(WARNINGS)};`;
  await compile(project, "--noEmit", save("codes.mts", code, project));
});

test("every command still accepts the flags of 5730b94", async () => {
  const recipe = "{dataset: E-OBS, years: [2000, 2001], grid_resolution: 0.25deg, points: [11.9, 50.65], resample: {}}";
  save("weather.yaml", recipe, project);
  chmodSync(save("sbatch", "#!/bin/sh\necho 7\n", project), 0o755);
  const run = async (words: string) => {
    const program = join(project, "node_modules", ".bin", "springtime-js");
    const env = { PATH: project + delimiter + process.env.PATH };
    return (await succeeds(start(program, words.split(" "), { cwd: project, env }))).stdout;
  };
  const common = "weather.yaml --cache-dir cache --offline --pep725-credentials-file none.txt --threads 2 --quiet";
  const original = "tg_ens_mean_0.25deg_reg_1995-2010_v26.0e.nc";

  await run(`${common} --output-root-dir root --report`);
  expect(filesIn(join(project, "root")).map((name) => name.replace(/^springtime-weather-\d{8}-\d{6}\//, ""))).toEqual([
    "data.csv",
    "provenance.json",
    "recipe.yaml",
    "report.html",
  ]);
  for (const format of ["csv", "parquet", "arrow", "geojson"]) {
    await run(`run ${common} --output-dir formats --format ${format}`);
    expect(filesIn(join(project, "formats"))).toContain(`data.${format}`);
  }
  for (const shard of ["0/2", "1/2"]) await run(`${common} --shard ${shard} --output-dir shards --format arrow`);
  await run("merge shards --format csv --threads 1 --quiet");
  const [merged, single] = ["shards", "formats"].map((folder) =>
    readFileSync(join(project, folder, "data.csv"), "utf8"),
  );
  expect(merged).toBe(single);
  expect(await run(`slurm ${common} --shards 2 --output-dir job --format csv --submit -- --time=1`)).toContain("job 7");
  await run(`slurm ${common} --shards 2 --output-root-dir jobs`);
  expect(filesIn(join(project, "jobs"))).toContain("springtime-weather-2-shards/submit.sh");

  expect(await run(`download ${common}`)).toContain(original);
  expect(await run(`prepare ${common}`)).toContain("extracts");
  expect(await run(`info cache/e-obs/${original}`)).toContain("1,461 steps of 1 day");
  for (const words of ["cache", "cache list"]) expect(await run(`${words} --cache-dir cache`)).toContain(original);
  expect(await run(`cache remove ${original} --cache-dir cache`)).toContain("1 file removed");
  expect(await run(`cache rm ${original.replace("tg", "tn")} --cache-dir cache`)).toContain("1 file removed");
  for (const flag of ["--version", "-V"]) expect(await run(flag)).toMatch(/^\d+\.\d+\.\d+/);
  for (const words of ["--help", "-h", "help run"]) expect(await run(words)).toContain("--output-dir");
});

describe("9d4ef8c", () => {
  const ADDED_ERRORS = "TOO_FEW_RECORDS";
  const ADDED_WARNINGS = `NEVER_REACHED CACHE_NOT_CHECKED ROWS_LEFT_OUT COLUMN_GUESSED MISSING_GUESSED DATES_DISAGREE
    REPEATED_STATION TABLES_NOT_READ UNKNOWN_OPTION TIME_GUESSED ACCUMULATED_VALUES STEPS_DO_NOT_FIT SUSPECT_UNITS
    GRID_GUESSED COORDINATES_DISAGREE NO_HEIGHT SEVERAL_MATCHES LIMIT_REACHED SERIES_MISSING PARAMETER_AT_BOUND POOR_FIT`;

  /** Copies a fresh sample into a subfolder, because the tests above remove files from the first sample. */
  async function sampleIn(name: string) {
    const folder = join(project, name);
    copyFolder(join((await makeSample()).folder, "sample"), folder);
    return folder;
  }

  const command = (cwd: string, words: string) =>
    start(join(project, "node_modules", ".bin", "springtime-js"), words.split(" "), { cwd });

  test("the program of this release compiles and runs", async () => {
    const folder = await sampleIn("program-9d4ef8c");
    save("program.mts", readFileSync(join(ROOT, "test", "released", "9d4ef8c.mts")), folder);
    await compile(folder, "program.mts");
    const { stdout } = await succeeds(start(process.execPath, ["program.mjs"], { cwd: folder }));
    expect(stdout).toBe("every step ran\n");
  });

  test("the types still include the error and warning codes that this release added", async () => {
    const list = (words: string) => JSON.stringify(words.split(/\s+/));
    const code = `import type { ErrorCode, WarningCode } from "springtime-js";
export const errors: ErrorCode[] = ${list(ADDED_ERRORS)};
export const warnings: WarningCode[] = ${list(ADDED_WARNINGS)};`;
    await compile(project, "--noEmit", save("codes-9d4ef8c.mts", code, project));
  });

  test("fit still accepts the flags of this release", async () => {
    const folder = await sampleIn("fit-9d4ef8c");
    const recipe = `datasets:
  flowering: {dataset: Observations, file: flowering.csv}
  weather:
    dataset: E-OBS
    grid_resolution: 0.25deg
    variables: [mean_temperature, minimum_temperature, maximum_temperature]
    points: {source: flowering}`;
    save("bloom.yaml", recipe, folder);
    const common = "fit bloom.yaml --cache-dir cache --offline --pep725-credentials-file none.txt --threads 2 --quiet";
    const fit = (flags: string) => succeeds(command(folder, `${common} --parameter t1=1 ${flags}`));
    const resultIn = (name: string) => JSON.parse(readFileSync(join(folder, name, "models.json"), "utf8"));

    const pair = ["minimum_temperature", "maximum_temperature"];
    const models = "--models linear,degree_days --parameter degree_days.T=4..6";
    await fit(`${models} --validate years --variable ${pair.join(",")} --day day --output-dir years --report`);
    expect(filesIn(join(folder, "years"))).toEqual(
      expect.arrayContaining(["data.csv", "models.json", "provenance.json", "recipe.yaml", "report.html"]),
    );
    const result = resultIn("years");
    expect(result.validation).toBe("years");
    expect(result.models.map(({ model }) => model)).toEqual(["degree_days", "linear"]);
    expect(result.models[0].feature.variable).toEqual(pair);
    expect(result.models[0].parameters.t1).toBe(1);
    expect(result.models[0].parameters.T).toBeGreaterThanOrEqual(4);
    expect(result.models[0].parameters.T).toBeLessThanOrEqual(6);
    expect(Object.keys(readCsv(join(folder, "years", "data.csv"))[0])).toEqual(
      expect.arrayContaining(["day", "degree_days", "degree_days_held_out", "linear", "linear_held_out"]),
    );

    await fit("--validate sites --variable mean_temperature --output-dir sites");
    expect(resultIn("sites").validation).toBe("sites");
    expect(resultIn("sites").models[0].model).toBe("thermal_time");
    for (const format of ["csv", "parquet", "arrow", "geojson"]) {
      await fit(`--validate none --format ${format} --output-root-dir ${format}`);
      expect(filesIn(join(folder, format))).toContainEqual(
        expect.stringMatching(`^springtime-bloom-.*/data.${format}$`),
      );
    }
  });

  test("info accepts the flags of this release, zip files, observations and URLs", async () => {
    const folder = await sampleIn("info-9d4ef8c");
    const info = (file: string) => command(folder, `info ${file} --cache-dir cache --offline`);
    expect((await succeeds(info("era5-land.zip"))).stdout).toContain("t2m");
    expect((await succeeds(info("flowering.csv"))).stdout).toContain("station");
    const notCached = await info("http://127.0.0.1:9/grid.nc");
    expect(notCached.status).toBe(1);
    expect(notCached.stderr).toMatch(/offline/i);
  });
});
