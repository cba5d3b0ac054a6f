#!/usr/bin/env node
/** Starts the command line, and turns its outcome into an exit status. */
import { CommanderError } from "commander";
import { errorMessage, SpringtimeError } from "../basics/errors.js";
import { buildProgram } from "./program.js";
import { print } from "./terminal.js";

const abortController = new AbortController();
const SIGNAL_STATUS = { SIGINT: 130, SIGTERM: 143 } as const;
// The first signal aborts the work and lets it clean up. That removes the handler, so a second signal ends the process
// immediately.
for (const name of ["SIGINT", "SIGTERM"] as const) process.once(name, () => abortController.abort(name));

function reportError(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (abortController.signal.aborted) {
    print("stderr", "Stopped.");
    return SIGNAL_STATUS[abortController.signal.reason as keyof typeof SIGNAL_STATUS];
  }
  // An error that comes neither from us nor from a system call is a bug, so its stack is shown.
  const isSpringtimeError = error instanceof SpringtimeError;
  const text =
    !isSpringtimeError && error instanceof Error && !("syscall" in error) ? String(error.stack) : errorMessage(error);
  print("stderr", `error: ${text}`);
  return isSpringtimeError && (error.code === "BAD_RECIPE" || error.code === "BAD_ARGUMENT") ? 2 : 1;
}

buildProgram(abortController.signal)
  .parseAsync(process.argv.length > 2 ? process.argv : [...process.argv, "--help"])
  .catch((error: unknown) => {
    process.exitCode = reportError(error);
  });
