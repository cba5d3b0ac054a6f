// USA-NPN, against a mock server.
import { readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { RNPN } from "../src/index.js";
import { filesIn, save, scratch } from "./support/files.js";
import { cli, codes, failure, readCsv, silent, succeeds } from "./support/run.js";
import { badResponses, npnRecord, npnService, pixelService } from "./support/services.js";

const RECORDS = [
  ...[60, 70, 95].map((day) => npnRecord(2010, -91, 38.5, day)),
  npnRecord(2010, -80, 45.5, 120),
  npnRecord(2010, -80, 45.5, 280, { phenophase_id: 471 }),
  npnRecord(2010, -110, 32, 40, { species_id: 7 }),
  npnRecord(2012, -80, 45.5, 100),
];
const LILAC = { name: "lilac", items: [36] };
const LEAVES = { name: "leaves", items: [483] };
const CACHED = "rnpn/rnpn_npn_data_y_2010_lilac_leaves.csv";

async function setUp(records = RECORDS) {
  const server = await npnService(records);
  const settings = { cacheDir: scratch(), npnUrl: server.url, retries: 1 };
  const load = (options, extraSettings = {}) =>
    new RNPN(
      { years: [2010, 2010], speciesIds: LILAC, phenophaseIds: LEAVES, ...options },
      { ...settings, ...extraSettings },
    ).load(silent);
  const days = async (options, extraSettings = {}) =>
    (await load(options, extraSettings)).toObjects().map((row) => Object.values(row)[2]);
  return { server, settings, load, days, cached: () => filesIn(settings.cacheDir) };
}

/** Returns a CSV as springtime caches it, with no record of the query. */
function springtimeCsv(records) {
  const names = [
    "latitude",
    "longitude",
    "species_id",
    "phenophase_id",
    "first_yes_year",
    "first_yes_doy",
    "last_yes_year",
    "last_yes_doy",
  ];
  return [names.map((name) => `"${name}"`), ...records.map((record) => names.map((name) => record[name]))].join("\n");
}

test("records are aggregated to one day per year and location, and an empty year is not an error", async () => {
  const { load, days, cached } = await setUp();
  for (const offline of [false, true]) {
    const table = await load({ years: [2010, 2012] }, { offline });
    expect(table.toCSV()).toBe(
      "year,geometry,leaves_doy\n2010,POINT (-91 38.5),70\n2010,POINT (-80 45.5),120\n2012,POINT (-80 45.5),100\n",
    );
    expect(table.warnings).toEqual([]);
  }
  expect(cached()).toContain(CACHED);
  const first = async (options) => (await days(options))[0];
  expect(
    await Promise.all(["min", "max", "mean"].map((aggregationOperator) => first({ aggregationOperator }))),
  ).toEqual([60, 95, 75]);
  expect(await first({ useFirst: false })).toBe(80);
  expect(codes(await load({ years: [2011, 2011] }))).toEqual(["NO_OBSERVATIONS"]);
});

test("the raw table keeps quotes and commas in text, and reads -9999 as missing", async () => {
  const { settings, load } = await setUp([...RECORDS.slice(0, 1), npnRecord(2010, -80, 40, -9999, { state: -9999 })]);
  const raw = await new RNPN({ years: [2010, 2010], phenophaseIds: LEAVES }, settings).rawLoad();
  expect(raw.toObjects()).toMatchObject([
    { common_name: 'a "common", lilac', state: "MO" },
    { first_yes_doy: null, state: null },
  ]);
  expect((await load({})).numRows).toBe(1);
  expect(codes(await load({}))).toEqual(["ROWS_LEFT_OUT"]);
});

test("the bounding box is sent with the latitude as x", async () => {
  const { days } = await setUp();
  expect(await days({ area: { name: "a/b", bbox: [-85, 40, -75, 50] } })).toEqual([120]);
  expect(await days({ area: { name: "a/b", bbox: [170, 30, 275, 50] } })).toEqual([70]);
});

test.for([
  [{ speciesIds: "Syringa vulgaris" }, [70, 120], undefined],
  [{ speciesIds: { name: "lilac" } }, [70, 120], /Selected: Syringa vulgaris, common lilac \(36\), Syringa chinensis/],
  [{ speciesIds: { functionalType: "deciduous broadleaf" } }, [70, 120], /Left out: Drought deciduous broadleaf/],
  [{ speciesIds: "Drought deciduous broadleaf" }, [40], undefined],
  [{ speciesIds: undefined }, [70, 120, 40], undefined],
  [{ phenophaseIds: "leaves" }, [70, 120], /Selected: Leaves \(483\). Left out: Falling leaves \(471\), Colored/],
  [{ phenophaseIds: { name: "falling" } }, [280], undefined],
])("%j selects by name", async ([options, expected, warning]) => {
  const { load, days } = await setUp();
  expect((await load(options)).warnings).toEqual(
    warning ? [{ code: "SEVERAL_MATCHES", message: expect.stringMatching(warning) }] : [],
  );
  expect(await days(options, { offline: true })).toEqual(expected);
});

test("a name is not a regular expression, and an unknown name gets a suggestion", async () => {
  const { load } = await setUp();
  expect((await failure(load({ speciesIds: "lil.c" }))).code).toBe("UNKNOWN_SPECIES");
  expect((await failure(load({ phenophaseIds: "open flours" }))).message).toMatch(/Did you mean Open flowers/);
});

test.for(Object.entries(badResponses))("%s is retried and never cached", async ([, fault]) => {
  const { server, load, days, cached } = await setUp();
  server.faults.push(fault, fault, fault);
  for (const options of [{}, { speciesIds: "ocotillo" }])
    expect((await failure(load(options, { retries: 0 }))).code).toBe("DOWNLOAD_FAILED");
  expect(cached()).toEqual([]);
  expect(await days({})).toEqual([70, 120]);
});

describe("a cached file with a matching name", () => {
  test("is not used if it was downloaded for other ids", async () => {
    const { days } = await setUp();
    const other = { speciesIds: { name: "lilac", items: [7] } };
    expect(await Promise.all([days({}), days(other)])).toEqual([[70, 120], [40]]);
    expect(await days({}, { offline: true })).toEqual([70, 120]);
    expect(await days(other, { offline: true })).toEqual([40]);
  });

  test("is used if springtime saved it with extra ids, but not if it has only other ids", async () => {
    const { server, settings, load, days } = await setUp();
    save(CACHED, springtimeCsv(RECORDS.slice(3, 6)), settings.cacheDir);
    expect(await days({})).toEqual([120]);
    expect(server.requests).toEqual([]);
    save(CACHED, springtimeCsv(RECORDS.slice(5, 6)), settings.cacheDir);
    expect((await failure(load({}, { offline: true }))).code).toBe("OFFLINE");
    expect(await days({})).toEqual([70, 120]);
  });

  test("is used only offline if springtime saved it for a bounding box, which the rows cannot confirm", async () => {
    const { settings, load } = await setUp();
    save(CACHED.replace(".csv", "_us.csv"), springtimeCsv(RECORDS.slice(3, 4)), settings.cacheDir);
    const outcome = async (offline) => {
      const table = await load({ area: { name: "us", bbox: [-100, 30, -70, 50] } }, { offline });
      return [table.numRows, codes(table)];
    };
    expect(await outcome(true)).toEqual([1, ["CACHE_NOT_CHECKED"]]);
    expect(await outcome(false)).toEqual([2, []]);
  });

  test("is downloaded again if it was saved before the year ended", async () => {
    const { server, settings, load } = await setUp(RECORDS.slice(0, 1));
    await load({});
    utimesSync(join(settings.cacheDir, CACHED), new Date("2010-04-01"), new Date("2010-04-01"));
    server.records = RECORDS;
    expect((await load({}, { offline: true })).warnings[0].message).toMatch(
      /saved on 2010-04-01, before 2010 was over/,
    );
    expect((await load({})).numRows).toBe(2);
  });
});

test("records with Daymet's heat sums run as one workflow from an empty cache, then as shards", async () => {
  const npn = await npnService(RECORDS);
  const daymet = await pixelService();
  const folder = scratch();
  const heat = { name: "heat", variable: "tmax", operator: "degree_days", threshold: 5, to: { column: "leaves_doy" } };
  const datasets = {
    npn: { dataset: "RNPN", years: [2010, 2012], species_ids: LILAC, phenophase_ids: LEAVES },
    daymet: { dataset: "daymet", points: { source: "npn" }, variables: ["tmax"], features: [heat] },
  };
  const recipe = save("recipe.yaml", JSON.stringify({ datasets, experiment: { setup: { target: "day" } } }));
  const env = { SPRINGTIME_NPN_URL: npn.url, SPRINGTIME_DAYMET_URL: daymet.url, SPRINGTIME_CACHE_DIR: scratch() };
  const run = (...args: string[]) => succeeds(cli(args, { env, cwd: folder }));
  const { stderr } = await run(recipe, "--output-dir", "whole", "--report");
  expect(stderr.match(/^warning.*/gm)).toEqual([expect.stringContaining("experiment is ignored")]);
  const sum = (above: number, days: number) => above * days + (days * (days + 1)) / 200;
  expect(readCsv(join(folder, "whole/data.csv")).map((row) => Number(row.heat))).toEqual([
    sum(3, 70),
    sum(10, 120),
    sum(10, 100),
  ]);
  const written = (name: string) => readFileSync(join(folder, name), "utf8");
  for (const name of ["whole/provenance.json", "whole/report.html"])
    expect(written(name)).toMatch(/10.5066\/F78S4N1V.*ORNLDAAC\/2129/s);

  for (const shard of ["0/2", "1/2"]) await run(recipe, "--offline", "--shard", shard, "--output-dir", "parts");
  await run("merge", "parts");
  expect(written("parts/data.csv")).toBe(written("whole/data.csv"));
  expect((await run("cache")).stdout).toMatch(/daymet\/daymet_-80.0_45.5_2010_2012.csv.*rnpn\/rnpn_npn_data_y_2011/s);
});
