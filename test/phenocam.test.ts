// PhenoCam, against a mock server.
import { utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { Phenocam } from "../src/index.js";
import { filesIn, save, scratch } from "./support/files.js";
import { codes, failure, silent } from "./support/run.js";
import { badResponses, phenocamService } from "./support/services.js";

const PROCESSED =
  "#\ndate,year,doy,image_count,midday_filename,midday_r,gcc_90,smooth_gcc_90\n2010-01-01,2010,1,NA,NA,NA,NA,0.5\n";

async function setUp() {
  const server = await phenocamService();
  const settings = { cacheDir: scratch(), phenocamUrl: server.url, retries: 1 };
  const load = (options, extraSettings = {}) =>
    new Phenocam(
      { years: [2010, 2010], site: "oak$", variables: ["gcc_90"], ...options },
      { ...settings, ...extraSettings },
    ).load(silent);
  return { server, settings, load, cached: () => filesIn(settings.cacheDir) };
}

test("series are returned unprocessed for the requested years, and cached apart from springtime's files", async () => {
  const { load, cached } = await setUp();
  for (const offline of [false, true]) {
    const table = await load({ years: [2010, 2011], variables: [] }, { offline });
    expect(table.toCSV().split("\n").slice(0, 4)).toEqual([
      "year,datetime,geometry,site,roi_id_number,veg_type,midday_r,gcc_90",
      "2010,2010-01-02,POINT (-72 42.3),oak,0001,DB,70,0.0001",
      "2010,2010-01-05,POINT (-72 42.3),oak,0001,DB,,",
      "2010,2010-01-02,POINT (-72 42.3),oak,1000,EN,70,0.1",
    ]);
    expect(table.numRows).toBe(8);
  }
  expect(cached()).toEqual(
    ["roi_data.csv", "served/oak_DB_0001_3day.csv", "served/oak_EN_1000_3day.csv", "site_meta_data.csv"].map(
      (name) => `phenocam/${name}`,
    ),
  );
});

test.for([
  [{ site: "oak" }, ["oak DB", "oak EN", "oak barn DB"]],
  [{ roiId: "1000" }, ["oak EN"]],
  [{ vegType: "db" }, ["oak DB"]],
  [{ site: undefined, area: { name: "a", bbox: [-73, 42.5, -72, 43] } }, ["oak barn DB"]],
])("%j selects regions of interest", async ([options, expected]) => {
  const table = await (await setUp()).load(options);
  expect([...new Set(table.toObjects().map(({ site, veg_type }) => `${site} ${veg_type}`))]).toEqual(expected);
});

test("a lowercase nan is a missing value", async () => {
  const { server, load } = await setUp();
  Object.assign(server, {
    faultPattern: /archive/,
    faults: [({ body }) => ({ body: body.replaceAll("-9999", "nan") })],
  });
  expect([...(await load({ roiId: 1 })).numbers("gcc_90")]).toEqual([0.0001, Number.NaN]);
});

test("roistats has a row for each image", async () => {
  const table = await (await setUp()).load({ frequency: "roistats", roiId: 1, variables: [] });
  expect(table.toObjects()).toMatchObject([{ year: 2010, datetime: "2010-01-02 12:01:00", solar_elev: 20, gcc: 0.25 }]);
});

test("smoothed variables are only available from files that springtime cached", async () => {
  const { settings, load } = await setUp();
  const smooth = { variables: ["smooth_gcc_90"], roiId: 1 };
  expect((await failure(load(smooth))).message).toMatch(
    /smooth_gcc_90 is not in oak_DB_0001_3day.csv as PhenoCam serves it/,
  );
  save("phenocam/oak_DB_0001_3day.csv", PROCESSED, settings.cacheDir);
  expect([...(await load(smooth)).numbers("smooth_gcc_90")]).toEqual([0.5]);
  expect((await load({ variables: [] })).columnNames.slice(6)).toEqual(["midday_r", "gcc_90"]);
});

test("an error page that springtime has cached is skipped", async () => {
  const { settings, load } = await setUp();
  save("phenocam/oak_DB_0001_3day.csv", "<html>Not found</html>", settings.cacheDir);
  const table = await load({ roiId: 1 });
  expect(table.numRows).toBe(2);
  expect(codes(table)).toEqual(["CACHE_FILE_UNUSABLE"]);
});

test("a series that was cached before the requested years ended is downloaded again", async () => {
  const { settings, load } = await setUp();
  utimesSync(
    save("phenocam/oak_DB_0001_3day.csv", PROCESSED, settings.cacheDir),
    new Date("2010-02-01"),
    new Date("2010-02-01"),
  );
  expect((await load({ roiId: 1 })).numRows).toBe(2);
});

test("a listed series that is missing on the server is skipped, also offline", async () => {
  const { load } = await setUp();
  for (const offline of [false, true])
    expect(codes(await load({ site: "lost|barn" }, { offline }))).toEqual(["SERIES_MISSING"]);
  expect((await failure(load({ site: "lost" }))).code).toBe("NOT_ON_SERVER");
});

test.for(Object.entries(badResponses))("%s is retried and never cached", async ([, fault]) => {
  const { server, load, cached } = await setUp();
  Object.assign(server, { faultPattern: /archive/, faults: [fault, fault] });
  expect((await failure(load({ roiId: 1 }, { retries: 0 }))).code).toBe("DOWNLOAD_FAILED");
  expect(cached().length).toBe(2);
  expect((await load({ roiId: 1 })).numRows).toBe(2);
});

test.for([
  [{ site: "oaks$" }, /no site "oaks\$". Did you mean oak/],
  [{ site: "(" }, /not a valid regular expression/],
  [{ site: undefined }, /needs a site or an area/],
  [{ vegType: "AG" }, /The selected sites have oak DB 1/],
  [{ variables: ["gcc90"] }, /Did you mean gcc_90/],
])("%j is rejected", async ([options, message]) => {
  const { load } = await setUp();
  expect((await failure(() => load(options))).message).toMatch(message);
});
