/** Describes the E-OBS cache: its folders, and the originals and extracts of each variable. */
import { join } from "node:path";
import type { Context } from "../../../basics/context.js";
import type { CacheDependencies } from "../../../engine/definition.js";
import { listFolder } from "../../../files/find.js";
import type { ExtractBounds, FileInfo, GridInfo, SpatialExtent } from "../../../native/addon.js";
import type { YearRange } from "../../../recipe/options/types.js";

/** The files of one E-OBS variable, for one product type, resolution and version. */
export interface EOBSVariableFiles {
  /** The variable's name inside the files. */
  readonly stored: string;
  /** The names of both originals and extracts start with `prefix` and end with `suffix`. */
  readonly prefix: string;
  readonly suffix: string;
  /** The name of the original that contains every year. */
  readonly allYearsFile: string;
  /** Returns the name of the year-range file with `year`: an original of about 15 years. */
  yearRangeFile(year: number): string;
  /** Returns the number of years in that year-range file. */
  yearsInFile(year: number): number;
  url(file: string): string;
  /** Describes an extract that the Python package wrote. Returns undefined if the extract is not usable. */
  readPythonExtract(path: string, info: FileInfo, grid: GridInfo): Extract | undefined;
}

export interface Extract {
  readonly bounds: ExtractBounds;
  readonly years: YearRange;
  /** The first day, as `MM-DD`, if the extract contains only the end of its first year. */
  readonly from?: string;
  /** Returns false if the original has changed since the extract was written. */
  isCurrent(): boolean;
}

export interface CacheFolders {
  /** The folder of the originals and of the Python package's extracts. */
  readonly main: string;
  /** The folder of our extracts. */
  readonly extracts: string;
}

export const EOBS_FOLDER = "e-obs";

export function eobsFolders(cacheDir: string): CacheFolders {
  return { main: join(cacheDir, EOBS_FOLDER), extracts: join(cacheDir, EOBS_FOLDER, "extracts") };
}

/** The file names in each of the cache folders. */
export interface CacheListing {
  readonly main: readonly string[];
  readonly extracts: readonly string[];
}

export function listCache(folders: CacheFolders): CacheListing {
  return { main: listFolder(folders.main), extracts: listFolder(folders.extracts) };
}

/** Everything that finding or writing one variable's cached files needs: names, cells, folders and the context. */
export interface CacheScope {
  readonly variableFiles: EOBSVariableFiles;
  readonly extent: SpatialExtent;
  /** Maps each year of which only the end is needed to its first needed day, as `MM-DD`. */
  readonly partialYears: ReadonlyMap<number, string>;
  readonly folders: CacheFolders;
  readonly listing: CacheListing;
  readonly context: Context;
  /** Collects the bounds of each extract that the search considers, and whether it covers the request. */
  readonly checkedBounds: CacheDependencies["checkedBounds"];
}
