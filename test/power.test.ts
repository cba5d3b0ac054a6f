// NASA POWER against a stand-in whose values tell their cell and date, and against recorded replies.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { fitModels, Observations, POWER, Table } from "../src/index.js";
import { hasShared, ROOT, SHARED, save, scratch } from "./support/files.js";
import { powerService } from "./support/power-service.js";
import { cli, codes, failure, silent, succeeds } from "./support/run.js";

afterEach(() => vi.useRealTimers());

const RADIATION = "ALLSKY_SFC_SW_DWN";
const WINTER = { name: "winter", variable: "RH2M", operator: "min", from: "11-01", to: "02-28" };
const firstDay = (variable: string) => ({ name: `first_${variable}`, variable, operator: "max", to: "01-01" });
const setToday = (date: string) => vi.useFakeTimers({ toFake: ["Date"], now: new Date(date) });
const records = (rows: string) => new Observations({ file: save("o.csv", `year,lon,lat,alt\n${rows}`) }).load(silent);

async function setUp(edit = undefined) {
  const service = await powerService(edit);
  const cacheDir = scratch();
  const dataset = (options = {}, settings = {}) =>
    new POWER(
      { years: [2020, 2020], points: [10, 50], resample: { frequency: "D" }, ...options },
      { cacheDir, powerUrl: service.url, retries: 0, ...settings },
    );
  const load = (options = {}, settings = {}) => dataset(options, settings).load(silent);
  const periods = () => service.requests.map(({ start, end }) => `${start}-${end}`);
  return { service, cacheDir, dataset, load, periods };
}

