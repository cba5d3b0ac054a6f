/** Writes files so that a reader sees the old one or the whole new one. */
import { mkdir, open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { throwIfAborted, writing } from "../basics/errors.js";

export type Content = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** A name beside `path` that no other process or call uses. */
export function uniqueTemporaryName(path: string): string {
  return `${path}.${process.pid}-${Math.random().toString(36).slice(2, 10)}.part`;
}

/** A file that is being made: where its bytes go for now, and the name that it will have. */
export interface Draft {
  readonly temporary: string;
  readonly path: string;
}

/**
 * Lets `write` make the file under a temporary name, then renames it. On any failure `path` is left as it was.
 * What `write` throws is passed on as it is, since it may be from a user's callback.
 */
export async function replaceFile<T>(
  path: string,
  write: (draft: Draft) => Promise<T>,
  temporary: string = uniqueTemporaryName(path),
): Promise<T> {
  try {
    await writing(path, mkdir(dirname(path), { recursive: true }));
    const result = await write({ temporary, path });
    await writing(path, rename(temporary, path));
    return result;
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    throw error;
  }
}

export async function writeContent({ temporary, path }: Draft, content: Content, signal?: AbortSignal): Promise<void> {
  const handle = await writing(path, open(temporary, "w"));
  let lastWrite = Promise.resolve();
  try {
    for await (const chunk of content) {
      await lastWrite;
      throwIfAborted(signal);
      // The next piece is made while this one is written; a failure surfaces at the next wait.
      lastWrite = writing(path, handle.writeFile(chunk));
      lastWrite.catch(() => {});
    }
    await lastWrite;
  } finally {
    await writing(path, handle.close());
  }
}

export function writeAtomically(path: string, content: Content, signal?: AbortSignal): Promise<void> {
  return replaceFile(path, (draft) => writeContent(draft, content, signal));
}

/** Before a rename in the cache, so that a power cut cannot leave a hollow file under a final name. */
export async function flushToDisk({ temporary, path }: Draft): Promise<void> {
  const handle = await writing(path, open(temporary, "r+"));
  await writing(
    path,
    handle.sync().finally(() => handle.close()),
  );
}
