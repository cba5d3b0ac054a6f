import { setMaxListeners } from "node:events";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { sequence } from "../examples/write-grid.js";
import { EOBS } from "../src/index.js";
import { eobsFile, filesIn, ROOT, save, scratch, smallCache, TG } from "./support/files.js";
import { failure, start, succeeds } from "./support/run.js";

const yearlyMedian = {
  years: [2000, 2001],
  gridResolution: "0.25deg",
  resample: { frequency: "Y", operator: "median" },
};
let settings;

beforeAll(() => {
  settings = { cacheDir: scratch(), offline: true };
  const grid = { longitudes: sequence(0.125, 160, 0.25), latitudes: sequence(30.125, 160, 0.25) };
  eobsFile(join(settings.cacheDir, "e-obs"), TG, 2000, 2001, { ...grid, value: (_, x) => x + 0.005 });
});

test("the last progress event of a read reaches the total", async () => {
  const events = [];
  await new EOBS({ ...yearlyMedian, points: [5, 50] }, settings).load({
    onProgress: (progress) => events.push(progress),
  });
  expect(events.at(-1)).toEqual({ phase: "read", name: "mean_temperature", done: 731, total: 731 });
});

test("an abort signal stops running and queued jobs, and leaves no file", async () => {
  const cube = await new EOBS(yearlyMedian, settings).load();
  const folder = scratch();
  const controller = new AbortController();
  const { signal } = controller;
  const jobs = Array.from({ length: 8 }, () => failure(cube.read({ signal })));
  jobs.push(failure(cube.toNetCDF(join(folder, "a.nc"), { signal })));
  setTimeout(() => controller.abort("enough"), 5);
  for (const error of await Promise.all(jobs)) {
    expect(error.code).toBe("ABORTED");
    expect(error.cause).toBe("enough");
  }
  expect(filesIn(folder)).toEqual([]);
  expect((await failure(new EOBS(yearlyMedian, settings).load({ signal }))).code).toBe("ABORTED");
});

test("a small job overtakes large jobs that were queued earlier", async () => {
  const small = await new EOBS(
    { ...yearlyMedian, years: [2000, 2000], resample: undefined },
    { cacheDir: smallCache() },
  ).load();
  const cube = await new EOBS(yearlyMedian, { ...settings, threads: 1 }).load();
  const controller = new AbortController();
  let unfinished = 60;
  setMaxListeners(unfinished, controller.signal);
  const jobs = Array.from({ length: unfinished }, () =>
    cube.read({ signal: controller.signal }).then(
      () => unfinished--,
      () => {},
    ),
  );
  await small.extractPoints([10.1, 50.2]).toTable();
  // With a single queue, the small job would have started only after nearly all large jobs had finished.
  expect(unfinished).toBeGreaterThan(30);
  controller.abort();
  await Promise.all(jobs);
});

test("concurrent loads each return the values of their point", async () => {
  const longitudes = sequence(0.125, 64, 0.5);
  const tables = await Promise.all(
    longitudes.map((x) => new EOBS({ ...yearlyMedian, years: [2000, 2000], points: [x, 50] }, settings).load()),
  );
  tables.forEach((table, index) => {
    expect(table.column("mean_temperature|1")[0]).toBeCloseTo(longitudes[index] + 0.005, 9);
  });
});

const runScript = (body: string) => {
  const head = `const { Worker, isMainThread, parentPort } = require("node:worker_threads");
const { EOBS } = require(${JSON.stringify(ROOT)});
const load = () => new EOBS(${JSON.stringify(yearlyMedian)}, ${JSON.stringify(settings)}).load();`;
  return succeeds(start(process.execPath, [save("script.cjs", `${head}\n${body}`)]));
};

test("worker threads can load data and be terminated during a read", async () => {
  const { stdout, stderr } = await runScript(`
if (isMainThread) (async () => {
  for (const wait of [0, 1, 5, 20, 60, 150]) {
    const worker = new Worker(__filename);
    await new Promise((started) => worker.once("message", started));
    await new Promise((later) => setTimeout(later, wait));
    await worker.terminate();
  }
  console.log((await (await load()).read()).mean_temperature.values[1]);
})();
else load().then(async (cube) => {
  parentPort.postMessage(1);
  for (;;) await Promise.all([cube.read(), cube.read(), load()]);
});`);
  expect(stdout).toBe("0.38\n");
  expect(stderr).toBe("");
});

test.for([0, 3, 30])("process.exit() %i ms into a read and a write exits without errors", async (wait) => {
  const target = JSON.stringify(join(scratch(), "grid.nc"));
  const { stdout, stderr } = await runScript(
    `load().then((cube) => { cube.read(); cube.toNetCDF(${target}); setTimeout(() => process.exit(0), ${wait}); });`,
  );
  expect(stdout + stderr).toBe("");
});

test.runIf(process.platform === "linux")("the thread pool has the requested number of threads", async () => {
  const { stdout } = await runScript(`
const fs = require("node:fs");
const options = ${JSON.stringify({ ...yearlyMedian, points: [5, 50] })};
new EOBS(options, ${JSON.stringify({ ...settings, threads: 5 })}).load().then(() => {
  const threadName = (id) => fs.readFileSync("/proc/self/task/" + id + "/comm", "utf8");
  console.log(fs.readdirSync("/proc/self/task").filter((id) => threadName(id).includes("springtime-work")).length);
});`);
  expect(stdout).toBe("5\n");
});
