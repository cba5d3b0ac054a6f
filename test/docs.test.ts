// Runs the examples in the docs on the synthetic sample, and checks that the docs match the code.
import { chmodSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { writeGrid } from "../examples/write-grid.js";
import * as api from "../src/index.js";
import { blocks, read } from "./support/docs.js";
import { copyFolder, ROOT, save, scratch } from "./support/files.js";
import { saveMonths } from "./support/geotiff.js";
import { compile, installPackage } from "./support/packed.js";
import { powerService } from "./support/power-service.js";
import { cli, readCsv, start, succeeds } from "./support/run.js";
import { makeSample } from "./support/sample.js";
import { npnRecord, npnService, pixelService } from "./support/services.js";

const PAGES = ["README.md", "CONTRIBUTING.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)].filter(
  (name) => name.endsWith(".md"),
);
const commands = (page: string) =>
  blocks(page, "sh").flatMap((code) =>
    [...code.matchAll(/^(?:npx )?springtime-js (.*)/gm)].map(([, args]) => args.replaceAll('"', "").split(" ")),
  );
let sample: string;

beforeAll(async () => {
  sample = join((await makeSample()).folder, "sample");
  save("pep725/export.csv", "s_id;lon;lat;species;phase_id;year;day\n1;10;50;Syringa vulgaris;60;2001;120\n", sample);
  save("visits.csv", "station,date\n7,2001-04-23\n", sample);
  save("stations.csv", "station,lon,lat\n007,10,50\n", sample);
  save(
    "status.csv",
    "Species,Phase,Plant,Status,alt,lon,lat,date\nlilac,Open flowers,1,1,90,10,50,2001-04-23\nlilac,Full flowering,1,1,90,10,50,2001-04-30\n",
    sample,
  );
  saveMonths(join(sample, "rasters"), [2000, 2001, 2002]);
  save("vines.csv", "date\n2010-12-28\n", sample);
  const marlborough = { longitudes: [173.75, 174], latitudes: [-41.5, -41.25], value: () => 15 };
  writeGrid(join(sample, "marlborough.nc"), { name: "tg", from: "2010-01-01", to: "2011-12-31", ...marlborough });
  chmodSync(save("sbatch", "#!/bin/sh\necho 1\n", sample), 0o755);
});

/** Turns a result that the docs show into a regular expression, in which "…" matches any part of a line. */
const toPattern = (shown: string) => shown.replace(/[.*+?^${}()|[\]\\]/g, "\\$&").replaceAll("…", ".*");
const hasExamples = (page: string) => [...blocks(page, "js"), ...blocks(page, "yaml"), ...commands(page)].length > 0;

test.for(PAGES.filter(hasExamples))("the examples of %s run", async (page) => {
  const cwd = copyFolder(sample);
  const options = {
    cwd,
    env: {
      SPRINGTIME_CACHE_DIR: join(cwd, ["README.md", "docs/weather.md"].includes(page) ? "latest-cache" : "cache"),
      SPRINGTIME_OFFLINE: "1",
      PATH: cwd + delimiter + process.env.PATH,
    },
  };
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
  installPackage(cwd);
  const { stdout } = await succeeds(start(process.execPath, [save("example.mjs", script, cwd)], options));
  expect(stdout.split("\n").slice(0, -1)).toEqual([...script.matchAll(/\/\/ → (.*)/g)].map(([, line]) => line));

  let printed = "";
  for (const args of commands(page)) {
    if (args[0] === "slurm" && process.platform === "win32") continue;
    const { stdout, stderr } = await succeeds(cli(args, options));
    printed += stdout + stderr;
  }
  for (const line of blocks(page, "text output").flatMap((text) => text.trimEnd().split("\n")))
    expect(printed).toMatch(new RegExp(`^ *${toPattern(line)}$`, "m"));
  for (const [, file, start] of read(page).matchAll(/^```csv (\S+)\n(.*?)^```/gms))
    expect(readFileSync(join(cwd, file), "utf8")).toMatch(new RegExp(`^${toPattern(start)}`));
});

test("npm run sample starts with the command weather, and ends with a forecast", async () => {
  const { folder } = await makeSample();
  const { stderr } = await succeeds(start(process.execPath, [join(ROOT, "examples", "run-sample.js"), folder]));
  expect(stderr).toMatch(/^\n\$ springtime-js weather .*\[FORECAST\]/s);
  expect(readCsv(join(folder, "sample", "forecast", "data.csv"))).toHaveLength(120);
});

test("the programs in the docs compile as strict TypeScript", async () => {
  const project = scratch();
  installPackage(project);
  const programs = PAGES.map((page) => blocks(page, "js").join("")).filter(Boolean);
  const files = programs.map((program, index) => save(`page-${index}.mts`, program, project));
  const nodeTypes = ["--types", "node", "--typeRoots", join(ROOT, "node_modules", "@types")];
  expect((await compile(project, "--noEmit", ...nodeTypes, ...files)).stdout).toBe("");
});

test("the citation has the package's version", () => {
  const { version } = JSON.parse(read("package.json"));
  expect(read("CITATION.cff")).toContain(`\nversion: ${version}\n`);
  expect(read("README.md")).toContain(`springtime-js, version ${version}.`);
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
