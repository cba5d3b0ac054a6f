/** Tracks which cached file contains each needed year of one E-OBS variable. */
import { join } from "node:path";
import { hasCode } from "../../../basics/errors.js";
import type { FileSpec } from "../../../native/addon.js";
import { findExtracts } from "./find-extracts.js";
import { type CacheScope, listCache } from "./layout.js";
import { findOriginalProblem } from "./original-problem.js";
import type { NeededYears } from "./years.js";

/** A placeholder year for elevation, which has no time axis. */
const NO_YEAR = 0;
const EARLIEST_YEAR = 0;
const LATEST_YEAR = 9999;

export class CacheInventory {
  readonly scope: CacheScope;
  /** False for elevation. */
  readonly hasTime: boolean;
  /** The needed years, or `[NO_YEAR]` for elevation. */
  years: readonly number[];
  readonly #optionalYears: readonly number[];
  /** The years of the requested range that are not needed, or of which only the end is needed. */
  readonly unneededYears: readonly number[];
  /** The path of the extract for each year. An extract takes priority over an original. */
  readonly extracts: Map<number, string> = new Map();
  /** The file name of the original for each year. */
  readonly originals: Map<number, string> = new Map();
  /** The errors of candidate files that are corrupt or unreadable. */
  readonly fileErrors: Error[] = [];
  /** The paths of extracts that cover the request, but whose original has changed. */
  readonly staleExtracts: string[] = [];

  constructor(scope: CacheScope, { needed, optional, unneeded }: NeededYears) {
    this.scope = scope;
    this.hasTime = needed !== undefined;
    this.years = needed ?? [NO_YEAR];
    this.unneededYears = unneeded;
    this.#optionalYears = optional;
  }

  /** Removes the optional years that are not cached from `years`, and returns them. */
  dropOptionalYears(): number[] {
    const dropped = this.missingYears.filter((year) => this.#optionalYears.includes(year));
    this.years = this.years.filter((year) => !dropped.includes(year));
    return dropped;
  }

  get missingYears(): number[] {
    return this.years.filter((year) => !this.extracts.has(year) && !this.originals.has(year));
  }

  /** The missing years, grouped by the name of the smallest original that contains them. */
  get missingYearsByFile(): Map<string, number[]> {
    const { variableFiles } = this.scope;
    const byFile = new Map<string, number[]>();
    for (const year of this.missingYears) {
      const name = this.hasTime ? variableFiles.yearRangeFile(year) : variableFiles.allYearsFile;
      byFile.set(name, [...(byFile.get(name) ?? []), year]);
    }
    return byFile;
  }

  originalPath(name: string): string {
    return join(this.scope.folders.main, name);
  }

  /** Searches the cached originals for the missing years, the file of all years first. */
  async findOriginals(): Promise<void> {
    const { variableFiles, listing, context } = this.scope;
    for (const [name, years] of new Map([
      [variableFiles.allYearsFile, this.missingYears],
      ...this.missingYearsByFile,
    ])) {
      if (!listing.main.includes(name) || !this.missingYears.some((year) => years.includes(year))) continue;
      const problem = await findOriginalProblem(this.originalPath(name), variableFiles, context);
      if (!problem) for (const year of years) this.originals.set(year, name);
      else if (!hasCode(problem, "FILE_NOT_FOUND")) this.fileErrors.push(problem);
    }
  }

  async findExtracts({ includePython }: { includePython: boolean }): Promise<void> {
    const { paths, fileErrors, staleExtracts } = await findExtracts(this.scope, this.missingYears, { includePython });
    for (const [year, path] of paths) this.extracts.set(year, path);
    this.fileErrors.push(...fileErrors);
    this.staleExtracts.push(...staleExtracts);
  }

  /** Lists the cache again and searches it for the missing years, because another process may have added extracts. */
  async findExtractsAgain(): Promise<void> {
    const scope = { ...this.scope, listing: listCache(this.scope.folders) };
    for (const [year, path] of (await findExtracts(scope, this.missingYears, { includePython: true })).paths)
      this.extracts.set(year, path);
  }

  /**
   * Splits the `years` without an extract into ranges of consecutive years, one for each new extract. A partial
   * year starts a new range, because only the first year of an extract may be partial.
   */
  yearRangesToExtract(years: readonly number[], maxYears: number = Number.POSITIVE_INFINITY): [number, number][] {
    const ranges: [number, number][] = [];
    for (const year of years.filter((year) => !this.extracts.has(year))) {
      const current = ranges.at(-1);
      if (current?.[1] === year - 1 && !this.scope.partialYears.has(year) && year - current[0] < maxYears)
        current[1] = year;
      else ranges.push([year, year]);
    }
    return ranges;
  }

  addExtract([first, last]: readonly [number, number], path: string): void {
    for (let year = first; year <= last; year++) this.extracts.set(year, path);
  }

  /**
   * Lists the files, each with the years to read from it. `includeOtherYears` also exposes the earlier years of the
   * first file and the later years of the last file, which cannot overlap with other files.
   */
  specs({ includeOtherYears }: { includeOtherYears: boolean }): FileSpec[] {
    const pathForYear = (year: number): string =>
      this.extracts.get(year) ?? this.originalPath(this.originals.get(year) ?? "");
    const yearRanges = consecutiveRanges(this.years, pathForYear);
    const isOpenEnded = includeOtherYears || !this.hasTime;
    return yearRanges.map(([first, last], index) => ({
      path: pathForYear(first),
      years: [
        isOpenEnded && index === 0 ? EARLIEST_YEAR : first,
        isOpenEnded && index === yearRanges.length - 1 ? LATEST_YEAR : last,
      ],
    }));
  }
}

/** Returns the first and last year of each run of consecutive years that have the same key. */
function consecutiveRanges(years: readonly number[], getKey: (year: number) => unknown): [number, number][] {
  const ranges: [number, number][] = [];
  for (const year of years) {
    const current = ranges.at(-1);
    if (current?.[1] === year - 1 && getKey(year) === getKey(year - 1)) current[1] = year;
    else ranges.push([year, year]);
  }
  return ranges;
}
