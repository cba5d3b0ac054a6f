// Times the lilac job from an empty cache over a slow connection, compared with downloading both files with curl.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { germany } from "springtime-js";
import { table, target, timed } from "./measure.js";
import { FILES, freshCache, lilacRecipe, ORIGINALS, OUT, recipe, runCommand } from "./workload.js";

function bytesOnDisk(folder) {
  const sizeOf = (name) => 512 * (statSync(join(folder, name), { throwIfNoEntry: false })?.blocks ?? 0);
  return readdirSync(folder, { recursive: true }).reduce((sum, name) => sum + sizeOf(name), 0);
}

/** Runs a command, and returns its duration and the peak disk usage of `folder`. */
async function runWithDiskMonitor([program, ...args], url, folder) {
  let peakBytes = 0;
  const timer = setInterval(() => {
    peakBytes = Math.max(peakBytes, bytesOnDisk(folder));
  }, 200);
  const start = performance.now();
  const [status] = await once(
    spawn(program, args, { env: { ...process.env, SPRINGTIME_EOBS_URL: url }, stdio: "inherit" }),
    "close",
  );
  clearInterval(timer);
  if (status !== 0) throw new Error(`${program} failed`);
  return { seconds: (performance.now() - start) / 1000, peakBytes };
}

export async function download() {
  const server = spawn(process.execPath, ["bench/slow-server.js", dirname(FILES[0])]);
  try {
    const url = String(await once(server.stdout, "data")).trim();
    const cache = freshCache("empty");
    for (const path of FILES) rmSync(join(cache, "e-obs", basename(path)));
    const observations = { dataset: "PEP725Phenor", species: "Syringa vulgaris", years: [2000, 2002], area: germany };
    const offline = runCommand(recipe("lilac-by-ranges", observations, { minimize_cache: true }), cache);
    const ours = await runWithDiskMonitor(
      offline.filter((word) => word !== "--offline"),
      url,
      join(cache, "e-obs"),
    );
    const { requests, bytes } = await (await fetch(`${url}count`)).json();
    const result = () => readFileSync(join(OUT, "data.csv"), "utf8");
    const online = result();
    for (const command of [offline, runCommand(lilacRecipe(), ORIGINALS)]) {
      timed(command);
      if (result() !== online) throw new Error("The byte ranges give a different table from the originals");
    }
    const curl = timed([
      "curl",
      "--silent",
      "--fail",
      "--noproxy",
      "*",
      "--parallel",
      ...FILES.flatMap((path) => [url + basename(path), "-o", "/dev/null"]),
    ]);
    const totalBytes = FILES.reduce((sum, path) => sum + statSync(path).size, 0);
    table(
      "From an empty cache, at 100 Mbit/s and 50 ms, one run (the table is that of the originals, offline too)",
      ["", "Seconds", "MB fetched", "Requests"],
      [
        ["springtime-js, to the table", ours.seconds.toFixed(1), (bytes / 1e6).toFixed(0), requests],
        ["curl, to the two files", curl.seconds.toFixed(1), (totalBytes / 1e6).toFixed(0), 2],
      ],
    );
    target("Against curl", curl.seconds / ours.seconds, { atLeast: 4.5 });
    target("Share of the bytes", (100 * bytes) / totalBytes, { atMost: 20 }, "%");
    target("Requests", requests, { atMost: 999 }, "");
    target(
      "Most disk, against the fetched bytes and the extracts",
      ours.peakBytes / (bytes + bytesOnDisk(join(cache, "e-obs"))),
      { atMost: 1 },
    );
  } finally {
    server.kill();
  }
}
