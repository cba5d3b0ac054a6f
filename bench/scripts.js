// Times the lilac job as a whole process, compared with other tools (peers), on the originals and on extracts.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import Papa from "papaparse";
import { NetCDF } from "springtime-js";
import { hostTarget, run } from "../scripts/run.js";
import { expectClose, inTurn, table, target, timed } from "./measure.js";
import { FILES, lilacRecipe, OBSERVATIONS, ORIGINALS, OUT, PYTHON, prepareGermany, runCommand } from "./workload.js";

function peers(firstStep, files, suffix = "") {
  const python = (name) => [name + suffix, [PYTHON, "bench/peers.py", name, firstStep, OBSERVATIONS, OUT, ...files]];
  const h5wasm = [`h5wasm${suffix}`, [process.execPath, "bench/h5wasm-peer.js", firstStep, ...files]];
  return Object.fromEntries([...["xarray", "numpy", "cdo"].map(python), h5wasm]);
}

async function checkAgreement(ourCommand, theirCommands, files) {
  timed(ourCommand);
  const printed = Object.values(theirCommands).map((command) => timed(command).stdout);
  const rows = (name, skip) => Papa.parse(readFileSync(join(OUT, name), "utf8").trim()).data.slice(skip);
  const numbers = (lines, from) => lines.flatMap((line) => line.slice(from).map(Number.parseFloat));
  const ourRows = rows("data.csv", 1);
  const ours = numbers(ourRows, 3);
  expectClose("xarray", ours, numbers(rows("xarray.csv", 3), 1));
  const tn = rows("tn.csv", 0);
  expectClose(
    "numpy",
    ours,
    numbers(
      rows("tg.csv", 0).map((line, row) => [...line, ...tn[row]]),
      0,
    ),
  );

  // cdo stops at the monthly grid, and packs it, which rounds the values to 0.01.
  const monthly = await new NetCDF({
    files: files.map((path) => join(OUT, basename(path))),
    variables: ["tg", "tn"],
  }).load();
  const records = ourRows.map(([year, point]) => ({
    year: Number(year),
    geometry: point.slice(7, -1).split(" ").map(Number),
  }));
  const cdo = (await monthly.extractRecords(records).toTable({ onWarning: () => {} }))
    .toObjects()
    .flatMap((row) => Object.values(row).slice(2));
  expectClose(
    "cdo",
    ours,
    cdo.map((x) => x ?? Number.NaN),
    0.0051,
  );
  const january = await new NetCDF({
    files,
    variables: ["tg"],
    years: [2000, 2000],
    points: [11.9, 50.65],
    resample: {},
  }).load();
  expectClose("h5wasm", [...january.column("tg|1")], [Number(printed.at(-1))]);
}

export async function scripts() {
  const lilac = lilacRecipe();
  const { cache: prepared, extracts } = prepareGermany();
  const onOriginals = peers("1826", FILES);
  const onExtracts = peers("0", extracts, ", extracts");
  const ours = {
    "springtime-js": runCommand(lilac, ORIGINALS),
    "springtime-js, extracts": runCommand(lilac, prepared),
  };
  // BENCH_BESIDE is another built checkout to time, such as the last release.
  for (const [name, [node, cli, ...rest]] of process.env.BENCH_BESIDE ? Object.entries(ours) : []) {
    ours[name.replace("springtime-js", "beside")] = [node, join(process.env.BENCH_BESIDE, cli), ...rest];
  }
  await checkAgreement(ours["springtime-js"], onOriginals, FILES);
  await checkAgreement(ours["springtime-js, extracts"], onExtracts, extracts);

  const results = inTurn({ ...ours, ...onOriginals, ...onExtracts });
  const fastest = Math.min(...Object.keys(onOriginals).map((name) => results[name].seconds));
  table(
    "The lilac job, whole process (all give the same numbers)",
    ["", "Seconds", "Speed against the fastest peer on the originals", "Peak MB", "Busy cores"],
    Object.entries(results).map(([name, { seconds, megabytes, cores }]) => [
      name,
      seconds.toFixed(3),
      `${(fastest / seconds).toFixed(2)}x`,
      megabytes.toFixed(0),
      cores.toFixed(1),
    ]),
  );
  target("First read against the fastest peer", fastest / results["springtime-js"].seconds, { atLeast: 2.7 });
  target("After prepare", fastest / results["springtime-js, extracts"].seconds, { atLeast: 15 });
}

export function core() {
  run(process.execPath, ["scripts/cargo.js", "build", "--quiet", "--example", "inflate_only"]);
  const probe = (...more) => [process.execPath, "bench/probe.js", "core", ORIGINALS, "{}", ...more];
  const inflateOnly = [`target/${hostTarget()}/release/examples/inflate_only`, "1826", "1096", ...FILES];
  const results = inTurn({
    "libdeflate alone": inflateOnly,
    "libdeflate alone, 1 thread": ["env", "RAYON_NUM_THREADS=1", ...inflateOnly],
    core: probe(),
    "core, 1 thread": probe("1"),
    "core, 2 threads": probe("2"),
    "importing the package": [process.execPath, "bench/probe.js", "import"],
  });
  table(
    "The core, in a fresh process",
    ["", "Seconds"],
    Object.entries(results).map(([name, { printed }]) => [name, printed.toFixed(3)]),
  );
  target("The core against inflating alone", results.core.printed / results["libdeflate alone"].printed, {
    atMost: 1.15,
  });
  target("Two threads against one", results["core, 1 thread"].printed / results["core, 2 threads"].printed, {
    atLeast: 1.8,
  });
}
