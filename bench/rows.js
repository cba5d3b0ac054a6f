// Times joining many observations to their monthly weather, compared with polars, and measures how that scales.
import { rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { inTurn, table, target, timed } from "./measure.js";
import { ORIGINALS, OUT, PYTHON, prepareGermany, recipe, runCommand, WORK } from "./workload.js";

const peer = (...args) => [PYTHON, "bench/scale_peers.py", ...args];

function generateObservations(count, where = "germany") {
  const file = join(WORK, `rows-${count}-${where}.csv`);
  timed(peer("generate", file, String(count), where));
  return file;
}

const recipeFor = (file, weather) => recipe(file.split("rows-").at(-1), { dataset: "Observations", file }, weather);

function show(title, results, more = () => []) {
  table(
    title,
    ["", "Seconds", "Peak MB", "Busy cores", ...(more.length > 0 ? ["File MB"] : [])],
    Object.entries(results).map(([name, { seconds, megabytes, cores }]) => [
      ...[name, seconds.toFixed(2), megabytes.toFixed(0), cores.toFixed(1)],
      ...more(name),
    ]),
  );
}

export function rows() {
  const { cache, extracts } = prepareGermany();
  const file = generateObservations(1_000_000);
  const commands = {};
  const outputs = {};
  for (const format of ["csv", "parquet"]) {
    const ours = join(OUT, `data.${format}`);
    const theirs = join(OUT, `polars.${format}`);
    commands[`springtime-js, ${format}`] = runCommand(recipeFor(file), cache, "--format", format);
    commands[`polars, ${format}`] = peer("rows", file, theirs, ...extracts);
    Object.assign(outputs, { [`springtime-js, ${format}`]: ours, [`polars, ${format}`]: theirs });
  }
  const sizes = {};
  const results = inTurn(commands, undefined, (name) => {
    sizes[name] = statSync(outputs[name]).size / 1e6;
    // Overwriting a large file makes the system flush the new file first, which would measure the disk's speed.
    rmSync(outputs[name]);
  });
  for (const format of ["csv", "parquet"]) {
    const names = ["springtime-js", "polars"].map((who) => `${who}, ${format}`);
    for (const name of names) timed(commands[name]);
    timed(peer("compare", ...names.map((name) => outputs[name])));
    for (const name of names) rmSync(outputs[name]);
  }
  show("1,000,000 observations, on the extracts (the tables agree)", results, (name) => [sizes[name].toFixed(0)]);
  for (const format of ["csv", "parquet"]) {
    const ours = results[`springtime-js, ${format}`];
    const theirs = results[`polars, ${format}`];
    target(`To ${format}, against polars`, theirs.seconds / ours.seconds, { atLeast: 1.5 });
    target(`Memory to ${format}, against polars`, ours.megabytes / theirs.megabytes, { atMost: 1 });
  }

  const probe = [process.execPath, "bench/probe.js", "stalls", cache, JSON.stringify({ file, folder: OUT })];
  const runs = Array.from({ length: 3 }, () => JSON.parse(timed(probe).stdout));
  const worst = (key) => Math.max(...runs.map((run) => run[key]));
  target("Longest stall of the event loop in loading, joining and writing", worst("stall"), { atMost: 50 }, " ms");
  target("Longest time to stop on a signal", worst("stop"), { atMost: 200 }, " ms");
  target("Refusing 1,500 features for each row", worst("rejection"), { atMost: 1000 }, " ms");
}

export function growth() {
  const { cache } = prepareGermany();
  const toParquet = (path, from) => runCommand(path, from, "--format", "parquet");
  const inEurope = (count) =>
    toParquet(recipeFor(generateObservations(count, "cells"), { area: undefined }), ORIGINALS);
  const results = inTurn(
    {
      "1,000,000 in Germany": toParquet(recipeFor(generateObservations(1_000_000)), cache),
      "10,000,000 in Germany": toParquet(recipeFor(generateObservations(10_000_000)), cache),
      "98,000 that share no cell": inEurope(98_000),
      "980,000 that share no cell": inEurope(980_000),
    },
    3,
    () => rmSync(join(OUT, "data.parquet")),
  );
  show("Observations to Parquet: in Germany on the extracts, and across Europe on the originals", results);
  const [few, many, fewCells, manyCells] = Object.values(results);
  for (const [what, small, large] of [
    ["rows", few, many],
    ["rows that share no cell", fewCells, manyCells],
  ]) {
    target(`Time for ten times the ${what}`, large.seconds / small.seconds, { atMost: 10 });
    target(`Memory for ten times the ${what}`, large.megabytes / small.megabytes, { atMost: 10 });
  }
}
