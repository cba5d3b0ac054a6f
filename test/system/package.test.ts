// Tests the packed tarballs, installed on a machine that has only Node.
import { chmodSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { build } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { hasShared, ROOT, SHARED, SHARED_CACHE, save, scratch } from "../support/files.js";
import { compile, installPacked, tool } from "../support/packed.js";
import { cli, expectSameCsv, start, succeeds } from "../support/run.js";
import { makeSample } from "../support/sample.js";

let project: string;
let mainTarball: string;
let user: { cwd: string; env: Record<string, string> };

beforeAll(async () => {
  ({ project, user, mainTarball } = await installPacked());
});

async function expectEveryEntryPointGives(expected: string, recipe: string, cacheDir: string) {
  const output = scratch();
  await succeeds(
    start(
      join(project, "node_modules", ".bin", "springtime-js"),
      [recipe, "--cache-dir", cacheDir, "--offline", "--output-dir", output],
      user,
    ),
  );
  const body = `const [recipe, cacheDir, target] = process.argv.slice(2);
loadDataset(fs.readFileSync(recipe, "utf8"), { cacheDir, offline: true, baseDir: recipe + "/.." }).load().then((table) => table.write(target));`;
  const scripts = {
    "import.mjs": `import fs from "node:fs";\nimport { loadDataset } from "springtime-js";\n${body}`,
    "require.cjs": `const fs = require("node:fs");\nconst { loadDataset } = require("springtime-js");\n${body}`,
  };
  for (const [name, code] of Object.entries(scripts)) {
    await succeeds(
      start(process.execPath, [save(name, code, project), recipe, cacheDir, join(output, `${name}.csv`)], user),
    );
  }
  for (const name of ["data.csv", "import.mjs.csv", "require.cjs.csv"]) expectSameCsv(join(output, name), expected);
}

test("the command line, import and require each run the sample", async () => {
  const { folder, recipe, cacheDir, args } = await makeSample();
  await succeeds(cli([...args, "--output-dir", folder]));
  await expectEveryEntryPointGives(join(folder, "data.csv"), recipe, cacheDir);
});

test.skipIf(!hasShared)("the command line, import and require each run the lilac case", () =>
  expectEveryEntryPointGives(
    join(SHARED, "cases", "lilac", "expected.csv"),
    join(SHARED, "cases", "lilac", "recipe.yaml"),
    SHARED_CACHE,
  ),
);

test.skipIf(!process.env.LTS_NODE)("the current LTS of Node gives the same table and fit", async () => {
  const { args } = await makeSample();
  const outputs = async (node: string) => {
    const folder = scratch();
    const program = join(project, "node_modules", "springtime-js", "dist", "cli.cjs");
    for (const command of ["run", "fit"])
      await succeeds(start(node, [program, command, ...args, "--report", "--output-dir", join(folder, command)], user));
    return ["run/data.csv", "fit/models.json"].map((name) => readFileSync(join(folder, name), "utf8"));
  };
  expect(await outputs(process.env.LTS_NODE)).toEqual(await outputs(process.execPath));
});

test("a bundled program works, or fails with the advice to mark the package as external", async () => {
  const { recipe, cacheDir } = await makeSample();
  const code = `import { loadDataset } from "springtime-js";
loadDataset(${JSON.stringify(readFileSync(recipe, "utf8"))}, ${JSON.stringify({ cacheDir, baseDir: join(recipe, ".."), offline: true })})
  .load({ onWarning() {} }).then(async (table) => console.log(await table.write("out.parquet"), table.numRows));`;
  const bundled = async (outfile: string, options) => {
    await build({
      entryPoints: [save("app.mjs", code, project)],
      bundle: true,
      platform: "node",
      outfile,
      logLevel: "silent",
      ...options,
    });
    return start(process.execPath, [outfile], user);
  };
  const works = { status: 0, stdout: "undefined 360\n" };
  const failsWithAdvice = { status: 1, stderr: expect.stringMatching(/[Mm]ark (it|springtime-js) as external/) };
  expect(await bundled(join(project, "build", "app.cjs"), { format: "cjs" })).toMatchObject(works);
  expect(await bundled(join(scratch(), "far.cjs"), { format: "cjs" })).toMatchObject(failsWithAdvice);
  expect(await bundled(join(project, "build", "app.mjs"), { format: "esm" })).toMatchObject(failsWithAdvice);
  expect(
    await bundled(join(project, "build", "app.mjs"), { format: "esm", external: ["springtime-js"] }),
  ).toMatchObject(works);
});

test("each package lists the libraries inside it", () => {
  const purls = (path: string) =>
    JSON.parse(readFileSync(join(project, "node_modules", path, "sbom.cdx.json"), "utf8")).components.map(
      ({ purl }) => purl,
    );
  const locked = JSON.parse(readFileSync(join(ROOT, "package-lock.json"), "utf8")).packages["node_modules/undici"]
    .version;
  expect(purls("springtime-js/dist")).toContain(`pkg:npm/undici@${locked}`);
  const patterns = [
    /^pkg:cargo\/rayon@1\./,
    /^pkg:github\/hdfgroup\/hdf5@2\.\d+\.\d+$/,
    /^pkg:github\/unidata\/netcdf-c@4\./,
  ];
  expect(purls(`@springtime-js/linux-${process.arch}-gnu`)).toEqual(
    expect.arrayContaining(patterns.map((pattern) => expect.stringMatching(pattern))),
  );
});

test("publishing skips published packages, and does not start if a tarball is missing", async () => {
  const folder = scratch();
  const { version, optionalDependencies } = JSON.parse(
    readFileSync(join(project, "node_modules/springtime-js/package.json"), "utf8"),
  );
  const npm = `#!/bin/sh\ncase "$1 $2" in "view @springtime-js/linux-"*) echo ${version};; publish*) basename "$5";; *) exit 1;; esac\n`;
  chmodSync(save("npm", npm, folder), 0o755);
  const publish = () =>
    start(process.execPath, ["scripts/publish.js", folder, "--provenance"], {
      cwd: ROOT,
      env: { PATH: folder + delimiter + process.env.PATH },
    });
  const tarballs = [...Object.keys(optionalDependencies), "springtime-js"].map(
    (name) => `${name.replace("@", "").replace("/", "-")}-${version}.tgz`,
  );
  for (const name of tarballs.slice(1)) save(name, "", folder);
  expect(await publish()).toMatchObject({ status: 1, stdout: "" });
  save(tarballs[0], "", folder);
  expect((await succeeds(publish())).stdout.trim().split("\n")).toEqual(
    tarballs.filter((name) => !name.includes("linux")),
  );
  expect(tarballs.filter((name) => name.includes("musl"))).toHaveLength(2);
});

test("publint and attw pass", async () => {
  await succeeds(start(tool("publint"), ["run", "--strict", mainTarball]));
  await succeeds(start(tool("attw"), [mainTarball, "--no-definitely-typed", "--entrypoints", "."]));
});

test("the types distinguish a table from a cube, for ESM and CommonJS, with nothing else installed", async () => {
  const code = `import { type Cube, EOBS, germany, NetCDF, type Table } from "springtime-js";
export async function use(): Promise<void> {
  const table: Table = await new EOBS({ years: [2000, 2002], points: [[11.9, 50.65]] }).load();
  const cube: Cube = await new EOBS({ years: ["2000", "2002"], area: germany }).load();
  const values: Float64Array = (await cube.extractRecords(table).toTable()).column("mean_temperature|1");
  // @ts-expect-error: without points it is a cube
  (await new NetCDF({ files: "a.nc", variables: ["t"] }).load()).numRows;
  // @ts-expect-error: no such variable
  new EOBS({ variables: ["temperature"] });
}`;
  const files = ["use.mts", "use.cts"].map((name) => save(name, code, project));
  await compile(project, "--noEmit", ...files);
});

test.runIf(process.platform === "linux")(
  "the binary is stripped, links its C libraries statically without exporting them, and includes their notices",
  async () => {
    const folder = join(project, "node_modules", "@springtime-js", `linux-${process.arch}-gnu`);
    const binary = join(folder, `springtime-js.linux-${process.arch}-gnu.node`);
    const output = async (command, ...flags) => (await succeeds(start(command, [...flags, binary]))).stdout;
    const symbols = await output("nm", "-D");
    expect(symbols).toContain("napi_register_module_v1");
    expect(symbols).not.toMatch(/ (H5|nc_|NC_|inflate|deflate|libdeflate|adler32|crc32|z_|zlib)/);
    expect(await output("readelf", "-d")).not.toMatch(/lib(netcdf|hdf5|z\.|curl|xml|bz2|zstd|sz|aec)/);
    expect(await output("readelf", "-S")).not.toMatch(/\.symtab|\.debug_info/);
    const notices = readFileSync(join(folder, "THIRD-PARTY-NOTICES.txt"), "utf8");
    for (const holder of ["Unidata", "The HDF Group", "Mark Adler", "Eric Biggers"]) expect(notices).toContain(holder);
  },
);

test.runIf(process.platform === "linux")("a binary with the musl file name is found", async () => {
  const bare = scratch();
  await succeeds(start("tar", ["-xzf", mainTarball], { cwd: bare }));
  const name = (abi: string) => `springtime-js.linux-${process.arch}-${abi}.node`;
  save(`package/${name("musl")}`, readFileSync(join(ROOT, name("gnu"))), bare);
  const { stderr } = await start(process.execPath, [join(bare, "package", "dist", "cli.cjs"), "info", "a.nc"]);
  expect(stderr).toMatch(/Cannot read .*a.nc/);
});

test("without its binary, the package explains how to build from source", async () => {
  const bare = scratch();
  await succeeds(start("tar", ["-xzf", mainTarball], { cwd: bare }));
  const { status, stderr } = await start(process.execPath, [join(bare, "package", "dist", "cli.cjs"), "info", "a.nc"]);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^error: .*found no binary.*build from source/);
});
