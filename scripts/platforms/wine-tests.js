// Runs the product's tests under wine, in a copy of the project.
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { run } from "../run.js";
import { runNode } from "./compare.js";
import { unpackNpm, WORK } from "./tools.js";

/** `testFiles` limits the run to some files. */
export function testUnderWine(addon, node, testFiles) {
  const parent = join(WORK, "wine-tests");
  const project = join(parent, "project");
  rmSync(parent, { recursive: true, force: true });
  mkdirSync(project, { recursive: true });
  run("sh", [
    "-c",
    'git ls-files -co --exclude-standard -z | xargs -0 cp --parents -t "$1"; cp -a dist node_modules "$1"',
    "sh",
    project,
  ]);
  if (existsSync("../shared")) symlinkSync(resolve("../shared"), join(parent, "shared"));
  cpSync(addon, join(project, "springtime-js.win32-x64-msvc.node"));
  // vitest's bundler and the TypeScript compiler have a binary for each platform.
  for (const [name, binary] of [
    ["rolldown", "@rolldown/binding-win32-x64-msvc"],
    ["typescript", "@typescript/typescript-win32-x64"],
  ]) {
    const { version } = JSON.parse(readFileSync(`node_modules/${name}/package.json`, "utf8"));
    cpSync(unpackNpm(binary, version), join(project, "node_modules", binary), { recursive: true });
  }
  const args = [
    "node_modules/vitest/vitest.mjs",
    "run",
    "--project",
    "product",
    "--testTimeout",
    "240000",
    ...testFiles,
  ];
  const preload = `Z:${join(project, "scripts/platforms/no-keep-alive.cjs")}`;
  const env = { ...node.env, NO_COLOR: "1", NODE_OPTIONS: `--require ${JSON.stringify(preload)}` };
  console.log(
    runNode({ ...node, env }, args, project)
      .split("\n")
      .slice(-12)
      .join("\n"),
  );
}
