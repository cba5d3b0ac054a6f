/** File locks, which let only one process at a time write each file in the cache. */
import { mkdir } from "node:fs/promises";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Context } from "../basics/context.js";
import { throwIfAborted, withWriteError } from "../basics/errors.js";
import { addon } from "../native/addon.js";
import { callNative } from "../native/jobs.js";
import { uniqueTemporaryName } from "./atomic.js";

const RETRY_MS = 50;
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
    // `held` is false on a file system without locks.
    if (lock) return work(lock.held ? `${path}.part` : uniqueTemporaryName(path)).finally(() => lock.release());
    await sleep(RETRY_MS);
  }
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