describe("values", () => {
  test("each day of a leap year has its own value", async () => {
    const { load } = await setUp();
    const table = await load();
    const [row] = table.toObjects();
    expect(row["mean_temperature|1"]).toBe(1.01);
    expect(row["mean_temperature|60"]).toBe(2.29);
    expect(row["mean_temperature|366"]).toBe(12.31);
    expect(table.warnings).toEqual([]);
  });

  test("a month's precipitation is the sum of its days", async () => {
    const { load } = await setUp();
    const table = await load({ variables: ["precipitation_amount"], resample: { frequency: "M", operator: "sum" } });
    expect(table.toObjects()[0]["precipitation_amount|2"]).toBe(58);
  });

  test("points at edges, the date line and the poles get their own cell on each grid", async () => {
    // The point, the centre of its weather cell, and the centre of its radiation cell.
    const cases = [
      [10.3124999, 50.2499999, 10, 50, 10.5, 50.5],
      [10.3125, 50.25, 10.625, 50.5, 10.5, 50.5],
      [9.9999999, 49.9999999, 10, 50, 9.5, 49.5],
      [10, 50, 10, 50, 10.5, 50.5],
      [-0.3125, -0.25, 0, 0, -0.5, -0.5],
      [-0.32, -0.26, -0.625, -0.5, -0.5, -0.5],
      [254.73, 40.02, -105, 40, -105.5, 40.5],
      [179.8, -16.8, 180, -17, 179.5, -16.5],
      [-179.8, -16.8, -180, -17, -179.5, -16.5],
      [180, 3, 180, 3, 179.5, 3.5],
      [-180, 3, 180, 3, 179.5, 3.5],
      [20, 89.9, 20, 90, 20.5, 89.5],
      [20, 90, 0, 90, 0.5, 89.5],
      [-70, 90, 0, 90, 0.5, 89.5],
      [20, -90, 0, -90, 0.5, -89.5],
    ];
    const { load } = await setUp();
    const variables = ["T2M_MIN", "T2M_MAX", RADIATION];
    const points = cases.map((row) => row.slice(0, 2));
    const table = await load({ points, variables, resample: undefined, features: variables.map(firstDay) });
    expect([...table.column("first_T2M_MIN")]).toEqual(cases.map((row) => row[2] / 10));
    expect([...table.column("first_T2M_MAX")]).toEqual(cases.map((row) => row[3] / 10));
    expect([...table.column(`first_${RADIATION}`)]).toEqual(cases.map((row) => 1000 * row[4] + row[5]));
    expect(table.warnings).toEqual([]);
  });

  test("a window reaches into the year before, and records download only their own years", async () => {
    const { load, periods } = await setUp();
    const points = await records("2001,10,50,0\n2010,10.1,50,0\n1970,10,50,0\n");
    const table = await load({
      years: undefined,
      points,
      variables: ["RH2M"],
      resample: undefined,
      features: [WINTER],
    });
    expect([...table.column("winter")]).toEqual([50, 59, Number.NaN]);
    expect(periods().sort()).toEqual(["20000101-20011231", "20090101-20101231"]);
  });

  test("height_correction uses the elevation of each record's cell", async () => {
    const { load, service } = await setUp();
    const points = await records("2020,10,50,1000\n2020,10.1,50,0\n2020,10,10,1200\n");
    const table = await load({ points, variables: ["T2M", RADIATION], heightCorrection: { column: "alt" } });
    expect([...table.column("T2M|1")]).toEqual([1.01, 7.51, -5.49].map((value) => expect.closeTo(value, 9)));
    expect(table.column(`${RADIATION}|1`)[1]).toBe(10_550.5);
    expect(service.requests).toHaveLength(4);
  });

  test("records that are all older than POWER get missing values without a request", async () => {
    const { load, service } = await setUp();
    const points = await records("1950,10,50,0\n");
    const table = await load({ years: undefined, points, heightCorrection: { column: "alt" } });
    expect(table.column("mean_temperature|1")[0]).toBeNaN();
    expect(service.requests).toEqual([]);
  });

  test.for([["mean_temperature"], ["T2M"], ["T2M_MIN", "T2M_MAX"]])(
    "a fit finds the temperature in %s",
    async (variables) => {
      // Every day has 5 °C, so any sum is reached on the same day of each year.
      const { dataset } = await setUp(({ properties: { parameter } }) => {
        parameter.T2M = parameter.T2M_MIN = parameter.T2M_MAX;
      });
      const points = Table.from(
        Array.from({ length: 12 }, (_, at) => ({ year: 2001 + at, geometry: [10, 50], day: 100 })),
      );
      const weather = dataset({ years: undefined, resample: undefined, points, variables });
      const options = { models: ["degree_days"], parameters: { T: 0 }, validate: "none", ...silent } as const;
      expect((await fitModels(weather, options)).models[0].rmse).toBe(0);
    },
  );

  test("height_correction refuses a dew point", async () => {
    const { load } = await setUp();
    const options = { points: await records("2020,10,50,0\n"), heightCorrection: { column: "alt" } };
    expect((await failure(load({ ...options, variables: ["T2MDEW"] }))).message).toContain("does not apply to T2MDEW");
  });

  test("radiation before 1984 is missing, with a warning", async () => {
    const { load, periods } = await setUp();
    const table = await load({ years: [1983, 1984], variables: [RADIATION] });
    expect([...table.column(`${RADIATION}|1`)]).toEqual([Number.NaN, 10_550.5]);
    expect(codes(table)).toContain("YEAR_WITHOUT_DATA");
    expect(periods()).toEqual(["19840101-19841231"]);
  });

  test("the fill value is missing, and a month that lacks a day has a warning", async () => {
    const { load } = await setUp((reply) => Object.assign(reply.properties.parameter.T2M, { 20200102: -999 }));
    expect((await load()).column("mean_temperature|2")[0]).toBeNaN();
    expect(codes(await load({ resample: { frequency: "M" } }))).toContain("INCOMPLETE_PERIOD");
  });

  test.for([
    [{ points: undefined }, "POWER needs points"],
    [{ years: [1980, 1990] }, "POWER starts in 1981"],
    [{ variables: ["IMERG_PRECTOT"] }, "IMERG_PRECTOT"],
    [{ interpolation: "bilinear" }, "interpolation"],
  ])("the options %j are refused", async ([options, text]) => {
    const { dataset } = await setUp();
    expect((await failure(() => dataset(options))).message).toContain(text);
  });
});

