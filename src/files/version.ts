/** Describes and compares versions of a local or remote file. */
import type { Stats } from "node:fs";
import { open } from "node:fs/promises";
import { sha256 } from "../basics/hashes.js";

/** Identifies a version of a file. Unknown fields are omitted. */
export interface FileVersion {
  readonly size?: number;
  /** Compared as text: an ISO timestamp for a local file, the Last-Modified header for a remote file. */
  readonly modified?: string;
  readonly etag?: string;
  /** See {@link sampledVersion}. */
  readonly sampleHash?: string;
}

/** Compares only the fields that both versions have. */
export function isSameVersion(a: FileVersion, b: FileVersion): boolean {
  const fields = ["size", "modified", "etag", "sampleHash"] as const;
  return fields.every((field) => a[field] === undefined || b[field] === undefined || a[field] === b[field]);
}

/**
 * `round` exists because extracts store the time rounded down to a millisecond, while provenance and shards store it
 * rounded to the nearest millisecond.
 */
export function localVersion(stats: Stats, round: typeof Math.floor = Math.floor): { size: number; modified: string } {
  return { size: stats.size, modified: new Date(round(stats.mtimeMs)).toISOString() };
}

/**
 * Returns a local file's version with the SHA-256 of 256 evenly spaced blocks. Hashing gigabytes would take longer than
 * writing an extract.
 */
export async function sampledVersion(path: string): Promise<FileVersion> {
  const blocks = 256;
  const blockBytes = 4096;
  const handle = await open(path);
  try {
    const version = localVersion(await handle.stat());
    const sample = Buffer.alloc(blocks * blockBytes);
    for (let block = 0; block < blocks; block++) {
      const position = Math.floor((Math.max(0, version.size - blockBytes) * block) / (blocks - 1));
      await handle.read(sample, block * blockBytes, blockBytes, position);
    }
    return { ...version, sampleHash: sha256(sample) };
  } finally {
    await handle.close();
  }
}
