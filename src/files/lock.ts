/** File locks, which let only one process at a time write each file in the cache. */
import { rmSync, writeFileSync } from "node:fs";
import { mkdir, utimes } from "node:fs/promises";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Context } from "../basics/context.js";
import { hasCode, throwIfAborted, withWriteError, writeError } from "../basics/errors.js";
import { addon } from "../native/addon.js";
import { callNative } from "../native/jobs.js";
import { uniqueTemporaryName } from "./atomic.js";
import { statIfExists } from "./find.js";

const RETRY_MS = 50;
const CLAIM_EXPIRY_MS = 120_000;
const ATTEMPTS_BEFORE_NOTICE = 20;

/**
 * Runs `work` with an exclusive lock on `path`. The operating system releases the lock if the process dies. `work`
 * receives the temporary path to use. That path is fixed, so that a later run can resume the file, unless the file
 * system does not support locks.
 */
export async function withLock<T>(path: string, context: Context, work: (temporary: string) => Promise<T>): Promise<T> {
  await withWriteError(dirname(path), mkdir(dirname(path), { recursive: true }));
  for (let attempts = 0; ; attempts++) {
    throwIfAborted(context.signal);
    if (attempts === ATTEMPTS_BEFORE_NOTICE) context.advise(`Waiting for another run that is writing ${path}`);
    const lock = callNative(() => addon().tryLock(`${path}.lock`));
    if (lock?.held) return work(`${path}.part`).finally(() => lock.release());
    // `held` is false on a file system without locks.
    const release = lock && tryClaim(`${path}.claim.lock`);
    if (release) return work(uniqueTemporaryName(path)).finally(release);
    await sleep(RETRY_MS);
  }
}

/**
 * The substitute for a lock: a file that only one process can create. Its owner keeps renewing its date, so that the
 * file of a killed process expires. Returns the function that releases it, or undefined if it is taken.
 */
function tryClaim(path: string): (() => void) | undefined {
  try {
    writeFileSync(path, "", { flag: "wx" });
  } catch (error) {
    if (!hasCode(error, "EEXIST")) throw writeError(path, error);
    if (Date.now() - (statIfExists(path)?.mtimeMs ?? Date.now()) > CLAIM_EXPIRY_MS) rmSync(path, { force: true });
    return undefined;
  }
  const renewal = setInterval(() => utimes(path, new Date(), new Date()).catch(() => {}), CLAIM_EXPIRY_MS / 20).unref();
  return () => {
    clearInterval(renewal);
    rmSync(path, { force: true });
  };
}

/** Like {@link withLock}, for several paths. They are locked in sorted order to prevent deadlocks. */
export function withLocks<T>(
  paths: readonly string[],
  context: Context,
  work: (temporaries: ReadonlyMap<string, string>) => Promise<T>,
): Promise<T> {
  const sorted = [...new Set(paths)].sort();
  const temporaries = new Map<string, string>();
  const lockFrom = (path: string | undefined): Promise<T> =>
    path === undefined
      ? work(temporaries)
      : withLock(path, context, (temporary) => {
          temporaries.set(path, temporary);
          return lockFrom(sorted[temporaries.size]);
        });
  return lockFrom(sorted[0]);
}
