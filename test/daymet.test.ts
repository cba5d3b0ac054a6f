// Daymet, against mock servers for its single-pixel and OPeNDAP services.
import { readFileSync } from "node:fs";
import { afterEach, describe, expect, test, vi } from "vitest";
import { sequence } from "../examples/write-grid.js";
import { Cube, Daymet, NetCDF, Observations, Workflow } from "../src/index.js";
import { writeClassic } from "./support/classic.js";
import { filesIn, save, scratch } from "./support/files.js";
import { codes, failure, silent } from "./support/run.js";
import { ACCOUNT, badResponses, daymetGrid, earthdata, pixelCsv, pixelService } from "./support/services.js";

const A = [-86, 39.6];
const B = [-85, 40.5];
afterEach(() => vi.unstubAllEnvs());

describe("at points", () => {
  async function setUp() {
    const server = await pixelService();
    const settings = { cacheDir: scratch(), daymetUrl: server.url, retries: 1 };
    const daymet = (options, extraSettings = {}) =>
      new Daymet(
        { years: [2000, 2001], variables: ["tmax"], points: A, ...options },
        { ...settings, ...extraSettings },
      );
    return { server, settings, daymet, cached: () => filesIn(settings.cacheDir) };
  }

  test("each pixel is requested once, at most four at a time, and cached under springtime's file name", async () => {
    const { server, daymet, cached } = await setUp();
    const points = [A, [-86.0001, 39.6001], ...sequence(31, 12, 1).map((latitude) => [-100, latitude])];
    const table = await daymet({ points }).load();
    expect(server.requests).toHaveLength(13);
    expect(server.maxConcurrent).toBeGreaterThan(1);
    expect(server.maxConcurrent).toBeLessThanOrEqual(4);
    expect(cached()).toContain("daymet/daymet_-86.0_39.6_2000_2001.csv");
    expect(table.numRows).toBe(28);
    expect(table.columnNames.length).toEqual(2 + 365);
    expect(table.warnings).toEqual([]);
    expect([...table.numbers("tmax|60").slice(0, 4)]).toEqual([9.6, 9.6, 1.6, 2.6]);
    expect((await daymet({ points }, { offline: true }).load()).toCSV()).toBe(table.toCSV());
  });

  test("only the years that are not cached are downloaded", async () => {
    const { server, daymet } = await setUp();
    await daymet({}).download();
    expect((await failure(daymet({ years: [2001, 2003] }, { offline: true }).load())).message).toMatch(
      /\(-86, 39.6\) in 2002, 2003/,
    );
    expect([...(await daymet({ years: [2001, 2003] }).load()).numbers("year")]).toEqual([2001, 2002, 2003]);
    expect(server.requests.map(({ query }) => query.get("years"))).toEqual(["2000,2001", "2002,2003"]);
  });

  test("a leap year counts as complete without 31 December, in periods and in features", async () => {
    const { daymet } = await setUp();
    const window = { variable: "tmax", from: "12-30", to: "01-02" };
    const features = [
      { name: "year", variable: "tmax", operator: "days_above", threshold: 0 },
      { name: "turn", operator: "sum", ...window },
      { name: "third", operator: "day_reached", threshold: 0, total: 25, ...window },
    ].map((feature) => ({ ...feature, name: `of_${feature.name}` }));
    const table = await daymet({ features, resample: { frequency: "month" } }).load();
    // Days 336 to 365 in 2000, and 335 to 365 in 2001.
    expect(table.toObjects()).toMatchObject([
      { "tmax|12": 12.505, of_year: 365, of_turn: 43.32, of_third: 365 },
      { "tmax|12": 12.5, of_year: 365, of_turn: 30.68, of_third: 2 },
    ]);
    expect(table.warnings).toEqual([]);
  });

  test("the NetCDF dataset accepts a leap year without 31 December only in a Daymet file", async () => {
    const december = async (source: string) => {
      const place = { lon: ["", [1], { units: "degrees_east" }], lat: ["", [1], { units: "degrees_north" }] };
      const variables = {
        ...place,
        time: ["time", sequence(0.5, 365, 1), { units: "days since 2000-01-01" }],
        t: ["time", Array(365).fill(2), { coordinates: "lon lat" }],
      };
      const files = writeClassic({ time: 365 }, variables, { attributes: { source } });
      return (
        await new NetCDF({ files, variables: ["t"], points: [1, 1], resample: { operator: "sum" } }).load(silent)
      ).toObjects()[0]["t|12"];
    };
    expect(await december("Daymet Software Version 4.0")).toBe(60);
    expect(await december("A model")).toBe(null);
  });

  test("a point outside Daymet has missing values, also offline, and a distant point is not requested", async () => {
    const { server, daymet } = await setUp();
    for (const offline of [false, true]) {
      const table = await daymet({ years: [2000, 2000], points: [[-59, 50], A, [39.6, -86]] }, { offline }).load(
        silent,
      );
      expect([...table.numbers("tmax|1")]).toEqual([Number.NaN, 9.01, Number.NaN]);
      expect(codes(table)[0]).toBe("POINT_OUTSIDE");
    }
    expect(server.requests).toHaveLength(2);
  });

  test("requesting an unpublished year is an error, although the server responds with all other years", async () => {
    const { daymet, cached } = await setUp();
    const { code, message } = await failure(daymet({ years: [2012, 2013] }).load());
    expect(code).toBe("NOT_ON_SERVER");
    expect(message).toContain("sent 1980 to 2012 without 2013");
    expect(cached()).toEqual([]);
  });

  const wrongContent = {
    "a response for another location": () => ({ body: pixelCsv(...B, [2000, 2001]) }),
    "a response with other variables": ({ body }) => ({ body: body.replace("tmax", "tmean") }),
    "a response with other units": ({ body }) => ({ body: body.replace("deg c", "deg f") }),
    "a response without its last line": ({ body }) => ({ body: body.replace(/[^\n]*\n$/, "") }),
  };
  test.for(Object.entries({ ...badResponses, ...wrongContent }))(
    "%s is retried and never cached",
    async ([, fault]) => {
      const { server, daymet, cached } = await setUp();
      server.faults.push(fault, fault);
      expect((await failure(daymet({}, { retries: 0 }).load())).code).toBe("DOWNLOAD_FAILED");
      expect(cached()).toEqual([]);
      expect((await daymet({}).load()).numbers("tmax|365")[1]).toBe(12.65);
    },
  );

  test("a damaged file in the cache is downloaded again", async () => {
    const { settings, daymet } = await setUp();
    save("daymet/daymet_-86.0_39.6_2000_2001.csv", pixelCsv(...A, [2000]), settings.cacheDir);
    const table = await daymet({}).load(silent);
    expect(codes(table)).toEqual(["CACHE_FILE_UNUSABLE"]);
    expect([...table.numbers("tmax|1")]).toEqual([9.01, 9.01]);
  });

  test("each record gets the weather of its year, or missing values if Daymet does not cover that year", async () => {
    const { server, settings } = await setUp();
    const weatherAt = (rows: string) => {
      const records = new Observations({ file: save("r.csv", `lon,lat,year,day\n${rows}`) });
      const features = [{ name: "winter", variable: "tmin", operator: "max", from: "12-01", to: "01-31" }];
      return new Workflow({
        datasets: { records, weather: new Daymet({ points: { source: "records" }, features }, settings) },
      }).load(silent);
    };
    const table = await weatherAt("-86,39.6,2005,1\n-85,40.5,2001,1\n-85,40.5,1975,1\n");
    expect([...table.numbers("winter")]).toEqual([12.65, 13.65, Number.NaN]);
    expect(codes(table)).toEqual(["YEAR_WITHOUT_DATA"]);
    expect(server.requests.map(({ query }) => query.get("years")).sort()).toEqual(["2000,2001", "2004,2005"]);
    expect([...(await weatherAt("-85,40.5,1975,1\n")).numbers("winter")]).toEqual([Number.NaN]);
  });

  test.for([
    [{ points: undefined }, /needs points or an area/],
    [{ years: [1979, 1980] }, /starts in 1980/],
    [{ frequency: "monthly" }, /needs an area/],
    [{ interpolation: "bilinear" }, /needs an area/],
    [{ resample: { frequency: "day" } }, /resample.frequency/],
  ])("%j is rejected", async ([options, message]) => {
    expect((await failure(() => new Daymet({ years: [2000, 2001], points: A, ...options }))).message).toMatch(message);
  });
});

