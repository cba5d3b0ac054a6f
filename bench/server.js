// A server's requests: their latency against xarray, and the example server under load over loopback.
import { fork } from "node:child_process";
import { once } from "node:events";
import { Pool } from "undici";
import { expectClose, median, quantile, table, target, timed } from "./measure.js";
import { CLI, freshCache, lilacRecipe, ORIGINALS, PYTHON, randomRecords, save } from "./workload.js";

function prepareGermany() {
  const cache = freshCache("germany");
  const { stdout } = timed([...CLI, "prepare", lilacRecipe(), "--cache-dir", cache, "--quiet"]);
  return { cache, extracts: stdout.trim().split("\n").slice(1) };
}

export function latency() {
  const { cache, extracts } = prepareGermany();
  const [early, later] = [2000, 10_000];
  const requests = (count) => save("requests.json", JSON.stringify(randomRecords(early + later).slice(0, count)));
  const ours = JSON.parse(
    timed([process.execPath, "bench/probe.js", "requests", cache, requests(early + later)]).stdout,
  );
  const theirs = JSON.parse(timed([PYTHON, "bench/xarray_server.py", requests(early), ...extracts]).stdout);
  expectClose("xarray", ours.first, theirs.first);
  const phases = { "the first 2,000": ours.times.slice(0, early), "the next 10,000": ours.times.slice(early) };
  const row = (name, times) => [name, median(times).toFixed(3), quantile(times, 0.99).toFixed(3)];
  table(
    "Requests in turn: one point, one year, two variables",
    ["", "Median ms", "p99 ms"],
    [
      ...Object.entries(phases).map(([name, times]) => row(`springtime-js, ${name}`, times)),
      row("xarray, files held open, 2,000", theirs.times),
    ],
  );
  for (const [name, times] of Object.entries(phases)) {
    target(`Median against xarray, ${name}`, median(theirs.times) / median(times), { atLeast: 10 });
    target(`Our p99 against our median, ${name}`, quantile(times, 0.99) / median(times), { atMost: 5 });
  }
}

/** Starts a server, lets `work` put phases of load on it, and ends it. */
async function withServer(script, cache, work) {
  const server = fork(script, {
    env: { ...process.env, PORT: "0", SPRINGTIME_CACHE_DIR: cache },
    execArgv: ["--import", "./bench/server-monitor.js"],
    stdio: ["ignore", "pipe", "inherit", "ipc"],
  });
  const pool = new Pool(String((await once(server.stdout, "data"))[0]).trim(), {
    connections: 64,
    headersTimeout: 10_000,
  });
  const paths = randomRecords(20_000).map(([year, lon, lat]) => `/?year=${year}&lon=${lon}&lat=${lat}`);
  const ask = async (message) => {
    server.send(message);
    return (await once(server, "message"))[0];
  };

  async function phase(name, count, clients, heavyCache) {
    await ask({ heavyCache });
    const [times, start] = [[], performance.now()];
    let sent = 0;
    const client = async () => {
      while (sent < count) {
        const before = performance.now();
        const { statusCode, body } = await pool.request({ method: "GET", path: paths[sent++ % paths.length] });
        await body.dump();
        if (statusCode !== 200) throw new Error(`The server answered ${statusCode}`);
        times.push(performance.now() - before);
      }
    };
    await Promise.all(Array.from({ length: clients }, client));
    return { name, times, rate: (1000 * count) / (performance.now() - start), ...(await ask({})) };
  }

  try {
    await work(phase);
  } finally {
    await pool.destroy();
    server.disconnect();
  }
}

export async function load() {
  const [{ cache }, phases] = [prepareGermany(), []];
  await withServer("examples/server.js", cache, async (phase) => {
    phases.push(await phase("64 clients, the first 5,000 requests", 5000, 64));
    for (const part of [1, 2, 3, 4]) phases.push(await phase(`64 clients, 100,000 more: quarter ${part}`, 25_000, 64));
    phases.push(await phase("1 client, beside whole-Europe requests", 2000, 1, ORIGINALS));
    phases.push(await phase("64 clients, beside whole-Europe requests", 10_000, 64, ORIGINALS));
  });
  await withServer("bench/bare-server.js", cache, async (phase) => {
    await phase("warming up", 5000, 64);
    phases.push(await phase("A server that does nothing, 64 clients", 100_000, 64));
  });
  const ms = (value) => value.toFixed(1);
  table(
    "examples/server.js under load, with the clients on the same cores",
    [
      "",
      "Requests/s",
      "Median ms",
      "p99 ms",
      "Loop delay p99 ms",
      "Longest stall ms",
      "fs.stat p99 ms",
      "MB",
      "Handles",
    ],
    phases.map(({ name, rate, times, stall, stallP99, statTimes, megabytes, handles }) => [
      ...[name, rate.toFixed(0), ms(median(times)), ms(quantile(times, 0.99)), ms(stallP99), ms(stall)],
      ...[ms(quantile(statTimes, 0.99)), megabytes.toFixed(0), handles],
    ]),
  );
  target(
    "Longest stall after the first 5,000 requests",
    Math.max(...phases.slice(1, -1).map(({ stall }) => stall)),
    { atMost: 10 },
    " ms",
  );
  target("Memory after 100,000 requests against after 25,000", phases[4].megabytes / phases[1].megabytes, {
    atMost: 1.1,
  });
}