describe("requests and the cache", () => {
  test("points in one cell share a request, and a cached year is not requested again", async () => {
    const { load, periods } = await setUp();
    await load({ points: [9.8, 10.2].map((longitude) => [longitude, 50.1]) });
    await load({ years: [2018, 2021], variables: ["minimum_temperature", "PRECTOTCORR"] });
    expect(periods().sort()).toEqual(["20180101-20191231", "20200101-20201231", "20210101-20211231"]);
  });

  test("a download for another variable keeps the cached variables", async () => {
    const { load, service } = await setUp();
    for (const variable of ["RH2M", "T2MDEW", "RH2M"]) await load({ variables: [variable] });
    expect(service.requests).toHaveLength(2);
  });

  test("a year of only fill values is refused, and the cached year is kept", async () => {
    let isBroken = false;
    const { load } = await setUp(({ properties: { parameter } }) => {
      if (isBroken) for (const date in parameter.T2M) parameter.T2M[date] = -999;
    });
    await load();
    isBroken = true;
    expect((await failure(load({ variables: ["RH2M"] }))).message).toMatch(/only fill values for T2M in 2020/);
    expect((await load({}, { offline: true })).numbers("mean_temperature|1")[0]).toBe(1.01);
  });

  test("a raw cube does not answer for a point nearby, which may be in another cell", async () => {
    const { dataset } = await setUp();
    const cube = await dataset({ points: [10.3, 50] }).rawLoad(silent);
    const table = await cube
      .extractPoints([
        [10.3, 50],
        [10.4, 50],
      ])
      .toTable(silent);
    expect([...table.numbers("mean_temperature|1")]).toEqual([1.01, Number.NaN]);
    expect(table.warnings.map(({ code }) => code)).toEqual(["POINT_TOO_FAR"]);
  });

  test("concurrent loads send at most five requests at once, and none twice", async () => {
    const { load, service } = await setUp();
    service.delayMs = 150;
    const points = Array.from({ length: 12 }, (_, index) => [index, 50]);
    await Promise.all([load({ points }), load({ points: points.toReversed() })]);
    expect(service.mostActive).toBe(5);
    expect(service.requests).toHaveLength(12);
  });

  test("progress counts the requests", async () => {
    const { dataset } = await setUp();
    const events = [];
    await dataset().load({ onProgress: (progress) => events.push(progress) });
    expect(events).toContainEqual({ phase: "prepare", name: "1 download from POWER", done: 1, total: 1 });
  });

  test("offline mode uses the cache, and names what is missing", async () => {
    const { load, service } = await setUp();
    const online = await load();
    expect((await load({}, { offline: true })).toCSV()).toBe(online.toCSV());
    const error = await failure(load({ years: [2019, 2020] }, { offline: true }));
    expect(error.message).toContain("T2M for the cell at (10, 50) in 2019");
    expect(service.requests).toHaveLength(1);
  });

  test("a recent year is downloaded again until its values are final", async () => {
    const { load, periods } = await setUp();
    const lastDay = async (today: string, settings = {}) => {
      setToday(today);
      return (await load({ years: [2018, 2020] }, settings)).column("mean_temperature|366")[2];
    };
    expect(await lastDay("2020-12-20T01:00Z")).toBeNaN();
    await lastDay("2020-12-20T23:00Z");
    expect(periods()).toEqual(["20180101-20201231"]);
    setToday("2021-02-01");
    expect(codes(await load({}, { offline: true }))).toContain("CACHE_NOT_CHECKED");
    expect(await lastDay("2021-02-01")).toBe(12.31);
    await lastDay("2021-07-02");
    await lastDay("2024-01-01");
    expect(periods().slice(1)).toEqual(["20200101-20201231", "20200101-20201231"]);
  });

  test.for([
    ["is truncated", (text: string) => text.slice(0, 500)],
    ["lacks a day", (text: string) => text.replace("1.01,", "")],
    ["has another format", (text: string) => text.replace('"format":1', '"format":2')],
  ] as const)("a cached file that %s is downloaded again", async ([, damage]) => {
    const { load, cacheDir } = await setUp();
    const expected = (await load()).toCSV();
    const path = join(cacheDir, "power", "weather_10_50_2020.json");
    writeFileSync(path, damage(readFileSync(path, "utf8")));
    const table = await load();
    expect(table.toCSV()).toBe(expected);
    expect(codes(table)).toEqual(["CACHE_FILE_UNUSABLE"]);
  });
});

describe("faults of the service", () => {
  test.for([
    ["omits T2M.", (reply) => delete reply.properties.parameter.T2M],
    ["omits 1 day of T2M, starting with 20201231", (reply) => delete reply.properties.parameter.T2M[20201231]],
    ["has T2M in F", (reply) => Object.assign(reply.parameters.T2M, { units: "F" })],
    ["has days in UTC", (reply) => Object.assign(reply.header, { time_standard: "UTC" })],
    ["is for another place", (reply) => Object.assign(reply.geometry, { coordinates: [50, 10, 0] })],
  ] as const)("a response that %s is refused and not cached", async ([text, edit]) => {
    const { load, cacheDir } = await setUp(edit);
    expect((await failure(load())).message).toContain(text);
    expect(readdirSync(join(cacheDir, "power")).filter((name) => name.endsWith(".json"))).toEqual([]);
  });

  test("an error shows the service's own text", async () => {
    const { load, service } = await setUp();
    service.faults.push([422, '{"detail":[{"loc":["query","start"],"msg":"field required"}]}']);
    expect((await failure(load())).message).toContain("field required");
  });

  test.for([
    [429, ""],
    [503, "<html>Busy</html>"],
    [200, '{"geometry":'],
  ] as [number, string][])("status %i with the body %j is retried", async (fault) => {
    const { load, service } = await setUp();
    service.faults.push(fault);
    expect((await load({}, { retries: 1 })).column("mean_temperature|1")[0]).toBe(1.01);
  });
});

