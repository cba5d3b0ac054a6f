// Installs and builds whatever a checkout lacks. Quick when nothing has changed.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import { npm } from "./run.js";

for (const [tool, where] of [
  ["cargo", "https://rustup.rs"],
  ["cmake", "your package manager"],
]) {
  if (spawnSync(tool, ["--version"]).error) {
    console.error(`Building needs ${tool}, which is not on the PATH. Get it from ${where}.`);
    process.exit(1);
  }
}

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
  npm(["ci", "--ignore-scripts", "--include=dev", "--loglevel=error"]);
}
if (!modified("target")) console.error("The first build compiles HDF5 and libnetcdf, which takes a few minutes.");
npm(["run", "--silent", "build"]);
