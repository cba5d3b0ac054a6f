/** Writes files atomically: a reader sees either the old file or the complete new file. */

import { renameSync, rmSync } from "node:fs";
import { mkdir, open, rename, rm } from "node:fs/promises";
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, isHeldOpen, throwIfAborted, withWriteError } from "../basics/errors.js";
import { DAY_MS } from "../basics/time.js";
import { listFolder, statIfExists } from "./find.js";

export type Content = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** The final name, the process id and the suffix. Versions up to 0.2.0 wrote 8 characters, without a machine tag. */
const DRAFT_NAME = /^(.+)\.(\d+)-([a-z\d]{8}|[a-z\d]{12})\.part$/;

/** Returns a hash of the host name. A process id is valid only on its machine, but machines may share folders. */
function machineTag(): string {
  return [...hostname()]
    .reduce((hash, letter) => (hash * 31 + letter.charCodeAt(0)) % 36 ** 6, 0)
    .toString(36)
    .padStart(6, "0");
}

/** Returns a temporary path next to `path` that no other process or call uses. */
export function uniqueTemporaryName(path: string): string {
  return `${path}.${process.pid}-${machineTag()}${Math.random().toString(36).slice(2, 8)}.part`;
}

/**
 * Removes the temporary files of processes that were killed: at once if they ran on this machine, otherwise after a
 * day. Only drafts of files that match `finalNames` are removed, because other programs write `.part` files too.
 */
export function removeAbandonedDrafts(folder: string, finalNames: RegExp): void {
  for (const name of listFolder(folder)) {
    const [, finalName = "", pid, suffix = ""] = DRAFT_NAME.exec(name) ?? [];
    if (!finalNames.test(finalName)) continue;
    const path = join(folder, name);
    const isAbandoned = suffix.startsWith(machineTag())
      ? !isRunning(Number(pid))
      : Date.now() - (statIfExists(path)?.mtimeMs ?? Date.now()) > DAY_MS;
    try {
      if (isAbandoned) rmSync(path);
    } catch {
      // Another user's file, or one that another process has just removed.
    }
  }
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 only tests whether the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    return !hasCode(error, "ESRCH");
  }
}

/** Virus scanners and indexers on Windows hold new files open for a moment. These pauses add up to about a second. */
const RENAME_PAUSES_MS = [10, 20, 50, 100, 300, 500];

async function renameWithRetries(from: string, to: string): Promise<void> {
  for (const pause of RENAME_PAUSES_MS) {
    try {
      return await rename(from, to);
    } catch (error) {
      if (!isHeldOpen(error)) throw error;
      await sleep(pause);
    }
  }
  return rename(from, to);
}

export function renameWithRetriesSync(from: string, to: string, [pause, ...later] = RENAME_PAUSES_MS): void {
  try {
    renameSync(from, to);
  } catch (error) {
    if (pause === undefined || !isHeldOpen(error)) throw error;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    renameWithRetriesSync(from, to, later);
  }
}

/** A file that is being written: its temporary path and its final path. */
export interface Draft {
  readonly temporary: string;
  readonly path: string;
}

/**
 * Calls `write` to create the file at a temporary path, then renames it. After a failure, `path` is unchanged. Errors
 * from `write` are rethrown unchanged, because they may come from a user's callback.
 */
export async function replaceFile<T>(
  path: string,
  write: (draft: Draft) => Promise<T>,
  temporary: string = uniqueTemporaryName(path),
): Promise<T> {
  try {
    await withWriteError(path, mkdir(dirname(path), { recursive: true }));
    const result = await write({ temporary, path });
    await withWriteError(path, renameWithRetries(temporary, path));
    return result;
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    throw error;
  }
}

export async function writeContent({ temporary, path }: Draft, content: Content, signal?: AbortSignal): Promise<void> {
  const handle = await withWriteError(path, open(temporary, "w"));
  let lastWrite = Promise.resolve();
  try {
    for await (const chunk of content) {
      await lastWrite;
      throwIfAborted(signal);
      // Produce the next chunk while this chunk is written. A write error is thrown by the next `await lastWrite`.
      lastWrite = withWriteError(path, handle.writeFile(chunk));
      lastWrite.catch(() => {});
    }
    await lastWrite;
  } finally {
    await withWriteError(path, handle.close());
  }
}

export function writeAtomically(path: string, content: Content, signal?: AbortSignal): Promise<void> {
  return replaceFile(path, (draft) => writeContent(draft, content, signal));
}

/** Call this before a rename in the cache, so that a power cut cannot leave an incomplete file at the final path. */
export async function flushToDisk({ temporary, path }: Draft): Promise<void> {
  const handle = await withWriteError(path, open(temporary, "r+"));
  await withWriteError(
    path,
    handle.sync().finally(() => handle.close()),
  );
}
