import { copyFileSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { copyFolder, ROOT, save, scratch } from "./files.js";
import { start, succeeds } from "./run.js";

export const tool = (name: string) => join(ROOT, "node_modules", ".bin", name);

/** Packs the package and installs the tarballs in a new project, with only Node on the PATH. */
export async function installPacked() {
  const packed = scratch();
  const path = scratch();
  const project = scratch();
  await succeeds(start(process.execPath, ["scripts/pack.js", packed], { cwd: ROOT }));
  const tarballs = readdirSync(packed).map((name) => join(packed, name));
  symlinkSync(process.execPath, join(path, "node"));
  const user = { cwd: project, env: { PATH: path } };
  save("package.json", "{}", project);
  const npm = process.env.npm_execpath;
  // Offline, so that npm does not look for the packages of other platforms.
  await succeeds(
    start(process.execPath, [npm, "install", "--ignore-scripts", "--offline", "--cache", scratch(), ...tarballs], user),
  );
  return { project, user, mainTarball: tarballs.find((name) => /springtime-js-\d/.test(name)) };
}

/** Puts the built package into a project's node_modules. It is a copy, because wine cannot create links. */
export function installPackage(project: string) {
  const installed = join(project, "node_modules", "springtime-js");
  copyFolder(join(ROOT, "dist"), join(installed, "dist"));
  for (const name of readdirSync(ROOT).filter((name) => name === "package.json" || name.endsWith(".node")))
    copyFileSync(join(ROOT, name), join(installed, name));
}

/** Compiles a user's files in strict mode, and checks the package's type declarations too. */
export function compile(project: string, ...args: string[]) {
  const flags = ["--strict", "--module", "node16", "--target", "es2022"];
  return succeeds(
    start(process.execPath, [join(ROOT, "node_modules", "typescript", "bin", "tsc"), ...flags, ...args], {
      cwd: project,
    }),
  );
}
