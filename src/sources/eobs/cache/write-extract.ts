/** Writes an extract of an E-OBS original, with attributes that record its source. */

import { join } from "node:path";
import { sha256 } from "../../../basics/hashes.js";
import { writeQueued } from "../../../cache/write-extract.js";
import { parseMonthDay } from "../../../engine/operations.js";
import { withLock } from "../../../files/lock.js";
import { sampledVersion } from "../../../files/version.js";
import type { SourceNote } from "../../../http/source-note.js";
import { addon, type ExtractSpec } from "../../../native/addon.js";
import { EXTRACT_FORMATS, findExtracts, formatSizeAndHash } from "./find-extracts.js";
import { type CacheScope, listCache } from "./layout.js";
import { remoteVersion } from "./source-notes.js";

/** An original's file name on the server, and its current path on disk. */
export interface Original {
  readonly name: string;
  readonly path: string;
  /** Set if only some byte ranges of the file are on disk. */
  readonly remote?: SourceNote;
}

/** `source` is the path of the original. */
export function extractSpec(
  { variableFiles, extent, partialYears }: CacheScope,
  source: string,
  years: [number, number],
): ExtractSpec {
  const from = partialYears.get(years[0]);
  return {
    source,
    storedName: variableFiles.stored,
    years,
    from: from ? parseMonthDay(from) : undefined,
    area: extent.area,
    attributes: [],
  };
}

/** Writes an extract of the scope's area and `years`, unless another process just did. Returns its path. */
export async function writeExtract(scope: CacheScope, source: Original, years: [number, number]): Promise<string> {
  const { variableFiles, folders, context } = scope;
  const { area } = scope.extent;
  const from = scope.partialYears.get(years[0]);
  const bbox = JSON.stringify(area?.bbox ?? null);
  // The label is only for people, and is valid on every file system. The hash separates areas with the same name.
  const label = (area?.name ?? "all")
    .normalize("NFKD")
    .replace(/[^A-Za-z0-9]+/g, "")
    .slice(0, 30);
  const hash = sha256(bbox + (from ?? ""));
  const name = `${variableFiles.prefix}${label}-${hash.slice(0, 10)}_${years.join("-")}${variableFiles.suffix}`;
  const path = join(folders.extracts, name);

  await withLock(path, context, async (temporary) => {
    // Search only this extract and the notes (`.json`) that say whether its original has changed.
    const extracts = listCache(folders).extracts.filter((fileName) => fileName === name || fileName.endsWith(".json"));
    const listing = { main: [source.name], extracts };
    if ((await findExtracts({ ...scope, listing }, years, { includePython: false })).paths.size > 0) return;
    const metadata = {
      extract: source.remote || from ? EXTRACT_FORMATS.partial : EXTRACT_FORMATS.whole,
      source: source.name,
      ...(await sourceAttributes(source)),
      years: years.join("-"),
      ...(from && { from }),
      bbox,
    };
    const attributes = Object.entries(metadata).map(([key, value]): [string, string] => [
      `springtime_js_${key}`,
      value,
    ]);
    const spec = { ...extractSpec(scope, source.path, years), attributes };
    await writeQueued({ path, temporary }, context, (job, done) => addon().writeExtract(spec, temporary, job, done));
  });
  return path;
}

async function sourceAttributes({ path, remote }: Original): Promise<Record<string, string>> {
  const version = remote ? remoteVersion(remote) : await sampledVersion(path);
  const { size, modified, etag = "" } = version;
  return {
    source_size: String(size),
    ...(modified && { source_modified: modified }),
    source_sample: formatSizeAndHash(version),
    ...(remote && { source_etag: etag }),
  };
}
