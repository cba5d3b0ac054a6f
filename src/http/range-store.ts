/**
 * Stores the fetched byte ranges of a remote file. A data file holds the bytes back to back, and an index file tells
 * the Rust core where each range is. `base` is the path that the whole file would have in the cache.
 */
import { randomUUID } from "node:crypto";
import { appendFile, type FileHandle, open, rm, writeFile } from "node:fs/promises";
import { withWriteError } from "../basics/errors.js";
import { writeAtomically } from "../files/atomic.js";
import { statIfExists } from "../files/find.js";
import type { ByteRange } from "./byte-ranges.js";
import { type SourceNote, sourceNotePath } from "./source-note.js";

/** Returns the path of the data file, which the Rust core opens. */
export function rangesPath(base: string): string {
  return `${base}.ranges`;
}

// After its header line, the index has a line `<start in the remote file> <length> <offset in the data file>;` for
// each range.

/** The index is listed first so that it is deleted first. Without an index, readers ignore the other files. */
function storePaths(base: string): [index: string, bytes: string, note: string] {
  return [`${rangesPath(base)}.index`, rangesPath(base), sourceNotePath(base)];
}

export function hasRanges(base: string): boolean {
  return storePaths(base).every(statIfExists);
}

export async function removeRanges(base: string): Promise<void> {
  for (const path of storePaths(base)) await withWriteError(path, rm(path, { force: true }));
}

/** `firstBytes` is the start of the remote file, from which libnetcdf detects the format. */
export async function createRangeStore(base: string, note: SourceNote, firstBytes: Uint8Array): Promise<void> {
  const [indexPath, dataPath, notePath] = storePaths(base);
  await removeRanges(base);
  await withWriteError(dataPath, writeFile(dataPath, firstBytes, { flush: true }));
  await writeAtomically(notePath, [JSON.stringify(note)]);
  await writeAtomically(indexPath, [`springtime-js ranges 1 ${note.size} ${randomUUID()}\n0 ${firstBytes.length} 0;`]);
}

/** A byte range that is being fetched. */
export interface StoredRange {
  readonly range: ByteRange;
  /** The position of the range in the data file. */
  readonly offset: number;
  /** The number of bytes, from the start of the range, that are written and known to be correct. */
  validBytes: number;
  /** The number of valid bytes that the index already lists. */
  indexedBytes: number;
}

/** Appends ranges to a store. The caller must hold the file's lock, because only one writer may be active. */
export class RangeWriter {
  readonly #base: string;
  readonly #handle: FileHandle;
  readonly #ranges: StoredRange[] = [];
  #end: number;
  #indexUpdate: Promise<void> = Promise.resolve();

  private constructor(base: string, handle: FileHandle, end: number) {
    this.#base = base;
    this.#handle = handle;
    this.#end = end;
  }

  static async use(base: string, work: (writer: RangeWriter) => Promise<void>): Promise<void> {
    const handle = await withWriteError(rangesPath(base), open(rangesPath(base), "r+"));
    try {
      const writer = new RangeWriter(base, handle, (await handle.stat()).size);
      await work(writer).finally(() => writer.updateIndex());
    } finally {
      await withWriteError(rangesPath(base), handle.close());
    }
  }

  reserve(range: ByteRange): StoredRange {
    const stored = { range, offset: this.#end, validBytes: 0, indexedBytes: 0 };
    this.#end += range[1] - range[0];
    this.#ranges.push(stored);
    return stored;
  }

  async write({ offset }: StoredRange, position: number, bytes: Uint8Array): Promise<void> {
    for (let done = 0; done < bytes.length; ) {
      const pending = this.#handle.write(bytes, done, bytes.length - done, offset + position + done);
      done += (await withWriteError(rangesPath(this.#base), pending)).bytesWritten;
    }
  }

  /** Adds new valid bytes to the index. Syncs the data first, so that the index is still correct after a power cut. */
  updateIndex(): Promise<void> {
    this.#indexUpdate = this.#indexUpdate.then(async () => {
      const lines = this.#ranges.flatMap((stored) => {
        const { range, offset, validBytes, indexedBytes } = stored;
        stored.indexedBytes = validBytes;
        return validBytes > indexedBytes
          ? [`\n${range[0] + indexedBytes} ${validBytes - indexedBytes} ${offset + indexedBytes};`]
          : [];
      });
      if (lines.length === 0) return;
      const [indexPath, dataPath] = storePaths(this.#base);
      await withWriteError(dataPath, this.#handle.datasync());
      await withWriteError(indexPath, appendFile(indexPath, lines.join("")));
    });
    return this.#indexUpdate;
  }
}
