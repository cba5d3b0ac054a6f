/** Finds extracts in the cache, ours and springtime's, and decides from their contents what they can be used for. */
import { readFileSync, type Stats } from "node:fs";
import { join } from "node:path";
import type { Context } from "../../context.js";
import { hasCode } from "../../errors.js";
import { listFolder, statIfThere } from "../../files/find.js";
import { type FileInfo, type GridInfo, inspectFile } from "../../native.js";
import { endOf, GRID_EDGES, type Product } from "./catalog.js";
import { type Box, type Coverage, covers, type Extent } from "./coverage.js";

/** The version of the extract format: see docs/cache.md. */
export const EXTRACT_FORMAT = "1";
const DAY_MS = 86_400_000;

export interface Folders {
  /** Originals, and springtime's extracts. */
  readonly main: string;
  readonly extracts: string;
}

export function foldersIn(cacheDir: string): Folders {
  return { main: join(cacheDir, "e-obs"), extracts: join(cacheDir, "e-obs", "extracts") };
}

export interface Listing {
  readonly main: readonly string[];
  readonly extracts: readonly string[];
}

export function listCache(folders: Folders): Listing {
  return { main: listFolder(folders.main), extracts: listFolder(folders.extracts) };
}

/** Where the size and sample of an original are kept after it is removed. */
export function sourceNoteName(source: string): string {
  return `${source}.json`;
}

interface Extract extends Coverage {
  readonly years: readonly [number, number];
  readonly isCurrent: () => boolean;
}

export interface Search {
  readonly product: Product;
  readonly extent: Extent;
  readonly folders: Folders;
  readonly listing: Listing;
  readonly context: Context;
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

export async function findExtracts(search: Search, years: readonly number[], springtimesToo: boolean): Promise<Found> {
  const { product, folders, listing } = search;
  const found: Found = { paths: new Map(), damaged: [], stale: [] };
  const candidates = [
    ...listing.extracts.map((name) => ({ name, folder: folders.extracts, read: readOurs })),
    ...(springtimesToo ? listing.main : []).map((name) => ({ name, folder: folders.main, read: readSpringtimes })),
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
    if (!extract || !covers(extract, search.extent)) continue;
    if (!extract.isCurrent()) found.stale.push(path);
    else for (const year of open) if (year >= extract.years[0] && year <= extract.years[1]) found.paths.set(year, path);
  }
  return found;
}

function insideOf({ longitude, latitude }: GridInfo): Box {
  return [longitude.low, latitude.low, longitude.high, latitude.high];
}

function readOurs({ product, folders, listing }: Search, info: FileInfo, grid: GridInfo): Extract | undefined {
  const attribute = (name: string): unknown =>
    info.attributes.find((one) => one.name === `springtime_js_${name}`)?.value;
  const [source, outside] = [String(attribute("source")), attribute("outside")];
  const [first = 0, last = 0] = String(attribute("years")).split("-").map(Number);
  const fromThisProduct = source === product.allYearsFile || source === product.periodFile(first);
  if (attribute("extract") !== EXTRACT_FORMAT || !fromThisProduct || !Array.isArray(outside)) return undefined;

  const isCurrent = (): boolean => {
    const now = listing.main.includes(source) ? statIfThere(join(folders.main, source)) : undefined;
    if (now) return attribute("source_size") === String(now.size) && attribute("source_modified") === modifiedOf(now);
    if (!listing.extracts.includes(sourceNoteName(source))) return true;
    const note = readFileSync(join(folders.extracts, sourceNoteName(source)), "utf8");
    return note.includes(JSON.stringify(attribute("source_sample")));
  };
  const cutFor = String(attribute("bbox"));
  return { inside: insideOf(grid), outside: outside as unknown as Box, cutFor, years: [first, last], isCurrent };
}

export function modifiedOf(stats: Stats): string {
  return new Date(Math.floor(stats.mtimeMs)).toISOString();
}

/** springtime records nothing, so all must follow from the coordinates. */
function readSpringtimes(
  { product, folders }: Search,
  info: FileInfo,
  grid: GridInfo,
  path: string,
): Extract | undefined {
  const { time, longitude, latitude } = grid;
  const step = Number.parseFloat(product.resolution);
  const version = info.attributes.find(({ name }) => name === "E-OBS_version")?.value ?? product.version;
  const isEven = [longitude, latitude].every(
    ({ low, high, cells }) => Math.abs(high - low - (cells - 1) * step) < step / 100,
  );
  // springtime can leave out the middle periods of a long span.
  const isUnbroken = time && (Date.parse(time.last) - Date.parse(time.first)) / DAY_MS + 1 === time.steps;
  if (!isEven || !isUnbroken || Number.parseFloat(String(version)) !== Number.parseFloat(product.version))
    return undefined;

  const inside = insideOf(grid);
  const outside = inside.map((centre, side) => {
    const outward = side < 2 ? -1 : 1;
    const atEdge = Math.abs(centre - (GRID_EDGES[product.resolution][side] as number)) < step / 10;
    return atEdge ? outward * Number.POSITIVE_INFINITY : centre + outward * step;
  });
  const first = Number.parseInt(time.first, 10) + (time.first.endsWith("01-01") ? 0 : 1);
  const last =
    Number.parseInt(time.last, 10) - (time.last.endsWith("12-31") || time.last === endOf(product.version).date ? 0 : 1);
  const isCurrent = (): boolean => {
    const sources = new Set([product.allYearsFile]);
    for (let year = first; year <= last; year++) sources.add(product.periodFile(year));
    const [own, ...others] = [path, ...[...sources].map((name) => join(folders.main, name))].map(statIfThere);
    return others.every((source) => !source || source.mtimeMs <= (own?.mtimeMs ?? 0));
  };
  return { inside, outside: outside as unknown as Box, years: [first, last], isCurrent };
}
