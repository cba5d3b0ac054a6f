// Preloaded into examples/server.js. It answers the benchmark's messages with what it saw since the last one.
import { readdirSync } from "node:fs";
import { stat } from "node:fs/promises";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { EOBS } from "springtime-js";

const delay = monitorEventLoopDelay({ resolution: 1 });
delay.enable();
let statTimes = [];
setInterval(async () => {
  const start = performance.now();
  await stat(".");
  statTimes.push(performance.now() - start);
}, 20);

/** Whole-Europe requests on the originals, one after the other, until told to stop. */
async function keepBusy(cacheDir, signal) {
  const cube = await new EOBS(
    { years: [1995, 2010], resample: { frequency: "Y" } },
    { cacheDir, offline: true },
  ).load();
  while (!signal.aborted) await cube.read({ signal }).catch(() => {});
}

let stop;
process.on("message", ({ heavyCache }) => {
  stop?.abort();
  stop = new AbortController();
  process.send({
    stall: delay.max / 1e6,
    stallP99: delay.percentile(99) / 1e6,
    statTimes,
    megabytes: process.memoryUsage.rss() / 1e6,
    handles: readdirSync("/dev/fd").length,
  });
  delay.reset();
  statTimes = [];
  if (heavyCache) keepBusy(heavyCache, stop.signal);
});
process.on("disconnect", () => process.exit());
