/** Keeps the fetched parts of a remote file: their bytes one after the other, and an index, which the core reads. */
import { randomUUID } from "node:crypto";
import { appendFile, type FileHandle, open, rm, writeFile } from "node:fs/promises";
import { writing } from "../basics/errors.js";
import { writeAtomically } from "../files/atomic.js";
import { statIfThere } from "../files/find.js";
import type { ByteRange } from "./byte-ranges.js";
import { type SourceNote, sourceNotePath } from "./source-note.js";

/** The name under which the core opens them. */
export function rangesPath(base: string): string {
  return `${base}.ranges`;
}

/** The index comes first, since without it no reader trusts the rest. */
function storePaths(base: string): [index: string, bytes: string, note: string] {
  return [`${rangesPath(base)}.index`, rangesPath(base), sourceNotePath(base)];
}

export function hasRanges(base: string): boolean {
  return storePaths(base).every(statIfThere);
}

export async function removeRanges(base: string): Promise<void> {
  for (const path of storePaths(base)) await writing(path, rm(path, { force: true }));
}

/** `first` are the file's first bytes, by which libnetcdf knows its format. */
export async function createRangeStore(base: string, note: SourceNote, firstBytes: Uint8Array): Promise<void> {
  const [index, bytes, notePath] = storePaths(base);
  await removeRanges(base);
  await writing(bytes, writeFile(bytes, firstBytes, { flush: true }));
  await writeAtomically(notePath, [JSON.stringify(note)]);
  await writeAtomically(index, [`springtime-js ranges 1 ${note.size} ${randomUUID()}\n0 ${firstBytes.length} 0;`]);
}

/** One range on its way. */
export interface StoredRange {
  readonly range: ByteRange;
  readonly offset: number;
  /** The bytes that are known to be right, and how many of them the index lists. */
  validBytes: number;
  indexedBytes: number;
}

/** Adds to them. Only one may be at work on a file, which its caller's lock sees to. */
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
    const handle = await writing(rangesPath(base), open(rangesPath(base), "r+"));
    try {
      const writer = new RangeWriter(base, handle, (await handle.stat()).size);
      await work(writer).finally(() => writer.updateIndex());
    } finally {
      await writing(rangesPath(base), handle.close());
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
      done += (await writing(rangesPath(this.#base), pending)).bytesWritten;
    }
  }

  /** Lists what has arrived, once it is on the disk: after a power cut the index must not promise more. */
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
      const [index, bytes] = storePaths(this.#base);
      await writing(bytes, this.#handle.datasync());
      await writing(index, appendFile(index, lines.join("")));
    });
    return this.#indexUpdate;
  }
}
