// Takes one measurement in a fresh process: node probe.js NAME CACHE [OPTIONS_JSON] [THREADS]. Prints a number or JSON.
import { rejects } from "node:assert";
import { readFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { monitorEventLoopDelay } from "node:perf_hooks";

const started = performance.now();
const { EOBS, germany, Observations, PEP725Phenor, Workflow } = await import("springtime-js");
const imported = performance.now();

const [name, cacheDir, json = "{}", threads] = process.argv.slice(2);
const settings = { cacheDir, offline: true, threads: threads ? Number(threads) : undefined };
const variables = ["mean_temperature", "minimum_temperature"];
const eobs = (more) => new EOBS({ years: [2000, 2002], variables, resample: {}, ...more }, settings);
const quiet = { onWarning: () => {} };

async function seconds(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

async function requests(tableFor) {
  const wanted = JSON.parse(readFileSync(json, "utf8"));
  const times = [];
  for (const request of wanted) {
    const start = performance.now();
    (await tableFor(request)).toObjects();
    times.push(performance.now() - start);
  }
  return JSON.stringify({ times, first: Object.values((await tableFor(wanted[0])).toObjects()[0]).slice(2) });
}

const probes = {
  import: () => (imported - started) / 1000,

  /** Times everything from opening the files to the finished table, including headers and chunk indexes. */
  async core() {
    const lilac = await new PEP725Phenor(
      { species: "Syringa vulgaris", years: [2000, 2002], area: germany },
      settings,
    ).load();
    return seconds(async () => (await eobs({ area: germany }).load()).extractRecords(lilac).toTable(quiet));
  },

  grid: () => seconds(async () => (await eobs(JSON.parse(json)).load()).read(quiet)),

  /** Returns the longest of ten delays between an abort signal and the end of the native job. */
  async abort() {
    const cube = await eobs({ years: [1995, 2010], ...JSON.parse(json) }).load();
    const waits = [];
    for (let round = 0; round < 10; round++) {
      const stop = new AbortController();
      const reading = cube.read({ signal: stop.signal }).catch(() => {});
      await new Promise((resolve) => setTimeout(resolve, 20 + 70 * round));
      stop.abort();
      waits.push(await seconds(() => reading));
    }
    return Math.max(...waits);
  },

  async heldCube() {
    const cube = await eobs({ area: germany }).load();
    return requests(([year, ...geometry]) => cube.extractRecords([{ year, geometry }]).toTable(quiet));
  },

  newDatasets: () => requests(([year, ...points]) => eobs({ years: [year, year], points }).load(quiet)),

  /** Measures event loop stalls, abort delays and the time to reject a request, in ms, with many observations. */
  async stalls() {
    const { file, folder } = JSON.parse(json);
    const workflow = (weather, more) => {
      const seen = new Observations({ file }, settings);
      return new Workflow({
        datasets: { seen, eobs: eobs({ area: germany, points: { source: "seen" }, ...weather }) },
        ...more,
      });
    };
    const work = async (options) => {
      const table = await workflow({}, { preparation: { dropna: true } }).load(options);
      for (const format of ["csv", "parquet", "arrow", "geojson"]) {
        await table.write(`${folder}/stalls.${format}`, options);
        await rm(`${folder}/stalls.${format}`);
      }
      // Weather at fixed points has different rows from the observations, so the join has to match them.
      const datasets = { seen: new Observations({ file }, settings), eobs: eobs({ points: [11.9, 50.65] }) };
      await new Workflow({ datasets }).load(options);
    };
    const delay = monitorEventLoopDelay({ resolution: 1 });
    delay.enable();
    const totalSeconds = await seconds(() => work(quiet));
    const stall = delay.max / 1e6;
    const waits = [];
    for (const fraction of [0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64]) {
      const stop = new AbortController();
      const working = work({ ...quiet, signal: stop.signal }).catch(({ code }) => code);
      await new Promise((resolve) => setTimeout(resolve, 1000 * totalSeconds * fraction));
      stop.abort();
      waits.push(await seconds(() => working));
    }
    const features = Array.from({ length: 1500 }, (_, index) => {
      return { name: `f${index}`, variable: variables[0], operator: "mean", to: { column: "day" } };
    });
    const rejection = await seconds(() => rejects(workflow({ features }).load(quiet), { code: "TOO_LARGE" }));
    return JSON.stringify({ stall, stop: 1000 * Math.max(...waits), rejection: 1000 * rejection });
  },
};
console.log(await probes[name]());