describe("in an area", () => {
  const area = { name: "../a: b", bbox: [-86.03, 39.58, -86, 39.62] };
  // The real service projects (-86, 39.6) to x = 1,143,540.66 and y = -211,158.46, in column 5704 and row 5195.
  const AT_A = 5704.5195;

  async function setUp(env: object = ACCOUNT) {
    const { login, grids } = await earthdata();
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    const settings = { cacheDir: scratch(), daymetGridsUrl: grids.url, earthdataLoginUrl: login.url, retries: 1 };
    const daymet = (options, extraSettings = {}) =>
      new Daymet(
        { years: [2000, 2000], variables: ["tmax"], area, points: A, frequency: "monthly", ...options },
        { ...settings, ...extraSettings },
      );
    return { login, grids, settings, daymet, cached: () => filesIn(settings.cacheDir) };
  }

  test("the password is sent only to the login server, and each frequency gives the right columns", async () => {
    const { grids, daymet, cached } = await setUp();
    const daily = await daymet({ frequency: "daily", variables: ["prcp"], resample: { operator: "max" } }).load();
    expect(daily.numbers("prcp|12")[0]).toEqual(AT_A + 364);
    expect(daily.warnings).toEqual([]);
    expect((await daymet({ variables: ["prcp"] }).load()).numbers("prcp|3")[0]).toBe(AT_A + 2);
    expect((await daymet({ frequency: "annual" }).load()).toObjects()).toEqual([
      { year: 2000, geometry: A, tmax: AT_A },
    ]);
    expect(grids.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
    expect(cached()).toContain("daymet/bbox_..%2fa%3a b_monthly/prcp_monttl_2000_ncss.nc");
    const cube = await daymet({ frequency: "annual", points: undefined }, { offline: true }).load();
    expect(cube).toBeInstanceOf(Cube);
    expect([...(await cube.read()).tmax.values]).toContain(AT_A - 1);
  });

  test("a token is sent only to the data server", async () => {
    const { login, daymet } = await setUp({ EARTHDATA_TOKEN: "good-token" });
    expect((await daymet({}).load()).numbers("tmax|1")[0]).toBe(AT_A);
    vi.stubEnv("EARTHDATA_TOKEN", "old-token");
    const { code, message } = await failure(daymet({ years: [2001, 2001] }).load());
    expect(code).toBe("BAD_CREDENTIALS");
    expect(message).not.toContain("old-token");
    expect(login.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
  });

  test("credentials are read from a netrc file", async () => {
    const netrc =
      'machine other login a password b\nmachine urs.earthdata.nasa.gov\n  login user\n  password "se cr:et\\"pass"\ndefault login c password d\n';
    const { daymet } = await setUp({ NETRC: save("netrc", netrc) });
    expect((await daymet({}).load()).numRows).toBe(1);
  });

  test.for([
    [{}, {}, "BAD_CREDENTIALS", /EARTHDATA_USERNAME/],
    [{ ...ACCOUNT, EARTHDATA_PASSWORD: "wrong" }, {}, "BAD_CREDENTIALS", /answered 401/],
    [ACCOUNT, { years: [2013, 2013] }, "NOT_ON_SERVER", /may not be published/],
    [ACCOUNT, { mosaic: "hi" }, "EMPTY_SELECTION", /mosaic hi/],
  ])("%j with %j fails", async ([env, options, code, message]) => {
    const { daymet, cached } = await setUp(env);
    const error = await failure(daymet(options).load());
    expect(error.code).toBe(code);
    expect(error.message).toMatch(message);
    expect(cached()).toEqual([]);
  });

  test.for(
    Object.entries({
      ...badResponses,
      "a response with other pixels": () => ({ body: daymetGrid("tmax", 2000, [[1, 2], [1, 2], sequence(0, 12, 1)]) }),
    }),
  )("%s is never cached", async ([, fault]) => {
    const { grids, daymet, cached } = await setUp({ EARTHDATA_TOKEN: "good-token" });
    grids.faults.push(fault);
    expect((await failure(daymet({}, { retries: 0 }).load())).code).toBe("DOWNLOAD_FAILED");
    expect(cached()).toEqual([]);
  });

  test("a file cached by springtime is used if it covers the bounding box, and is never overwritten", async () => {
    const { grids, settings, daymet } = await setUp();
    const springtimeFile = daymetGrid(
      "tmax",
      2000,
      [sequence(5695, 15, 1), sequence(5188, 15, 1), sequence(0, 12, 1)],
      1000,
    );
    const path = save("daymet/bbox_x_monthly/tmax_monavg_2000_ncss.nc", springtimeFile, settings.cacheDir);
    expect((await daymet({ area: { ...area, name: "x" } }).load()).numbers("tmax|1")[0]).toBe(AT_A);
    expect(grids.requests).toEqual([]);
    // The real service projects this point to x = 1,216,781.39 and y = -155,222.78.
    const elsewhere = { area: { name: "x", bbox: [-85.01, 39.99, -84.99, 40.01] }, points: [-85, 40] };
    expect((await failure(daymet(elsewhere, { offline: true }).load())).message).toMatch(
      /saved for a different request/,
    );
    for (const offline of [false, true])
      expect((await daymet(elsewhere, { offline }).load()).numbers("tmax|1")[0]).toBe(5777.5139);
    expect(readFileSync(path).equals(springtimeFile)).toBe(true);
  });

  test("the password is not sent over plain HTTP", async () => {
    const { daymet } = await setUp();
    expect((await failure(daymet({}, { earthdataLoginUrl: "http://login.invalid/" }).load())).message).toMatch(
      /must use https/,
    );
  });
});