describe("the command line", () => {
  test("shards equal one run, the provenance has the terms, and the cache command lists the files", async () => {
    const { service, cacheDir } = await setUp();
    const cwd = scratch();
    const run = (...args: string[]) =>
      succeeds(cli(args, { cwd, env: { SPRINGTIME_CACHE_DIR: cacheDir, SPRINGTIME_POWER_URL: service.url } }));
    const options = { years: [2019, 2020], points: [10, 50], variables: ["RH2M"], features: [WINTER] };
    const recipe = save("r.yaml", JSON.stringify({ dataset: "POWER", ...options }), cwd);
    for (const shard of ["0/2", "1/2"]) await run(recipe, "--shard", shard, "--output-dir", "parts");
    await run("merge", "parts");
    await run(recipe, "--offline", "--output-dir", "whole");
    const read = (path: string) => readFileSync(join(cwd, path), "utf8");
    expect(read("parts/data.csv")).toBe(read("whole/data.csv"));
    expect(read("whole/provenance.json")).toMatch(/CC BY 4\.0.*POWER Daily API v2\.9\.7, accessed \d{4}-/);
    expect((await run("cache", "list")).stdout).toContain("power/weather_10_50_2018.json");
  });

  test("the JSON Schema has the dataset", () => {
    expect(readFileSync(join(ROOT, "dist", "recipe.schema.json"), "utf8")).toContain('"POWER"');
  });
});

describe.skipIf(!hasShared)("recorded replies", () => {
  const recorded = (name: string) => readFileSync(join(SHARED, "data", "replies", "power", name), "utf8");

  /** The recordings have three days in UTC at a point. This extends one to the requested place, years and codes. */
  const replay = (name: string) => (reply) => {
    const real = JSON.parse(recorded(name));
    for (const [code, values] of Object.entries(reply.properties.parameter)) {
      const isOmitted = code === RADIATION && !real.parameters[code];
      if (!isOmitted) real.properties.parameter[code] = Object.assign(values, real.properties.parameter[code]);
    }
    real.parameters = { ...reply.parameters, ...real.parameters };
    real.geometry.coordinates.splice(0, 2, ...reply.geometry.coordinates.slice(0, 2));
    real.header.time_standard = "LST";
    Object.assign(reply, real);
  };

  test("temperature, radiation and elevation at Boulder", async () => {
    const { load } = await setUp(replay("point_daily_2param.json"));
    const points = await records("2024,-105.27,40.02,801.15\n");
    const options = { years: [2024, 2024], points, variables: ["T2M", RADIATION] };
    const [row] = (await load(options)).toObjects();
    expect([32, 33, 34].map((day) => row[`T2M|${day}`])).toEqual([7.25, 3.78, 0.67]);
    expect([32, 33, 34].map((day) => row[`${RADIATION}|${day}`])).toEqual([3.5455, 2.7302, 2.8867]);
    const corrected = await load({ ...options, heightCorrection: { column: "alt" } });
    expect(corrected.column("T2M|32")[0]).toBeCloseTo(13.75, 9);
  });

  test("a reply without radiation is refused with its message", async () => {
    const { load } = await setUp(replay("point_1983_partial.json"));
    const { message } = await failure(load({ variables: [RADIATION] }));
    expect(message).toMatch(/omits ALLSKY_SFC_SW_DWN.*not available until 1984-1-1/);
  });

  test.for([
    [422, "error_422_bbox.json", "at least a 2 degree range"],
    [200, "point_daily_2param.json", "another place, (-105.27, 40.02)"],
  ] as const)("status %i with the unchanged %s is an error", async ([status, name, text]) => {
    const { load, service } = await setUp();
    service.faults.push([status, recorded(name)]);
    expect((await failure(load())).message).toContain(text);
  });
});
