// Measures how time and memory scale with the number of years and cells.
import { germany } from "springtime-js";
import { inTurn, table, target, timed } from "./measure.js";
import { CLI, freshCache, ORIGINALS, save, VARIABLES } from "./workload.js";

const CELLS = 465 * 705;
const probe = (name, options) => [process.execPath, "bench/probe.js", name, ORIGINALS, JSON.stringify(options)];

export function grids() {
  const job = (first, last, frequency, operator) => ({
    name: `${last - first + 1} years, ${frequency} ${operator}`,
    years: last - first + 1,
    result: ((last - first + 1) * (frequency === "M" ? 12 : 1) * CELLS * 8 * VARIABLES.length) / 1e6,
    command: probe("grid", { years: [first, last], resample: { frequency, operator } }),
  });
  const jobs = [
    job(2000, 2002, "M", "mean"),
    job(1995, 2010, "M", "mean"),
    job(2000, 2002, "M", "median"),
    job(1995, 2010, "M", "median"),
    job(2000, 2000, "Y", "median"),
  ];
  const results = inTurn(Object.fromEntries(jobs.map(({ name, command }) => [name, command])), 3);
  const rows = jobs.map(({ name, years, result }) => ({
    name,
    result,
    perYear: results[name].printed / years,
    extra: results[name].megabytes - result,
  }));
  table(
    "The whole grid, two variables, into typed arrays",
    ["", "Seconds a year", "Result MB", "Peak MB above the result"],
    rows.map(({ name, perYear, result, extra }) => [name, perYear.toFixed(3), result.toFixed(0), extra.toFixed(0)]),
  );
  target("A year among 16 against a year among 3", rows[1].perYear / rows[0].perYear, { atMost: 1 });
  target("Most memory above the result", Math.max(...rows.map(({ extra }) => extra)), { atMost: 200 }, " MB");
  const waits = ["mean", "median"].map((operator) => Number(timed(probe("abort", { resample: { operator } })).stdout));
  target("Longest time to stop on a signal", 1000 * Math.max(...waits), { atMost: 100 }, " ms");
}

export function prepare() {
  const once = (years, area) => {
    const path = save("prepare.yaml", JSON.stringify({ dataset: "E-OBS", years, variables: VARIABLES, area }));
    return timed([...CLI, "prepare", path, "--cache-dir", freshCache("prepare"), "--quiet"]);
  };
  const results = { "Germany, 3 years": once([2000, 2002], germany), "Whole grid, 16 years": once([1995, 2010]) };
  freshCache("prepare");
  table(
    "prepare, two variables",
    ["", "Seconds", "Peak MB"],
    Object.entries(results).map(([name, result]) => [name, result.seconds.toFixed(1), result.megabytes.toFixed(0)]),
  );
  target("Germany", results["Germany, 3 years"].megabytes, { atMost: 300 }, " MB");
  target("Whole grid", results["Whole grid, 16 years"].megabytes, { atMost: 1000 }, " MB");
}
