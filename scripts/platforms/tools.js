// Installs the cross compilers, emulators and Node builds on Debian 12 x64. All but the system packages go into WORK.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { npm, run } from "../run.js";

export const WORK = resolve(process.env.PLATFORMS_DIR ?? "target/platforms");
export const RUST = join(WORK, "rust", "usr");
export const BIN = join(WORK, "bin");
export const VENV = join(WORK, "venv", "bin");

const SYSTEM_PACKAGES = [
  "wine wine64 gcc-mingw-w64-x86-64-posix g++-mingw-w64-x86-64-posix",
  "gcc-aarch64-linux-gnu g++-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user",
  "llvm ninja-build python3-venv libz3-4 libedit2 libxml2 libgit2-1.5 libssh2-1 libcurl4",
].flatMap((line) => line.split(" "));

export const output = (command, ...args) => execFileSync(command, args, { encoding: "utf8" });

/** Calls `install` with a new folder, unless an earlier call has finished. Returns the folder. */
export function once(name, install) {
  const folder = join(WORK, name);
  if (existsSync(`${folder}.ready`)) return folder;
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  install(folder);
  writeFileSync(`${folder}.ready`, "");
  return folder;
}

export function saveScript(name, body) {
  writeFileSync(join(BIN, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return join(BIN, name);
}

/** Downloads Debian packages, and unpacks them without installing them. */
export function unpackDebian(folder, packages, aptOptions = []) {
  run("apt-get", [...aptOptions, "-qq", "download", ...packages], { cwd: folder });
  for (const name of readdirSync(folder).filter((name) => name.endsWith(".deb"))) {
    run("dpkg", ["-x", name, "."], { cwd: folder });
    rmSync(join(folder, name));
  }
}

/** Returns apt's options for package lists of its own, which leave the system's lists as they are. */
export function privateApt(folder, settings) {
  for (const path of ["lists/partial", "cache"]) mkdirSync(join(folder, path), { recursive: true });
  const paths = [`Dir::State::Lists=${folder}/lists`, `Dir::Cache=${folder}/cache`, "Dir::State::status=/dev/null"];
  const options = [...paths, ...settings].flatMap((setting) => ["-o", setting]);
  run("apt-get", [...options, "-qq", "update"]);
  return options;
}

/** Returns the folder of an npm package, whichever platform it is for. */
export function unpackNpm(name, version) {
  const unpack = (folder) => {
    npm(["pack", "--silent", `${name}@${version}`], { cwd: folder });
    run("tar", ["-xzf", readdirSync(folder)[0]], { cwd: folder });
  };
  return join(once(`${name.replace(/\W/g, "-")}-${version}`, unpack), "package");
}

export function installTools() {
  mkdirSync(BIN, { recursive: true });
  if (spawnSync("dpkg", ["-s", ...SYSTEM_PACKAGES]).status !== 0) {
    const [command, ...prefix] = process.getuid() === 0 ? ["apt-get"] : ["sudo", "apt-get"];
    run(command, [...prefix, "-qq", "update"]);
    run(command, [...prefix, "install", "-qq", "--yes", "--no-install-recommends", ...SYSTEM_PACKAGES]);
  }
  // Debian's Rust comes with the source of its standard library, which can then be built for any target.
  once("rust", (folder) => {
    const dependencies = output("apt-cache", "depends", "--recurse", "--important", "rustc-web");
    const versioned = new Set(dependencies.match(/\b(libstd-rust-web-[\d.]+|libllvm\d+)$/gm));
    const packages = ["rustc-web", "cargo-web", "rust-web-clippy", "rust-web-src", "libstd-rust-web-dev"];
    unpackDebian(folder, [...packages, ...versioned]);
  });
  once("venv", (folder) => {
    run("python3", ["-m", "venv", folder]);
    run(join(VENV, "pip"), ["install", "--quiet", "ziglang==0.14.1", "cargo-zigbuild==0.24.1"]);
  });
}
