/** Which years of a product a request needs. */
import { NEW_YEAR, windowYears } from "../../../engine/window-years.js";
import type { WindowExtent } from "../../../native/addon.js";
import type { YearRange } from "../../../recipe/options/types.js";
import { eachYear } from "../../shared/years.js";
import type { EOBSVariableFiles } from "./layout.js";

export interface VariableRequest {
  readonly variableFiles: EOBSVariableFiles;
  /** None for a variable without time. */
  readonly years: YearRange | undefined;
  /** If only some of them are needed. */
  readonly onlyYears?: readonly number[];
  /** The windows that need other years too, and the years that the product has. */
  readonly windows: readonly WindowExtent[] | undefined;
  readonly publishedYears: YearRange;
}

export interface NeededYears {
  /** Ascending. None for a variable without time. */
  readonly needed: readonly number[] | undefined;
  /** The needed years of which the end will do, each with the day on which that starts. */
  readonly partialYears: ReadonlyMap<number, string>;
  /** The needed years that an offline run can do without. */
  readonly optional: readonly number[];
  /** The years of the range that no row needs. */
  readonly unneeded: readonly number[];
}

/** With `generous`, it is all years of the range that the needed files have, and whole ones. */
export function findNeededYears(
  { variableFiles, years, onlyYears, windows, publishedYears }: VariableRequest,
  expandToFiles: boolean,
): NeededYears {
  if (!years) return { needed: undefined, partialYears: new Map(), optional: [], unneeded: [] };
  const requestedYears = eachYear(years);
  const recordYears = requestedYears.filter((year) => onlyYears?.includes(year) ?? true);
  // Records that are all in other years still get their columns.
  const rowYears = recordYears.length > 0 ? recordYears : requestedYears.slice(0, 1);
  const extraYears = [...windowYears(windows, (year) => rowYears.includes(year))].filter(
    ([year]) => year >= publishedYears[0] && year <= publishedYears[1],
  );
  const usedYears = [...rowYears, ...extraYears.map(([year]) => year)];
  const fileNames = new Set(usedYears.map(variableFiles.periodFile));
  const wholeYears = expandToFiles
    ? [...requestedYears.filter((year) => fileNames.has(variableFiles.periodFile(year))), ...usedYears]
    : rowYears;
  const partial = extraYears.filter(([year, { from }]) => from !== NEW_YEAR && !wholeYears.includes(year));
  return {
    needed: [...new Set([...wholeYears, ...usedYears])].sort((a, b) => a - b),
    partialYears: new Map(partial.map(([year, { from }]) => [year, from])),
    optional: extraYears.filter(([, { isOptional }]) => isOptional).map(([year]) => year),
    unneeded: requestedYears.filter((year) => !wholeYears.includes(year)),
  };
}
