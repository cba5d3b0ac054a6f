// Times where, event and season_start on a million visits, compared with reading the same file without them.
import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inTurn, table, target } from "./measure.js";
import { OUT, runCommand, WORK } from "./workload.js";

/** 2,500 plants are visited 20 times a year, for 10 years and two phases. */
function generateVisits() {
  const file = join(WORK, "visits.csv");
  if (existsSync(file)) return file;
  const rows = Array.from({ length: 1_000_000 }, (_, row) => {
    const plant = row % 2500;
    const visit = Math.floor(row / 2500) % 20;
    const date = new Date(Date.UTC(2001 + (Math.floor(row / 50_000) % 10), 0, 1 + 18 * visit + (plant % 7)));
    const place = [8 + (plant % 50) / 10, 48 + Math.floor(plant / 50) / 10];
    const phase = row < 500_000 ? "Open flowers" : "Ripe fruit";
    const status = Number(visit > 3 + (plant % 5));
    return [`Species ${plant % 4}`, phase, plant, date.toJSON().slice(0, 10), status, plant % 1000, ...place].join();
  });
  writeFileSync(file, `Species,Phase,Plant,Date,Phenophase_Status,alt,lon,lat\n${rows.join("\n")}\n`);
  return file;
}

export function selection() {
  const file = generateVisits();
  const where = { Species: ["Species 0", "Species 1", "Species 2"], Phenophase_Status: 1, alt: { max: 900 } };
  const event = { take: "first", by: ["Plant", "Phase"] };
  const keys = { "no selection": {}, where: { where }, "all three": { where, event, season_start: "09-01" } };
  const commands = Object.entries(keys).map(([name, options]) => {
    const path = join(WORK, `visits ${name}.yaml`);
    writeFileSync(path, JSON.stringify({ dataset: "Observations", file, ...options }));
    return [name, runCommand(path, WORK, "--format", "parquet")];
  });
  const results = inTurn(Object.fromEntries(commands), undefined, () => rmSync(join(OUT, "data.parquet")));
  table(
    "1,000,000 visits, to Parquet",
    ["", "Seconds", "Peak MB"],
    Object.entries(results).map(([name, { seconds, megabytes }]) => [name, seconds.toFixed(2), megabytes.toFixed(0)]),
  );
  for (const name of ["where", "all three"])
    target(`Time with ${name}, against none`, results[name].seconds / results["no selection"].seconds, { atMost: 1 });
}
