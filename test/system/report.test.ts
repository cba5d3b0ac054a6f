import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { writeGrid } from "../../examples/write-grid.js";
import { hasShared, SHARED, SHARED_CACHE, save, scratch } from "../support/files.js";
import { cli, succeeds } from "../support/run.js";
import { makeSample } from "../support/sample.js";

let browser;

beforeAll(async () => {
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  // By default Chromium contacts Google's servers, so block all host lookups.
  browser = await chromium.launch({
    executablePath,
    args: ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"],
  });
});
afterAll(() => browser?.close());

/** Runs the command and opens its report. Checks that the page loads no other resources and logs nothing. */
async function openReport(args: string[]) {
  const folder = scratch();
  await succeeds(cli([...args, "--output-dir", folder, "--report"]));
  const page = await browser.newPage();
  const url = pathToFileURL(join(folder, "report.html")).href;
  const events = [];
  for (const event of ["console", "pageerror", "dialog"])
    page.on(event, (what) => events.push(`${event}: ${what.text?.() ?? what}`));
  page.on("request", (request) => request.isNavigationRequest() || events.push(request.url()));
  await page.goto(url, { waitUntil: "networkidle" });
  expect(events).toEqual([]);
  return { page, text: await page.locator("body").innerText() };
}

test("the sample's report shows places, seasons, missing values, warnings and sources", async () => {
  const { page, text } = await openReport((await makeSample()).args);
  for (const fragment of [
    "118 places with data",
    "1 place too far",
    "1 place empty",
    "POINT_OUTSIDE",
    "10.1029/2017JD028200",
  ])
    expect(text).toContain(fragment);
  // One station at sea: 3 years of 12 months.
  expect(text).toMatch(/mean_temperature\s+Celsius\s+4320\s+36\s/);
  expect(
    await page.locator("section:has(h2:text('Through the year')) svg [aria-label=line] path").count(),
  ).toBeGreaterThanOrEqual(2);
  expect(await page.locator("section:has(h2:text('Places')) [aria-label=dot] > *").count()).toBeGreaterThan(100);
});

test.skipIf(!hasShared)("the report of the lilac case shows the size of the table", async () => {
  const { text } = await openReport([
    join(SHARED, "cases", "lilac", "recipe.yaml"),
    "--cache-dir",
    SHARED_CACHE,
    "--offline",
  ]);
  expect(text).toContain("4,723 rows x 27 columns at 1,780 places");
});

test("a fit's report shows the models, their days and their errors", async () => {
  const { page, text } = await openReport(["fit", ...(await makeSample()).args, "--models", "degree_days,linear"]);
  expect(text).toMatch(
    /Error on held-out years.*degree_days.*linear.*Baseline \(the mean day\).*The best model: degree_days/s,
  );
  const dots = (title: string) => page.locator(`section:has(h2:text('${title}')) [aria-label=dot] > *`).count();
  expect(await dots("Observed and predicted")).toBeGreaterThan(50);
  expect(await dots("Errors on the map")).toBeGreaterThan(50);
  expect(await dots("Errors by year")).toBe(3);
});

test.for([
  ["a grid", [10, 11, 12], "[aria-label=geo] path[fill], [aria-label=geo][fill^='#'] path"],
  ["a single row of cells", [10], "[aria-label=dot] > *"],
])("the report of %s is a map for each year", async ([, latitudes, marks]) => {
  const grid = {
    name: "t",
    from: "2001-01-01",
    to: "2002-12-31",
    longitudes: [0, 1, 2],
    latitudes,
    value: (_, x) => 5 + 5 * x,
  };
  const files = writeGrid(join(scratch(), "t.nc"), grid);
  const features = [
    { name: "bloom", variable: "t", operator: "model", model: "thermal_time", parameters: { t1: 1, T: 0, F: 300 } },
  ];
  const { page, text } = await openReport([
    save("r.yaml", JSON.stringify({ dataset: "NetCDF", files, variables: ["t"], features })),
  ]);
  expect(text).toMatch(/bloom \(day of the year\)\s+2001\s+2002.*under 20 \(20 Jan\).*60 \(1 Mar\) or more/s);
  expect(await page.locator(marks).count()).toBe(6);
});

test("HTML in file and column names is escaped", async () => {
  const folder = scratch();
  const markup = "<img src=x onerror=alert(1)>";
  save(`${markup}.csv`, `year,x,y,${markup}\n2000,1,2,3`, folder);
  const { page, text } = await openReport([
    save(`${markup}.yaml`, `{dataset: Observations, file: "${markup}.csv"}`, folder),
  ]);
  expect(await page.locator("img").count()).toBe(0);
  expect(await page.title()).toBe(markup);
  expect(text.split(markup).length).toBeGreaterThan(3);
});

test("a table without rows has a report too", async () => {
  const folder = scratch();
  save("none.csv", "year,x,y,day\n", folder);
  expect((await openReport([save("r.yaml", "{dataset: Observations, file: none.csv}", folder)])).text).toContain(
    "0 rows",
  );
});
