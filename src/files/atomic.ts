/** Writes files atomically: a reader sees either the old file or the complete new file. */
import { mkdir, open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { throwIfAborted, withWriteError } from "../basics/errors.js";

export type Content = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** Returns a temporary path next to `path` that no other process or call uses. */
export function uniqueTemporaryName(path: string): string {
  return `${path}.${process.pid}-${Math.random().toString(36).slice(2, 10)}.part`;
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
    await withWriteError(path, rename(temporary, path));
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
