// AppEEARS, against a mock server.
import { readFileSync, utimesSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { sequence } from "../examples/write-grid.js";
import { Appeears, Observations, Workflow } from "../src/index.js";
import { resolveAllSettings } from "../src/sources/registry.js";
import { writeClassic } from "./support/classic.js";
import { filesIn, save, scratch } from "./support/files.js";
import { codes, failure, silent } from "./support/run.js";
import { ACCOUNT, appeearsService, badResponses } from "./support/services.js";

afterEach(() => vi.unstubAllEnvs());
const POINTS = [
  [9.1, 49.1],
  [10, 52.6],
];
const LEAF_AREA = { product: "MCD15A2H", layers: ["Lai_500m"], years: [2009, 2009], points: POINTS[0] };

async function setUp(env: object = ACCOUNT, custom = undefined) {
  const { api, store } = await appeearsService(custom);
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const settings = { cacheDir: scratch(), appeearsUrl: `${api.url}api`, retries: 1 };
  const defaults = { years: [2008, 2009], product: "MCD12Q2", version: "061", layers: ["Greenup"], points: POINTS };
  const appeears = (options = {}, extraSettings = {}) =>
    new Appeears({ ...defaults, ...options }, { ...settings, ...extraSettings });
  const results = () => filesIn(settings.cacheDir).filter((name) => !name.endsWith("layers.json"));
  return { api, store, settings, appeears, results };
}

test("dates are converted to the day of year, and a cached result needs no network", async () => {
  const { api, store, settings, appeears } = await setUp();
  const progress = [];
  const table = await appeears().load({ onProgress: ({ phase, done }) => phase === "prepare" && progress.push(done) });
  expect(table.toCSV()).toBe(
    "year,geometry,Greenup_0\n2008,POINT (9.1 49.1),49\n2008,POINT (10 52.6),52\n2009,POINT (9.1 49.1),49\n2009,POINT (10 52.6),52\n",
  );
  expect(table.warnings).toEqual([]);
  expect(progress).toEqual([0, 40, 100]);
  const requestCount = api.requests.length;
  expect((await appeears().load()).toCSV()).toEqual(table.toCSV());
  expect(api.requests.length).toEqual(requestCount);
  expect(store.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
  const cacheContents = filesIn(settings.cacheDir).map((name) => readFileSync(join(settings.cacheDir, name), "utf8"));
  expect(cacheContents + appeears().toRecipe()).not.toMatch(/token-1|secret|pass/);
});

test("an area's first composite may start in the year before, closer to the next than the others are", async () => {
  const { settings, appeears, results } = await setUp();
  const options = { area: { name: "east", bbox: [9, 49, 11, 53] }, years: [2009, 2009], points: [10, 50] };
  await appeears(options).download();
  const times = [-13, ...sequence(0, 23, 16)];
  const path = join(
    settings.cacheDir,
    results().find((name) => name.endsWith(".nc")),
  );
  const variables = {
    time: ["time", times, { units: "days since 2009-01-01" }],
    lat: ["lat", [52.75, 49.25], { units: "degrees_north" }],
    lon: ["lon", [9.25, 10.75], { units: "degrees_east" }],
    Greenup: ["time lat lon", times.flatMap((day) => Array(4).fill(day))],
  };
  writeClassic({ time: times.length, lat: 2, lon: 2 }, variables, { folder: dirname(path), name: basename(path) });
  const [row] = (await appeears(options, { offline: true }).load(silent)).toObjects();
  expect(row["Greenup|17"]).toBe(16);
});

test("SPRINGTIME_APPEEARS_URL sets the server", () => {
  vi.stubEnv("SPRINGTIME_APPEEARS_URL", "http://127.0.0.1:1/api/");
  expect(resolveAllSettings(undefined, "code").services.appeearsUrl).toBe("http://127.0.0.1:1/api/");
});

test("the cached result has the same file name as in springtime", async () => {
  const { appeears, results } = await setUp();
  await appeears({
    points: [
      [9.1, 49.1],
      [9.6, 49.6],
      [9.9, 49.9],
    ],
  }).download();
  expect(results()).toEqual([
    "appeears/MCD12Q2-2008-2009-Greenup-a9e490b05b2919d7668e3d608e8360019dbb79d7-MCD12Q2-061-results.csv",
  ]);
});

test("composites have one column per date, and the product's fill values are missing", async () => {
  const { settings, appeears, results } = await setUp();
  const values = async (options, extraSettings = {}) =>
    Object.entries((await appeears({ ...LEAF_AREA, ...options }, extraSettings).load(silent)).toObjects()[0])
      .slice(2)
      .join(" ");
  expect(await values({})).toBe("Lai_500m|1,1.5 Lai_500m|9,2.5 Lai_500m|17, Lai_500m|33,");
  expect(await values({ resample: { frequency: "month" } }, { offline: true })).toBe("Lai_500m|1,2 Lai_500m|2,");
  const springtimeCache = scratch();
  save(results()[0], readFileSync(join(settings.cacheDir, results()[0])), springtimeCache);
  expect(codes(await appeears(LEAF_AREA, { cacheDir: springtimeCache, offline: true }).load(silent))).toEqual([
    "CACHE_NOT_CHECKED",
  ]);
});

test("the locations of records are split into tasks of at most 500 points", async () => {
  const { api, appeears } = await setUp();
  const latitudes = sequence(0, 1001, 1).map((index) => 10 + index / 16);
  const records = new Observations({
    file: save("r.csv", `lon,lat,year,day\n${latitudes.map((y, row) => `5,${y},${2008 + (row % 2)},1`).join("\n")}`),
  });
  const table = await new Workflow({
    datasets: { records, modis: appeears({ years: undefined, points: { source: "records" } }) },
  }).load();
  expect([...table.numbers("Greenup_0")]).toEqual(latitudes.map(Math.floor));
  expect(api.tasks.map(({ params }) => params.coordinates.length)).toEqual([500, 500, 1]);
});

test("an area gives a cube or values at points, and a cached result must match more than the area's name", async () => {
  const { api, appeears, results } = await setUp();
  const area = { name: "east", bbox: [9, 49, 11, 53] };
  const days = async (options, extraSettings = {}) => [
    ...(await appeears({ area, ...options }, extraSettings).load()).numbers("Greenup"),
  ];
  expect(await days({})).toEqual([49, 52, 49, 52]);
  expect(results()[0]).toBe("appeears/east/MCD12Q2.061_500m_aid0001.nc");
  expect(await days({ years: [2009, 2009] })).toEqual([49, 52]);
  expect(api.tasks.length).toBe(1);
  const cube = await appeears({ area, points: undefined }).load();
  expect((await cube.read(silent)).Greenup.values[0]).toBe(Date.UTC(2008, 0, 52) / 864e5);
  for (const other of [{ years: [2010, 2011] }, { area: { ...area, bbox: [9, 48, 11, 53] } }]) {
    expect((await failure(days(other, { offline: true }))).code).toBe("OFFLINE");
    expect(await days(other)).toEqual([49, 52, 49, 52]);
    expect(await days(other, { offline: true })).toEqual([49, 52, 49, 52]);
  }
});

test("a cached result is downloaded again if a missing year may have been published since", async () => {
  const { settings, appeears, results } = await setUp();
  await appeears().download();
  const path = join(settings.cacheDir, results()[0]);
  writeFileSync(path, readFileSync(path, "utf8").replace(/.*,2009-.*\n/g, ""));
  utimesSync(path, new Date("2010-03-01"), new Date("2010-03-01"));
  expect(codes(await appeears({}, { offline: true }).load(silent))).toEqual(["CACHE_NOT_CHECKED", "YEAR_WITHOUT_DATA"]);
  expect((await appeears().load()).numRows).toBe(4);
});

test.for(["2009-12-20", "2010-01-03"])(
  "a result of %s is renewed by a new task, not by the listed one",
  async (date) => {
    const { api, settings, appeears, results } = await setUp();
    await appeears().download();
    api.tasks[0].created = `${date}T00:00:00.000000`;
    utimesSync(join(settings.cacheDir, results()[0]), new Date(date), new Date(date));
    await appeears().download();
    expect(api.tasks.length).toBe(2);
    await appeears().download();
    expect(api.tasks.length).toBe(2);
  },
);

test.for([
  ["points", {}],
  ["an area", { area: { name: "east", bbox: [9, 49, 11, 53] } }],
])("a task for %s that is too large is split by years, and the parts are found offline", async ([, options]) => {
  const { api, appeears } = await setUp();
  api.maxYears = 2;
  for (const offline of [false, true]) {
    const table = await appeears({ ...options, years: [2005, 2009] }, { offline }).load();
    expect(table.toObjects().map((row) => row.Greenup ?? row.Greenup_0)).toEqual(Array(5).fill([49, 52]).flat());
    expect(table.warnings).toEqual([]);
  }
  expect(api.tasks.map(({ params }) => params.dates[0].yearRange.join("-"))).toEqual([
    "2005-2006",
    "2007-2007",
    "2008-2009",
  ]);
});

test("if one year is too large, the error has the service's explanation", async () => {
  const { api, appeears } = await setUp();
  api.maxYears = 0;
  expect((await failure(appeears().load())).message).toContain("exceeds the maximum size by 57%");
});

/** Loads one point in 2019. Each of `rows` has the date and the layers' values. */
async function loadRows(product: string, layers: string[], rows: string[]) {
  const header = `Latitude,Longitude,Date,${layers.map((layer) => `${product}_002_${layer}`)}`;
  const { appeears } = await setUp(ACCOUNT, {
    product: `${product}.002`,
    layers: Object.fromEntries(layers.map((layer) => [layer, { FillValue: -9999 }])),
    csv: `${header}\n${rows.map((row) => `49.1,9.1,${row}\n`).join("")}`,
  });
  return appeears({ product, version: "002", layers, years: [2019, 2019], points: POINTS[0] }).load(silent);
}

test("of overlapping tiles, the row with the most values is taken whole", async () => {
  const rows = [
    "2019-01-02,1,-9999",
    "2019-01-02,-9999,2",
    "2019-01-03,3,-9999",
    "2019-01-03,4,5",
    "2019-01-03,6,-9999",
  ];
  const table = await loadRows("HLSL30", ["B04", "B05"], rows);
  expect(table.toObjects()).toMatchObject([{ "B04|2": 1, "B05|2": null, "B04|3": 4, "B05|3": 5 }]);
  expect(codes(table)).toEqual(["ROWS_LEFT_OUT"]);
});

test("VIIRS phenology dates become days of the year, and its other layers are unchanged", async () => {
  const layers = ["Onset_Greenness_Increase", "EVI2_Onset_Greenness_Increase"];
  const table = await loadRows("VNP22Q2", layers, ["2019-01-01,7064.0,0.25"]);
  expect(table.toObjects()).toMatchObject([{ Onset_Greenness_Increase: 110, EVI2_Onset_Greenness_Increase: 0.25 }]);
});

test("a result may start with the last composite of the year before", async () => {
  const rows = [-4, ...sequence(1, 10, 8)].map(
    (day) => `${new Date(Date.UTC(2019, 0, day)).toISOString().slice(0, 10)},1`,
  );
  expect((await loadRows("MOD15A2H", ["Lai"], rows)).columnNames.slice(2)).toEqual(
    sequence(1, 10, 8).map((day) => `Lai|${day}`),
  );
});

test("ECOSTRESS dates may have a time of day", async () => {
  const table = await loadRows("ECO_L2T_LSTE", ["LST"], ["2019-07-30 17:58:26 UTC,301.5"]);
  expect(table.toObjects()).toMatchObject([{ "LST|211": 301.5 }]);
});

test("an empty 400 for the result file is retried", async () => {
  const { store, appeears } = await setUp();
  store.faults.push(() => ({ status: 400, body: "" }));
  expect((await appeears().load()).numRows).toBe(4);
});

test.for([400, 429])("the explanation of a %i is shown without the token", async (status) => {
  const { api, appeears } = await setUp();
  const fault = () => ({ status, body: '{"message": "Too many tasks for token-1"}' });
  Object.assign(api, { faultPattern: /POST .*task/, faults: [fault] });
  expect((await failure(appeears({}, { retries: 0 }).load())).message).toContain("Too many tasks for …");
});

test("the run after an aborted run resumes the same task", async () => {
  const { api, appeears } = await setUp();
  const controller = new AbortController();
  expect(
    (await failure(appeears().load({ signal: controller.signal, onProgress: () => controller.abort() }))).code,
  ).toBe("ABORTED");
  expect((await appeears().load()).numRows).toBe(4);
  expect(api.tasks.length).toBe(1);
});

test.for(Object.entries(badResponses))(
  "%s after submitting a task does not cause a second submission",
  async ([, fault]) => {
    const { api, appeears } = await setUp();
    Object.assign(api, { faultPattern: /POST .*task/, faults: [fault] });
    expect((await appeears().load()).numRows).toBe(4);
    expect(api.tasks.length).toBe(1);
    expect(api.faults).toEqual([]);
  },
);

test("an expired token is renewed", async () => {
  const { api, appeears } = await setUp();
  await appeears().load({ onProgress: () => Object.assign(api, { token: "token-2" }) });
  expect(api.requests.filter(({ path }) => path.endsWith("login"))).toHaveLength(2);
});

test.for(["error", "failed"])("a task that ends in %s stops the run, and the next run resubmits", async (status) => {
  const { api, appeears } = await setUp();
  api.statuses = [status];
  expect((await failure(appeears().load())).message).toMatch(/task 0 failed/);
  api.statuses = ["done"];
  expect((await appeears().load()).numRows).toBe(4);
  expect(api.tasks.length).toBe(2);
});

test.for(
  Object.entries({ ...badResponses, "one wrong digit": ({ body }) => ({ body: body.replace("49.1", "49.2") }) }),
)("%s from the file store is never cached", async ([, fault]) => {
  const { store, appeears, results } = await setUp();
  store.faults.push(fault, fault);
  const { code, message } = await failure(appeears({}, { retries: 0 }).load());
  expect(code).toBe("DOWNLOAD_FAILED");
  expect(message).not.toContain("signed-secret");
  expect(results()).toEqual([]);
  expect((await appeears().load()).numRows).toBe(4);
});

test("a bundle without a result file is an error", async () => {
  const { api, appeears } = await setUp();
  Object.assign(api, { faultPattern: /bundle/, faults: [() => ({ body: '{"files": []}' })] });
  expect((await failure(appeears().load())).message).toMatch(/should have exactly one file/);
});

test.for([
  [{}, {}, "BAD_CREDENTIALS", /needs an Earthdata account/],
  [
    { ...ACCOUNT, EARTHDATA_PASSWORD: "wrong" },
    {},
    "BAD_CREDENTIALS",
    /refused the Earthdata account in EARTHDATA_USERNAME/,
  ],
  [ACCOUNT, { version: "006" }, "NOT_ON_SERVER", /Did you mean MCD12Q2.061/],
  [ACCOUNT, { layers: ["Greenp"] }, "UNKNOWN_VARIABLE", /Did you mean Greenup/],
])("%j with %j fails before a task is submitted", async ([env, options, code, message]) => {
  const { api, appeears } = await setUp(env);
  const error = await failure(appeears(options).load());
  expect(error.code).toBe(code);
  expect(error.message).toMatch(message);
  expect(api.tasks).toEqual([]);
});

test("springtime's credentials file is read, and errors never quote it", async () => {
  const folder = scratch();
  const { appeears } = await setUp({ XDG_CONFIG_HOME: folder });
  save("springtime/appeears.json", '{"username": "user", "password": hunter2}', folder);
  const error = await failure(appeears().load());
  expect(error.code).toBe("BAD_CREDENTIALS");
  expect(error.message).not.toContain("hunter2");
  expect(error.cause).toBe(undefined);
  save("springtime/appeears.json", JSON.stringify({ username: "user", password: ACCOUNT.EARTHDATA_PASSWORD }), folder);
  expect((await appeears().load()).numRows).toBe(4);
});
