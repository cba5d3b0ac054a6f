// Runs the examples in the docs on the synthetic sample, and checks that the docs match the code.
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { writeGrid } from "../examples/write-grid.js";
import * as api from "../src/index.js";
import { ROOT, save, scratch } from "./support/files.js";
import { saveMonths } from "./support/geotiff.js";
import { powerService } from "./support/power-service.js";
import { cli, start, succeeds } from "./support/run.js";
import { makeSample } from "./support/sample.js";
import { npnRecord, npnService, pixelService } from "./support/services.js";
import { isoDate } from "./support/weather-table.js";

const PAGES = ["README.md", "CONTRIBUTING.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)].filter(
  (name) => name.endsWith(".md"),
);
const read = (path: string) => readFileSync(join(ROOT, path), "utf8");
const blocks = (page: string, language: string) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms"))].map(([, code]) => code);
const commands = (page: string) =>
  blocks(page, "sh").flatMap((code) =>
    [...code.matchAll(/^(?:npx )?springtime-js (.*)/gm)].map(([, args]) => args.replaceAll('"', "").split(" ")),
  );
let sample: string;

beforeAll(async () => {
  sample = join((await makeSample()).folder, "sample");
  save("weather.yaml", blocks("README.md", "yaml")[0], sample);
  save("pep725/export.csv", "s_id;lon;lat;species;phase_id;year;day\n1;10;50;Syringa vulgaris;60;2001;120\n", sample);
  save("visits.csv", "station,date\n7,2001-04-23\n", sample);
  save("stations.csv", "station,lon,lat\n007,10,50\n", sample);
  save(
    "status.csv",
    "Species,Phase,Plant,Status,alt,lon,lat,date\nlilac,Open flowers,1,1,90,10,50,2001-04-23\nlilac,Full flowering,1,1,90,10,50,2001-04-30\n",
    sample,
  );
  const days = Array.from({ length: 1461 }, (_, day) => `GM001,10.5,50.5,${isoDate(day + 1, 1999)},31,-12\n`);
  save("weather/station.csv", `station,lon,lat,date,TMAX,TMIN\n${days.join("")}`, sample);
  saveMonths(join(sample, "rasters"), [2000, 2001, 2002]);
  save("vines.csv", "date\n2010-12-28\n", sample);
  const marlborough = { longitudes: [173.75, 174], latitudes: [-41.5, -41.25], value: () => 15 };
  writeGrid(join(sample, "marlborough.nc"), { name: "tg", from: "2010-01-01", to: "2011-12-31", ...marlborough });
  chmodSync(save("sbatch", "#!/bin/sh\necho 1\n", sample), 0o755);
});

const hasExamples = (page: string) => [...blocks(page, "js"), ...blocks(page, "yaml"), ...commands(page)].length > 0;

test.for(PAGES.filter(hasExamples))("the examples of %s run", async (page) => {
  const cwd = scratch();
  cpSync(sample, cwd, { recursive: true });
  const options = {
    cwd,
    env: {
      SPRINGTIME_CACHE_DIR: join(cwd, page === "docs/weather.md" ? "latest-cache" : "cache"),
      SPRINGTIME_OFFLINE: "1",
      PATH: cwd + delimiter + process.env.PATH,
    },
  };
  if (page === "docs/models.md") {
    // This page fits by species. The sample has no such column, because the released programs check its columns.
    const [header, ...rows] = readFileSync(join(cwd, "flowering.csv"), "utf8").trim().split("\n");
    save("flowering.csv", [`${header},species`, ...rows.map((row) => `${row},lilac`), ""].join("\n"), cwd);
  }
  if (page === "docs/datasets.md") {
    const npn = await npnService([npnRecord(2010, -91, 38.5, 60)]);
    const daymet = await pixelService();
    Object.assign(options.env, {
      SPRINGTIME_OFFLINE: "0",
      SPRINGTIME_NPN_URL: npn.url,
      SPRINGTIME_DAYMET_URL: daymet.url,
      SPRINGTIME_POWER_URL: (await powerService()).url,
    });
  }
  for (const recipe of blocks(page, "yaml")) {
    const name = /^# (\w+\.yaml)\n/.exec(recipe)?.[1] ?? "example.yaml";
    await succeeds(cli([save(name, recipe, cwd), "--output-dir", "example"], options));
  }

  const script = blocks(page, "js").join("");
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(ROOT, join(cwd, "node_modules", "springtime-js"), "junction");
  const { stdout } = await succeeds(start(process.execPath, [save("example.mjs", script, cwd)], options));
  expect(stdout.split("\n").slice(0, -1)).toEqual([...script.matchAll(/\/\/ → (.*)/g)].map(([, line]) => line));

  for (const args of commands(page))
    if (args[0] !== "slurm" || process.platform !== "win32") await succeeds(cli(args, options));
});

test("links lead to pages and headings that exist", () => {
  const broken = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      if (!existsSync(join(ROOT, target))) return true;
      const anchors = [...read(target).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
      return anchor !== undefined && !anchors.includes(anchor);
    }),
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("the docs list exactly the error codes, warning codes and exports of the source", () => {
  const uniqueMatches = (text: string, pattern: RegExp) => [...new Set(text.match(pattern))].sort();
  const declared = uniqueMatches(
    read("src/basics/errors.ts") + read("src/basics/warnings.ts"),
    /(?<=\| ")[A-Z_]+(?=")/g,
  );
  expect(uniqueMatches(read("docs/errors.md"), /(?<=`)[A-Z_]+(?=`)/g)).toEqual(declared);
  const rust = ["runtime/src/error.rs", "core/src/diagnostics/checks.rs", "core/src/diagnostics/messages.rs"];
  const raised = uniqueMatches(rust.map((file) => read(`crates/${file}`)).join(""), /(?<=")[A-Z_]{4,}(?=")/g);
  expect(declared).toEqual(expect.arrayContaining(raised));
  expect(uniqueMatches(/same exports:(.*?)\./s.exec(read("docs/api.md"))[1], /\w+(?=`)/g)).toEqual(
    Object.keys(api).sort(),
  );
});
