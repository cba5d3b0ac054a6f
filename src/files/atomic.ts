import { mkdir, open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { throwIfAborted, writeError } from "../errors.js";

export type Content = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** A name beside `path` that no other process or call uses. */
export function uniqueTemporaryName(path: string): string {
  return `${path}.${process.pid}-${Math.random().toString(36).slice(2, 10)}.part`;
}

/** Lets `write` make the file under a temporary name, then renames it. On any failure `path` is left as it was. */
export async function replaceFile<T>(
  path: string,
  write: (temporary: string) => Promise<T>,
  temporary: string = uniqueTemporaryName(path),
): Promise<T> {
  try {
    await mkdir(dirname(path), { recursive: true });
    const result = await write(temporary);
    await rename(temporary, path);
    return result;
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    throw writeError(path, error);
  }
}

export async function writeContent(path: string, content: Content, signal?: AbortSignal): Promise<void> {
  const handle = await open(path, "w");
  let writing = Promise.resolve();
  try {
    for await (const piece of content) {
      await writing;
      throwIfAborted(signal);
      // The next piece is made while this one is written; a failure surfaces at the next wait.
      writing = handle.writeFile(piece);
      writing.catch(() => {});
    }
    await writing;
  } finally {
    await handle.close();
  }
}

export function writeAtomically(path: string, content: Content, signal?: AbortSignal): Promise<void> {
  return replaceFile(path, (temporary) => writeContent(temporary, content, signal));
}

/** Before a rename in the cache, so that a power cut cannot leave a hollow file under a final name. */
export async function flushToDisk(path: string): Promise<void> {
  const handle = await open(path, "r+");
  await handle.sync().finally(() => handle.close());
}
