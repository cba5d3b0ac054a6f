/**
 * Finds E-OBS extracts in the cache, both ours and the Python package's, and checks which years and area they cover.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { hasCode } from "../../../basics/errors.js";
import { NEW_YEAR } from "../../../engine/window-years.js";
import { statIfExists } from "../../../files/find.js";
import { inspectFile } from "../../../files/inspect.js";
import { type FileVersion, isSameVersion, localVersion } from "../../../files/version.js";
import { addon, type ExtractBounds, type FileInfo, type GridInfo } from "../../../native/addon.js";
import { callNative } from "../../../native/jobs.js";
import type { CacheFolders, CacheScope, EOBSVariableFiles, Extract } from "./layout.js";

/**
 * The format versions of our extracts (see docs/cache-files.md). `partial` marks an extract that starts within a year,
 * or that was made from byte ranges of a remote file.
 */
export const EXTRACT_FORMATS = { whole: "1", partial: "2" } as const;

/** Returns the name of the note that records the version of an original which is not kept in the cache. */
export function versionNoteName(source: string): string {
  return `${source}.json`;
}

/** Notes and extracts store the size and hash as `<size>-<hash>`. A remote file has no hash. */
export function formatSizeAndHash({ size, sampleHash = "" }: FileVersion): string {
  return `${size}-${sampleHash}`;
}

/** An invalid sample gives the size NaN, which matches no file. */
function parseVersion(sample: unknown, etag: string | undefined): FileVersion {
  const [size, hash] = String(sample).split("-");
  return { size: Number(size), sampleHash: hash || undefined, etag: etag || undefined };
}

/** Returns the file version that is recorded for the original named `source`, or undefined if it has no note. */
export function readVersionNote(folders: CacheFolders, source: string): FileVersion | undefined {
  const path = join(folders.extracts, versionNoteName(source));
  try {
    const { sample, etag } = JSON.parse(readFileSync(path, "utf8")) as { sample?: string; etag?: string };
    return parseVersion(sample, etag);
  } catch (error) {
    // An unreadable note must match no extract, so return the size NaN.
    return hasCode(error, "ENOENT", "ENOTDIR") ? undefined : { size: Number.NaN };
  }
}

export interface FoundExtracts {
  /** The path of the extract for each year that has one. */
  readonly paths: Map<number, string>;
  /** The errors of candidate extracts that could not be read. */
  readonly fileErrors: Error[];
  /** The paths of extracts that cover the request, but whose original has changed. */
  readonly staleExtracts: string[];
}

/** Returns a test for the years in a file's name. This only skips irrelevant files. The contents decide. */
export function yearFilterFromName(name: string, { prefix, suffix }: EOBSVariableFiles): (year: number) => boolean {
  const yearMatch = name.startsWith(prefix) && name.endsWith(suffix) ? /_(\d{4})-(\d{4})_v[^_]*$/.exec(name) : null;
  return (year) => yearMatch !== null && year >= Number(yearMatch[1]) && year <= Number(yearMatch[2]);
}

export async function findExtracts(
  scope: CacheScope,
  years: readonly number[],
  { includePython }: { includePython: boolean },
): Promise<FoundExtracts> {
  const { variableFiles, folders, listing } = scope;
  const found: FoundExtracts = { paths: new Map(), fileErrors: [], staleExtracts: [] };
  const candidates = [
    ...listing.extracts.map((name) => ({ name, folder: folders.extracts, read: readOurExtract })),
    ...(includePython ? listing.main : []).map((name) => ({
      name,
      folder: folders.main,
      read: readPythonExtract,
    })),
  ];
  for (const { name, folder, read } of candidates) {
    const remainingYears = years
      .filter(yearFilterFromName(name, variableFiles))
      .filter((year) => !found.paths.has(year));
    // A year-range original has years in its name too, but is not an extract.
    if (remainingYears[0] === undefined || name === variableFiles.yearRangeFile(remainingYears[0])) continue;

    const path = join(folder, name);
    const info = await inspectFile(path, scope.context).catch((error: Error) => {
      if (hasCode(error, "BAD_FILE", "UNSUPPORTED_FILE", "FILE_UNREADABLE")) found.fileErrors.push(error);
      else if (!hasCode(error, "FILE_NOT_FOUND")) throw error;
    });
    const variable = info?.variables.find((variable) => variable.name === variableFiles.stored);
    if (variable?.problem) found.fileErrors.push(new Error(variable.problem));
    const extract = info && variable?.grid && read(scope, info, variable.grid, path);
    if (!extract) continue;
    const covers = callNative(() => addon().covers(extract.bounds, scope.extent));
    scope.checkedBounds.push([extract.bounds, covers]);
    if (!covers) continue;
    if (!extract.isCurrent()) found.staleExtracts.push(path);
    else for (const year of remainingYears) if (hasYear(extract, year, scope)) found.paths.set(year, path);
  }
  return found;
}

/** Whether the extract has all needed days of `year`. Only an extract's first year can start after 1 January. */
function hasYear({ years: [first, last], from }: Extract, year: number, { partialYears }: CacheScope): boolean {
  return year <= last && (year === first && from ? from <= (partialYears.get(year) ?? NEW_YEAR) : year >= first);
}

/** Returns west, south, east, north. */
export function outerCellCentres({ longitude, latitude }: GridInfo): ExtractBounds["inside"] {
  return [longitude.low, latitude.low, longitude.high, latitude.high];
}

function readPythonExtract(
  { variableFiles }: CacheScope,
  info: FileInfo,
  grid: GridInfo,
  path: string,
): Extract | undefined {
  return variableFiles.readPythonExtract(path, info, grid);
}

/** Returns undefined if the attributes are invalid, of an unknown format, or name another original. */
function readOurExtract(
  { variableFiles, folders, listing }: CacheScope,
  info: FileInfo,
  grid: GridInfo,
): Extract | undefined {
  const attribute = (name: string): unknown =>
    info.attributes.find((candidate) => candidate.name === `springtime_js_${name}`)?.value;
  const source = String(attribute("source"));
  const outside = attribute("outside");
  const [first = 0, last = 0] = String(attribute("years")).split("-").map(Number);
  const isFromThisVariable = source === variableFiles.allYearsFile || source === variableFiles.yearRangeFile(first);
  const isKnownFormat = Object.values<unknown>(EXTRACT_FORMATS).includes(attribute("extract"));
  if (!isKnownFormat || !isFromThisVariable || !Array.isArray(outside) || outside.length !== 4) return undefined;

  const isCurrent = (): boolean => {
    const sourceStats = listing.main.includes(source) ? statIfExists(join(folders.main, source)) : undefined;
    const etag = attribute("source_etag")?.toString();
    // An extract of a remote file has no local modification time to compare.
    const modified = etag ? undefined : String(attribute("source_modified"));
    if (sourceStats)
      return isSameVersion(localVersion(sourceStats), { size: Number(attribute("source_size")), modified });
    const recordedVersion = listing.extracts.includes(versionNoteName(source))
      ? readVersionNote(folders, source)
      : undefined;
    return !recordedVersion || isSameVersion(recordedVersion, parseVersion(attribute("source_sample"), etag));
  };
  const bbox = String(attribute("bbox"))
    .match(/[^[\],]+/g)
    ?.map(Number);
  const bounds = {
    inside: outerCellCentres(grid),
    outside,
    requestedArea: bbox?.length === 4 ? bbox : undefined,
  } as ExtractBounds;
  return { bounds, years: [first, last], from: attribute("from")?.toString(), isCurrent };
}
