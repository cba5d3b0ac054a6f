/** Works out which years of an E-OBS variable a request needs. */
import { NEW_YEAR, windowYears } from "../../../engine/window-years.js";
import type { WindowTimeExtent } from "../../../native/addon.js";
import type { YearRange } from "../../../recipe/options/types.js";
import { eachYear } from "../../shared/years.js";
import type { EOBSVariableFiles } from "./layout.js";

export interface VariableRequest {
  readonly variableFiles: EOBSVariableFiles;
  /** The requested range. Undefined for elevation, which has no time axis. */
  readonly years: YearRange | undefined;
  /** The years that have records, if the request needs only those. */
  readonly onlyYears?: readonly number[];
  /** The windows of features that extend into other years. */
  readonly windows: readonly WindowTimeExtent[] | undefined;
  readonly publishedYears: YearRange;
}

export interface NeededYears {
  /** The needed years in ascending order. Undefined for elevation, which has no time axis. */
  readonly needed: readonly number[] | undefined;
  /** Maps each year of which only the end is needed to its first needed day, as `MM-DD`. */
  readonly partialYears: ReadonlyMap<number, string>;
  /** The needed years that an offline run may skip if they are not cached. */
  readonly optional: readonly number[];
  /** The years of the requested range that no row needs. */
  readonly unneeded: readonly number[];
}

/**
 * With `expandToFiles`, the result has every year of the requested range that lies in a needed year-range file, and
 * no year is partial.
 */
export function findNeededYears(
  { variableFiles, years, onlyYears, windows, publishedYears }: VariableRequest,
  { expandToFiles }: { expandToFiles: boolean },
): NeededYears {
  if (!years) return { needed: undefined, partialYears: new Map(), optional: [], unneeded: [] };
  const requestedYears = eachYear(years);
  const recordYears = requestedYears.filter((year) => onlyYears?.includes(year) ?? true);
  // If no record lies in the range, open the first year anyway, so that the table gets its columns.
  const rowYears = recordYears.length > 0 ? recordYears : requestedYears.slice(0, 1);
  const extraYears = [...windowYears(windows, (year) => rowYears.includes(year))].filter(
    ([year]) => year >= publishedYears[0] && year <= publishedYears[1],
  );
  const usedYears = [...rowYears, ...extraYears.map(([year]) => year)];
  const fileNames = new Set(usedYears.map(variableFiles.yearRangeFile));
  const wholeYears = expandToFiles
    ? [...requestedYears.filter((year) => fileNames.has(variableFiles.yearRangeFile(year))), ...usedYears]
    : rowYears;
  const partial = extraYears.filter(([year, { from }]) => from !== NEW_YEAR && !wholeYears.includes(year));
  return {
    needed: [...new Set([...wholeYears, ...usedYears])].sort((a, b) => a - b),
    partialYears: new Map(partial.map(([year, { from }]) => [year, from])),
    optional: extraYears.filter(([, { isOptional }]) => isOptional).map(([year]) => year),
    unneeded: requestedYears.filter((year) => !wholeYears.includes(year)),
  };
}
