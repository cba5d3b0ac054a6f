import { createWriteStream } from "node:fs";
import { mkdir, open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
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
  try {
    await pipeline(content, createWriteStream(path, { highWaterMark: 1 << 20 }), { signal });
  } finally {
    throwIfAborted(signal);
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
