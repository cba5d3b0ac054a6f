// Installs the dependencies and builds the project. This is fast when nothing has changed.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import { npm } from "./run.js";

if (spawnSync("cargo", ["--version"]).error) {
  console.error("Building needs cargo, which is not on the PATH. Get it from https://rustup.rs.");
  process.exit(1);
}

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
  npm(["ci", "--ignore-scripts", "--include=dev", "--loglevel=error"]);
}
if (!modified("target")) console.error("The first build compiles HDF5 and libnetcdf, which takes a few minutes.");
npm(["run", "--silent", "build"]);
