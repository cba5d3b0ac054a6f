/** One process at a time for each file of the cache. */
import { mkdir } from "node:fs/promises";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { throwIfAborted, writing } from "../basics/errors.js";
import { addon } from "../native/addon.js";
import { callNative } from "../native/jobs.js";
import { uniqueTemporaryName } from "./atomic.js";

/**
 * Runs `work` while no other process or call works on `path`. The operating system holds the lock, so it ends with
 * its holder. `work` gets the temporary name to use: a fixed one, which a later run finds again, unless the file
 * system has no locks.
 */
export async function withLock<T>(
  path: string,
  signal: AbortSignal | undefined,
  work: (temporary: string) => Promise<T>,
): Promise<T> {
  await writing(dirname(path), mkdir(dirname(path), { recursive: true }));
  for (;;) {
    throwIfAborted(signal);
    const lock = callNative(() => addon().tryLock(`${path}.lock`));
    if (lock) return work(lock.held ? `${path}.part` : uniqueTemporaryName(path)).finally(() => lock.release());
    await sleep(50);
  }
}

/** As {@link withLock} for several, in an order in which no two processes wait for each other. */
export function withLocks<T>(
  paths: readonly string[],
  signal: AbortSignal | undefined,
  work: (temporaries: ReadonlyMap<string, string>) => Promise<T>,
): Promise<T> {
  const sorted = [...new Set(paths)].sort();
  const temporaries = new Map<string, string>();
  const lockFrom = (path: string | undefined): Promise<T> =>
    path === undefined
      ? work(temporaries)
      : withLock(path, signal, (temporary) => {
          temporaries.set(path, temporary);
          return lockFrom(sorted[temporaries.size]);
        });
  return lockFrom(sorted[0]);
}
