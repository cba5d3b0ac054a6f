// Measures the latency of single requests compared with numpy, and the example server under load over loopback.
import { fork } from "node:child_process";
import { once } from "node:events";
import { Pool } from "undici";
import { expectClose, median, quantile, table, target, timed } from "./measure.js";
import { ORIGINALS, PYTHON, prepareGermany, randomRecords, save } from "./workload.js";

export function latency() {
  const { cache, extracts } = prepareGermany();
  const early = 2000;
  const later = 10_000;
  const requests = (count) =>
    save(`requests-${count}.json`, JSON.stringify(randomRecords(early + later).slice(0, count)));
  const probe = (name) => [process.execPath, "bench/probe.js", name, cache, requests(early + later)];
  const commands = {
    "A held cube": probe("heldCube"),
    "A new dataset for each": probe("newDatasets"),
    "numpy, files held open": [PYTHON, "bench/scale_peers.py", "requests", requests(early + later), ...extracts],
  };
  const rounds = Array.from({ length: 3 }, () =>
    Object.values(commands).map((command) => JSON.parse(timed(command).stdout)),
  );
  const xarray = JSON.parse(timed([PYTHON, "bench/xarray_server.py", requests(early), ...extracts]).stdout);
  for (const { first } of rounds[0]) expectClose("A request", first, xarray.first);
  const figures = Object.keys(commands).map((name, index) => {
    const at = (fraction, ...range) =>
      median(rounds.map((round) => quantile(round[index].times.slice(...range), fraction)));
    return {
      name,
      median: at(0.5, early),
      p99: at(0.99, early),
      earlyMedian: at(0.5, 0, early),
      earlyP99: at(0.99, 0, early),
    };
  });
  const ms = (value) => value.toFixed(3);
  table(
    "10,000 requests in turn, on the extracts: one point, one year, two variables (the answers agree)",
    ["", "Median ms", "p99 ms", "Median of the 2,000 before", "Their p99"],
    [
      ...figures.map(({ name, ...times }) => [name, ...Object.values(times).map(ms)]),
      ["xarray, files held open", "", "", ms(median(xarray.times)), ms(quantile(xarray.times, 0.99))],
    ],
  );
  const [held, newDataset, numpy] = figures;
  target("A held cube against numpy", numpy.median / held.median, { atLeast: 5 });
  target("Its p99 against numpy's", held.p99 / numpy.p99, { atMost: 1 });
  target("A new dataset for each request against numpy", numpy.median / newDataset.median, { atLeast: 1.5 });
}

/** Starts a server, calls `work` with a function that runs one phase of load, and then stops the server. */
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
  const requestMetrics = async (message) => {
    server.send(message);
    return (await once(server, "message"))[0];
  };

  async function phase(name, count, clients, heavyCache) {
    await requestMetrics({ heavyCache });
    const times = [];
    const start = performance.now();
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
    return { name, times, rate: (1000 * count) / (performance.now() - start), ...(await requestMetrics({})) };
  }

  try {
    await work(phase);
  } finally {
    await pool.destroy();
    server.disconnect();
  }
}

export async function load() {
  const { cache } = prepareGermany();
  const phases = [];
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
  const rateRatio = median(phases.slice(1, 5).map(({ rate }) => rate)) / phases.at(-1).rate;
  console.log(`- Requests a second against the server that does nothing: ${rateRatio.toFixed(2)}x`);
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
