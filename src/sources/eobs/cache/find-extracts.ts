/** Finds extracts in the cache, ours and other programs', and decides from their contents what they can be used for. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { hasCode } from "../../../basics/errors.js";
import { statIfThere } from "../../../files/find.js";
import { inspectFile } from "../../../files/inspect.js";
import { type FileVersion, isSameVersion, localVersion } from "../../../files/version.js";
import { addon, type Coverage, type FileInfo, type GridInfo } from "../../../native/addon.js";
import { callNative } from "../../../native/jobs.js";
import type { Extract, Folders, Product, Search } from "./product.js";

/** The versions of the format: see docs/cache-files.md. The second is for parts of a year, or of a remote file. */
export const EXTRACT_FORMATS = { whole: "1", partial: "2" } as const;

/** Where the size and sample of an original are kept after it is removed. */
export function sourceNoteName(source: string): string {
  return `${source}.json`;
}

/** Notes and extracts store the size and hash as `<size>-<hash>`. A remote file has no hash. */
export function formatSample({ size, sampleHash = "" }: FileVersion): string {
  return `${size}-${sampleHash}`;
}

/** An invalid sample gives the size NaN, which matches no file. */
function parseVersion(sample: unknown, etag: string | undefined): FileVersion {
  const [size, hash] = String(sample).split("-");
  return { size: Number(size), sampleHash: hash || undefined, etag: etag || undefined };
}

export function readSourceVersion(folders: Folders, source: string): FileVersion | undefined {
  const path = join(folders.extracts, sourceNoteName(source));
  try {
    const { sample, etag } = JSON.parse(readFileSync(path, "utf8")) as { sample?: string; etag?: string };
    return parseVersion(sample, etag);
  } catch (error) {
    // A note that cannot be read vouches for nothing.
    return hasCode(error, "ENOENT", "ENOTDIR") ? undefined : { size: Number.NaN };
  }
}

export interface Found {
  /** The extract for each year that has one. */
  readonly paths: Map<number, string>;
  /** Extracts that might have served, but are damaged. */
  readonly damaged: Error[];
  /** Extracts that would have served, but whose source has changed. */
  readonly stale: string[];
}

/** The years that a file's name promises of a product. That only saves opening files which cannot help. */
export function yearsInName(name: string, { prefix, suffix }: Product): (year: number) => boolean {
  const span = name.startsWith(prefix) && name.endsWith(suffix) ? /_(\d{4})-(\d{4})_v[^_]*$/.exec(name) : null;
  return (year) => span !== null && year >= Number(span[1]) && year <= Number(span[2]);
}

export async function findExtracts(search: Search, years: readonly number[], foreignToo: boolean): Promise<Found> {
  const { product, folders, listing } = search;
  const found: Found = { paths: new Map(), damaged: [], stale: [] };
  const candidates = [
    ...listing.extracts.map((name) => ({ name, folder: folders.extracts, read: readOurs })),
    ...(foreignToo ? listing.main : []).map((name) => ({ name, folder: folders.main, read: readForeign })),
  ];
  for (const { name, folder, read } of candidates) {
    const open = years.filter(yearsInName(name, product)).filter((year) => !found.paths.has(year));
    if (open[0] === undefined || name === product.periodFile(open[0])) continue;

    const path = join(folder, name);
    const info = await inspectFile(path, search.context).catch((error: Error) => {
      if (hasCode(error, "BAD_FILE", "UNSUPPORTED_FILE", "FILE_UNREADABLE")) found.damaged.push(error);
      else if (!hasCode(error, "FILE_NOT_FOUND")) throw error;
    });
    const variable = info?.variables.find((variable) => variable.name === product.stored);
    if (variable?.problem) found.damaged.push(new Error(variable.problem));
    const extract = info && variable?.grid && read(search, info, variable.grid, path);
    if (!extract) continue;
    const covers = callNative(() => addon().covers(extract.coverage, search.extent));
    search.coverages.push([extract.coverage, covers]);
    if (!covers) continue;
    if (!extract.isCurrent()) found.stale.push(path);
    else for (const year of open) if (hasYear(extract, year, search)) found.paths.set(year, path);
  }
  return found;
}

function hasYear({ years: [first, last], from }: Extract, year: number, { ends }: Search): boolean {
  return year <= last && (year === first && from ? from <= (ends.get(year) ?? "01-01") : year >= first);
}

export function insideOf({ longitude, latitude }: GridInfo): Coverage["inside"] {
  return [longitude.low, latitude.low, longitude.high, latitude.high];
}

function readForeign({ product }: Search, info: FileInfo, grid: GridInfo, path: string): Extract | undefined {
  return product.readForeignExtract?.(path, info, grid);
}

function readOurs({ product, folders, listing }: Search, info: FileInfo, grid: GridInfo): Extract | undefined {
  const attribute = (name: string): unknown =>
    info.attributes.find((one) => one.name === `springtime_js_${name}`)?.value;
  const [source, outside] = [String(attribute("source")), attribute("outside")];
  const [first = 0, last = 0] = String(attribute("years")).split("-").map(Number);
  const fromThisProduct = source === product.allYearsFile || source === product.periodFile(first);
  const isKnownFormat = Object.values<unknown>(EXTRACT_FORMATS).includes(attribute("extract"));
  if (!isKnownFormat || !fromThisProduct || !Array.isArray(outside) || outside.length !== 4) return undefined;

  const isCurrent = (): boolean => {
    const now = listing.main.includes(source) ? statIfThere(join(folders.main, source)) : undefined;
    const etag = attribute("source_etag")?.toString();
    // An extract of a remote file has no local modification time to compare.
    const modified = etag ? undefined : String(attribute("source_modified"));
    if (now) return isSameVersion(localVersion(now), { size: Number(attribute("source_size")), modified });
    const noted = listing.extracts.includes(sourceNoteName(source)) ? readSourceVersion(folders, source) : undefined;
    return !noted || isSameVersion(noted, parseVersion(attribute("source_sample"), etag));
  };
  const bbox = String(attribute("bbox"))
    .match(/[^[\],]+/g)
    ?.map(Number);
  const coverage = { inside: insideOf(grid), outside, cutFor: bbox?.length === 4 ? bbox : undefined } as Coverage;
  return { coverage, years: [first, last], from: attribute("from")?.toString(), isCurrent };
}
