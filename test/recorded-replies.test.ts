// Replays recorded replies of the real services. The expected values were read from the replies with other tools.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { Appeears, Phenocam, RNPN } from "../src/index.js";
import { hasShared, SHARED, scratch } from "./support/files.js";
import { readCsv, silent } from "./support/run.js";
import { listen } from "./support/server.js";
import { ACCOUNT, appeearsService } from "./support/services.js";

afterEach(() => vi.unstubAllEnvs());
const replyPath = (name: string) => join(SHARED, "data", "replies", name);
const reply = (name: string) => readFileSync(replyPath(name), "utf8");

/** Serves each body at the paths that contain its key. */
function replay(bodies: Record<string, string>) {
  return listen(({ url }, response) => response.end(Object.entries(bodies).find(([key]) => url.includes(key))?.[1]));
}

describe.skipIf(!hasShared)("recorded replies", () => {
  test.for([
    [201, 2016, { "POINT (-76.206039 36.902622)": 174, "POINT (-76.19651 36.904579)": 188 }],
    [
      6,
      2013,
      {
        "POINT (-93.200974 45.407852)": 136,
        "POINT (-89.848251 45.177551)": 137,
        "POINT (-93.463249 47.523418)": 155,
        "POINT (-73.395576 41.325417)": 114,
      },
    ],
  ])("USA-NPN: the median first day of open flowers of species %i in %i", async ([species, year, days]) => {
    const npnUrl = await replay({
      getPhenophases: reply("npn/getPhenophases.json"),
      getSummarizedData: reply(`npn/getSummarizedData_species${species}_${year}.json`),
    });
    const options = {
      years: [year, year],
      speciesIds: { name: "plant", items: [species] },
      phenophaseIds: "open flowers",
    };
    const table = await new RNPN(options, { cacheDir: scratch(), npnUrl }).load(silent);
    const rows = table.toCSV().trim().split("\n").slice(1);
    expect(rows).toEqual(Object.entries(days).map(([point, day]) => `${year},${point},${day}`));
  });

  test("PhenoCam: every value of a 3-day series", async () => {
    const csv = reply("phenocam/harvard_DB_0001_3day.csv");
    const site = { site: "harvard", lat: 42.5378, lon: -72.1715, site_acknowledgements: "" };
    const phenocamUrl = await replay({
      roilistinfo: JSON.stringify([{ ...site, veg_type: "DB", roi_id_number: 1, first_date: "2008-04-04" }]),
      siteinfo: JSON.stringify([site]),
      "harvard_DB_0001_3day.csv": csv,
    });
    const dataset = new Phenocam({ site: "harvard$", years: [2009, 2009] }, { cacheDir: scratch(), phenocamUrl });
    const table = await dataset.load(silent);
    const [header, ...rows] = csv.match(/^[^#\s].*/gm).map((line) => line.split(","));
    expect(table.toObjects().map(({ datetime }) => datetime)).toEqual(rows.map(([date]) => date));
    for (const name of header.slice(header.indexOf("midday_r")))
      expect([...table.numbers(name)], name).toEqual(rows.map((row) => Number(row[header.indexOf(name)])));
  });

  // No list of layers was recorded, so the fill values and ranges are those of the products' user guides.
  test.for([
    [
      "ABBY",
      "MOD13Q1",
      "_250m_16_days_NDVI",
      2012,
      { FillValue: -3000, ScaleFactor: 1e-4, ValidMin: -2000, ValidMax: 1e4 },
    ],
    ["UCFR", "MCD15A3H", "Lai_500m", 2020, { FillValue: 255, ScaleFactor: 0.1, ValidMin: 0, ValidMax: 100 }],
    ["UCFR", "MCD15A3H", "LaiStdDev_500m", 2020, { FillValue: 255, ScaleFactor: 0.1, ValidMin: 0, ValidMax: 100 }],
  ])("AppEEARS: the composites at %s of %s %s", async ([site, product, layer, year, metadata]) => {
    const name = `appeears/${site}-${product}-006-results.head.csv`;
    const { api } = await appeearsService({
      product: `${product}.006`,
      layers: { [layer]: metadata },
      csv: reply(name),
    });
    Object.assign(api, { faultPattern: /GET .*task$/, faults: [() => ({ body: reply("appeears/task_list.json") })] });
    for (const [variable, value] of Object.entries(ACCOUNT)) vi.stubEnv(variable, value);
    // Each result starts with the last composite of the year before.
    const rows = readCsv(replyPath(name)).slice(1);
    const points = [Number(rows[0].Longitude), Number(rows[0].Latitude)];
    const table = await new Appeears(
      { product, version: "006", layers: [layer], years: [year, year], points },
      { cacheDir: scratch(), appeearsUrl: `${api.url}api`, retries: 0 },
    ).load(silent);
    const expected = rows.map((row) => {
      const day = (Date.parse(row.Date) - Date.UTC(year, 0, 0)) / 864e5;
      const value = Number(row[`${product}_006_${layer}`]);
      // 248 means that no standard deviation was computed.
      return [`${layer}|${day}`, value === 248 ? null : expect.closeTo(value, 6)];
    });
    expect(table.toObjects().map((row) => Object.entries(row).slice(2))).toEqual([expected]);
    expect(api.faults).toEqual([]);
  });
});
