// Publishes the tarballs in a folder, with the main package last. Usage: node scripts/publish.js DIR [npm flags].
// Packages that are already published are skipped, so a run that failed halfway can be repeated.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { run } from "./run.js";

const [folder, ...flags] = process.argv.slice(2);
const { name, version, napi } = JSON.parse(readFileSync("package.json", "utf8"));

/** Returns napi's platform name for a Rust target. @napi-rs/cli is not installed where this script runs. */
function napiPlatform(target) {
  const [, cpu, system, abi] = /^(\w+)-\w+-(\w+)(-\w+)?$/.exec(target);
  return `${system === "windows" ? "win32" : system}-${cpu === "x86_64" ? "x64" : "arm64"}${abi ?? ""}`;
}

const packages = [...napi.targets.map((target) => `@${name}/${napiPlatform(target)}`), name].map((packageName) => {
  return {
    id: `${packageName}@${version}`,
    tarball: resolve(folder, `${packageName.replace("@", "").replace("/", "-")}-${version}.tgz`),
  };
});
const missing = packages.filter(({ tarball }) => !existsSync(tarball));
if (missing.length > 0) {
  console.error(
    `Nothing was published, because ${folder} has no tarball for ${missing.map(({ id }) => id).join(", ")}.`,
  );
  process.exit(1);
}
for (const { id, tarball } of packages) {
  const isPublished = spawnSync("npm", ["view", id, "version"], { encoding: "utf8" }).stdout?.trim() === version;
  if (isPublished) console.error(`${id} is already published.`);
  else run("npm", ["publish", "--access", "public", ...flags, tarball]);
}
