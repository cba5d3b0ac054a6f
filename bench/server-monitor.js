// Preloaded into examples/server.js. Answers each message from the benchmark with the metrics since the last message.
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

/** Reads all of Europe from the originals repeatedly, until `signal` aborts. */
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
