// Helpers that run commands for the other scripts. This file must work before any package is installed.
import { execFileSync, spawnSync } from "node:child_process";

/** Runs a command. If the command fails, exits with its status. */
export function run(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { stdio: "inherit", ...options });
  if (error) console.error(`Cannot run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

/** Runs npm through Node if possible, because on Windows `npm` is a batch file that only a shell can start. */
export function npm(args, options) {
  if (process.env.npm_execpath) run(process.execPath, [process.env.npm_execpath, ...args], options);
  else run("npm", args, options);
}

export function hostTarget() {
  return /^host: (.*)$/m.exec(execFileSync("rustc", ["-vV"], { encoding: "utf8" }))[1];
}
