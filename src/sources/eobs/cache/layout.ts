/** What a service must say about its NetCDF files for them to be found, fetched and extracted. */
import { join } from "node:path";
import type { Context } from "../../../basics/context.js";
import type { CacheDependencies } from "../../../engine/definition.js";
import { listFolder } from "../../../files/find.js";
import type { Coverage, Extent, FileInfo, GridInfo } from "../../../native/addon.js";
import type { YearRange } from "../../../recipe/options/types.js";

/** The files of one variable. */
export interface EOBSVariableFiles {
  /** The variable's name in them. */
  readonly stored: string;
  /** What the names of its files, and of extracts, start and end with. */
  readonly prefix: string;
  readonly suffix: string;
  /** The file that holds every year, and the smaller one that holds `year`. */
  readonly allYearsFile: string;
  periodFile(year: number): string;
  /** How many years that one has. */
  periodLength(year: number): number;
  url(file: string): string;
  /** What a file that another program cut from the originals holds, if it is sound. */
  readSpringtimeExtract(path: string, info: FileInfo, grid: GridInfo): Extract | undefined;
}

export interface Extract {
  readonly coverage: Coverage;
  readonly years: YearRange;
  /** If it has only the end of its first year, the day on which that starts, as `MM-DD`. */
  readonly from?: string;
  /** False if its original has changed since. */
  isCurrent(): boolean;
}

export interface CacheFolders {
  /** Originals, and other programs' extracts. */
  readonly main: string;
  readonly extracts: string;
}

export const EOBS_FOLDER = "e-obs";

export function eobsFolders(cacheDir: string): CacheFolders {
  return { main: join(cacheDir, EOBS_FOLDER), extracts: join(cacheDir, EOBS_FOLDER, "extracts") };
}

export interface CacheListing {
  readonly main: readonly string[];
  readonly extracts: readonly string[];
}

export function listCache(folders: CacheFolders): CacheListing {
  return { main: listFolder(folders.main), extracts: listFolder(folders.extracts) };
}

/** One product's part of a request, and where to look for it. */
export interface CacheSearch {
  readonly variableFiles: EOBSVariableFiles;
  readonly extent: Extent;
  /** The years of which only the end is needed, each with the day on which that starts. */
  readonly partialYears: ReadonlyMap<number, string>;
  readonly folders: CacheFolders;
  readonly listing: CacheListing;
  readonly context: Context;
  /** Gets each extract that is considered. */
  readonly coverages: CacheDependencies["coverages"];
}
