import { setMaxListeners } from "node:events";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { steps } from "../examples/write-grid.js";
import { EOBS } from "../src/index.js";
import { eobsFile, filesIn, ROOT, save, scratch, smallCache, TG } from "./support/files.js";
import { failure, start, succeeds } from "./support/run.js";

const heavy = { years: [2000, 2001], gridResolution: "0.25deg", resample: { frequency: "Y", operator: "median" } };
let settings;

beforeAll(() => {
  settings = { cacheDir: scratch(), offline: true };
  const grid = { longitudes: steps(0.125, 160, 0.25), latitudes: steps(30.125, 160, 0.25) };
  eobsFile(join(settings.cacheDir, "e-obs"), TG, 2000, 2001, { ...grid, value: (_, x) => x + 0.005 });
});

test("progress reports reading up to its total", async () => {
  const seen = [];
  await new EOBS({ ...heavy, points: [5, 50] }, settings).load({ onProgress: (progress) => seen.push(progress) });
  expect(seen.at(-1)).toEqual({ phase: "read", name: "mean_temperature", done: 731, total: 731 });
});

test("a signal stops running and queued work, and leaves no file", async () => {
  const [cube, folder, stop] = [await new EOBS(heavy, settings).load(), scratch(), new AbortController()];
  const { signal } = stop;
  const all = Array.from({ length: 8 }, () => failure(cube.read({ signal })));
  all.push(failure(cube.toNetCDF(join(folder, "a.nc"), { signal })));
  setTimeout(() => stop.abort("enough"), 5);
  for (const error of await Promise.all(all)) expect([error.code, error.cause]).toEqual(["ABORTED", "enough"]);
  expect(filesIn(folder)).toEqual([]);
  expect((await failure(new EOBS(heavy, settings).load({ signal }))).code).toBe("ABORTED");
});

test("a light job overtakes the heavy ones that came before it", async () => {
  const small = await new EOBS(
    { ...heavy, years: [2000, 2000], resample: undefined },
    { cacheDir: smallCache() },
  ).load();
  const [cube, stop] = [await new EOBS(heavy, { ...settings, threads: 1 }).load(), new AbortController()];
  let unfinished = 60;
  setMaxListeners(unfinished, stop.signal);
  const all = Array.from({ length: unfinished }, () =>
    cube.read({ signal: stop.signal }).then(
      () => unfinished--,
      () => {},
    ),
  );
  await small.extractPoints([10.1, 50.2]).toTable();
  // In one queue, it would have started only when all but a few had ended.
  expect(unfinished).toBeGreaterThan(30);
  stop.abort();
  await Promise.all(all);
});

test("many requests at once each get their own answer", async () => {
  const longitudes = steps(0.125, 64, 0.5);
  const tables = await Promise.all(
    longitudes.map((x) => new EOBS({ ...heavy, years: [2000, 2000], points: [x, 50] }, settings).load()),
  );
  tables.forEach((table, index) => {
    expect(table.column("mean_temperature|1")[0]).toBeCloseTo(longitudes[index] + 0.005, 9);
  });
});

const script = (body: string) => {
  const head = `const { Worker, isMainThread, parentPort } = require("node:worker_threads");
const { EOBS } = require(${JSON.stringify(ROOT)});
const load = () => new EOBS(${JSON.stringify(heavy)}, ${JSON.stringify(settings)}).load();`;
  return succeeds(start(process.execPath, [save("script.cjs", `${head}\n${body}`)]));
};

test("workers can be used, and terminated during a read", async () => {
  const { stdout, stderr } = await script(`
if (isMainThread) (async () => {
  for (const wait of [0, 1, 5, 20, 60, 150]) {
    const worker = new Worker(__filename);
    await new Promise((started) => worker.once("message", started));
    await new Promise((later) => setTimeout(later, wait));
    await worker.terminate();
  }
  console.log((await (await load()).read()).mean_temperature.values[1]);
})();
else load().then(async (cube) => { parentPort.postMessage(1); for (;;) await Promise.all([cube.read(), cube.read(), load()]); });`);
  expect([stdout, stderr]).toEqual(["0.38\n", ""]);
});

test.for([0, 3, 30])("process.exit() %i ms into reading and writing is clean", async (wait) => {
  const target = JSON.stringify(join(scratch(), "grid.nc"));
  const { stdout, stderr } = await script(
    `load().then((cube) => { cube.read(); cube.toNetCDF(${target}); setTimeout(() => process.exit(0), ${wait}); });`,
  );
  expect(stdout + stderr).toBe("");
});

test.runIf(process.platform === "linux")("the pool has as many threads as were asked for", async () => {
  const { stdout } = await script(`
const fs = require("node:fs");
new EOBS(${JSON.stringify({ ...heavy, points: [5, 50] })}, ${JSON.stringify({ ...settings, threads: 5 })}).load().then(() => {
  console.log(fs.readdirSync("/proc/self/task").filter((id) => fs.readFileSync("/proc/self/task/" + id + "/comm", "utf8").includes("springtime-work")).length);
});`);
  expect(stdout).toBe("5\n");
});

test("the example server answers, refuses a bad request, and notices a new file", async () => {
  const env = { PORT: "0", GRID_RESOLUTION: "0.25deg", SPRINGTIME_CACHE_DIR: smallCache() };
  const server = start(process.execPath, [join(ROOT, "examples", "server.js")], { env });
  onTestFinished(() => server.child.kill());
  await vi.waitFor(() => expect(server.output.stdout).toContain("http://127.0.0.1"), 20_000);
  const get = (query) => fetch(`${server.output.stdout.trim()}?${query}`);
  expect((await (await get("lon=10.1&lat=50.2&year=2001")).json()).rows).toMatchObject([
    { "mean_temperature|3": 51.3, "minimum_temperature|3": -51.3 },
  ]);
  expect([(await get("lon=10.1&year=2001")).status, (await get("lon=10.1&lat=50.2&year=1960")).status]).toEqual([
    400, 404,
  ]);
  eobsFile(join(env.SPRINGTIME_CACHE_DIR, "e-obs"), TG, 1999, 2002, { value: () => 7 });
  expect((await (await get("lon=10.1&lat=50.2&year=2001")).json()).rows).toMatchObject([{ "mean_temperature|3": 7 }]);
});
