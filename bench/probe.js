// One measurement in a fresh process: node probe.js NAME CACHE [OPTIONS_JSON] [THREADS]. Prints a number or JSON.
import { readFileSync } from "node:fs";

const started = performance.now();
const { EOBS, germany, PEP725Phenor } = await import("springtime-js");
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

const probes = {
  import: () => (imported - started) / 1000,

  /** From nothing opened to the finished table, so headers and chunk tables count. */
  async core() {
    const lilac = await new PEP725Phenor(
      { species: "Syringa vulgaris", years: [2000, 2002], area: germany },
      settings,
    ).load();
    return seconds(async () => (await eobs({ area: germany }).load()).extractRecords(lilac).toTable(quiet));
  },

  grid: () => seconds(async () => (await eobs(JSON.parse(json)).load()).read(quiet)),

  /** The slowest of ten, from the signal until the native work has answered. */
  async abort() {
    const [cube, waits] = [await eobs({ years: [1995, 2010], ...JSON.parse(json) }).load(), []];
    for (let round = 0; round < 10; round++) {
      const stop = new AbortController();
      const reading = cube.read({ signal: stop.signal }).catch(() => {});
      await new Promise((resolve) => setTimeout(resolve, 20 + 70 * round));
      stop.abort();
      waits.push(await seconds(() => reading));
    }
    return Math.max(...waits);
  },

  async requests() {
    const requests = JSON.parse(readFileSync(json, "utf8"));
    const answer = ([year, ...points]) => eobs({ years: [year, year], points }).load(quiet);
    const times = [];
    for (const request of requests) times.push(1000 * (await seconds(() => answer(request))));
    return JSON.stringify({ times, first: Object.values((await answer(requests[0])).toObjects()[0]).slice(2) });
  },
};
console.log(await probes[name]());
