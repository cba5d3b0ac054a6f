/** A source note is a JSON file that records the URL and the version of a cached remote file. */
import { readFileSync } from "node:fs";
import { type FileVersion, isSameVersion } from "../files/version.js";
import { header, isEncoded, type Response } from "./client.js";

export interface SourceNote {
  readonly format: 1;
  readonly url: string;
  readonly size: number | undefined;
  /** A strong ETag, if the server sent one. */
  readonly etag?: string;
  /** Only set if there is no strong ETag, and the date is old enough (one minute) to distinguish versions. */
  readonly lastModified?: string;
  /** The time of the first fetch, as an ISO timestamp. */
  readonly fetched: string;
}

/** `base` is the path that the whole file has, or would have, in the cache. */
export function sourceNotePath(base: string): string {
  return `${base}.source.json`;
}

export function readSourceNote(base: string): SourceNote | undefined {
  try {
    const note = JSON.parse(readFileSync(sourceNotePath(base), "utf8")) as SourceNote;
    return note.format === 1 ? note : undefined;
  } catch {
    return undefined;
  }
}

export function contentRange(response: Response): { start: number; end: number; size: number } | undefined {
  const [, start, last, size] =
    /^bytes (\d+)-(\d+)\/(\d+)$/.exec(header(response, "content-range") ?? "")?.map(Number) ?? [];
  return start === undefined || last === undefined || size === undefined ? undefined : { start, end: last + 1, size };
}

export function responseVersion(response: Response): FileVersion {
  // The Content-Length of a compressed response is not the size of the file.
  const length = isEncoded(response) ? undefined : header(response, "content-length");
  const size = response.statusCode === 206 ? contentRange(response)?.size : length ? Number(length) : undefined;
  return { size, modified: header(response, "last-modified"), etag: header(response, "etag") };
}

export function createSourceNote(url: string, response: Response): SourceNote {
  const { size, modified, etag } = responseVersion(response);
  const isOldEnough = Date.parse(header(response, "date") ?? "") - Date.parse(modified ?? "") >= 60_000;
  const validator = etag && !etag.startsWith("W/") ? { etag } : isOldEnough && { lastModified: modified };
  return { format: 1, url, size, ...validator, fetched: new Date().toISOString() };
}

/** Tests whether a response is for the version in the note. The weak form of the note's ETag also matches. */
export function matchesNote({ size, etag, lastModified }: SourceNote, response: Response): boolean {
  const current = responseVersion(response);
  return isSameVersion({ size, etag, modified: lastModified }, { ...current, etag: current.etag?.replace(/^W\//, "") });
}
