/** Finds the extra years that must be read because a feature's window extends outside its row's year. */

import type { Context } from "../basics/context.js";
import { formatList } from "../basics/messages.js";
import { addon, type WindowTimeExtent } from "../native/addon.js";
import { callNative } from "../native/jobs.js";
import { featureVariables } from "../recipe/options/features.js";
import type { Feature, YearRange } from "../recipe/options/types.js";
import type { TableData } from "../table/data.js";
import { dayColumnNames, toFeature, type WindowExtents } from "./operations.js";

/** A year that is needed only because a window extends into it. */
export interface WindowYear {
  /** The first day that is needed, as `MM-DD`. */
  readonly from: string;
  /**
   * Whether a run may continue if this year cannot be downloaded. Only the year before a row's year is required: later
   * years may not be published yet, and caches from earlier releases contain no other extra year.
   */
  readonly isOptional: boolean;
}

export const NEW_YEAR = "01-01";
/** An empty range: its last year comes before its first. */
export const NO_YEARS: YearRange = [1, 0];

/**
 * Returns the time spans of the windows that extend outside their row's year. The rows are the records within `years`,
 * or every year in `years` if there are no records.
 */
export function windowExtents(features: readonly Feature[], years: YearRange, records?: TableData): WindowExtents {
  const byVariable = new Map<string, WindowTimeExtent[]>();
  if (features.length === 0) return byVariable;
  const [first, last] = years;
  const dayColumns = dayColumnNames(features);
  const rowYears = records?.numbers("year") ?? new Float64Array(last - first + 1).map((_, index) => first + index);
  const days = records ? dayColumns.map((column) => records.numbers(column)) : [];
  const nativeFeatures = features.map((feature) => toFeature(feature, dayColumns));
  const byFeature = callNative(() => addon().windowExtents(nativeFeatures, rowYears, days));
  for (const [index, feature] of features.entries()) {
    const extents = (byFeature[index] ?? []).filter(({ year }) => year >= first && year <= last);
    for (const variable of extents.length > 0 ? featureVariables(feature) : []) {
      byVariable.set(variable, [...(byVariable.get(variable) ?? []), ...extents]);
    }
  }
  return byVariable;
}

/** Returns the years that the rows' windows extend into, excluding the years of the rows themselves. */
export function windowYears(
  extents: readonly WindowTimeExtent[] | undefined,
  isRowYear: (year: number) => boolean,
): Map<number, WindowYear> {
  const years = new Map<number, WindowYear>();
  for (const extent of extents?.filter(({ year }) => isRowYear(year)) ?? []) {
    for (let year = extent.firstYear; year <= extent.lastYear; year++) {
      if (isRowYear(year)) continue;
      const from = year === extent.firstYear ? extent.from : NEW_YEAR;
      const existing = years.get(year) ?? { from, isOptional: true };
      years.set(year, {
        from: [existing.from, from].sort()[0] as string,
        isOptional: existing.isOptional && year !== extent.year - 1,
      });
    }
  }
  return years;
}

/** Warns that optional years are missing. `reason` is a clause that says why they could not be downloaded. */
export function warnOfMissingWindowYears(years: Iterable<number>, reason: string, context: Context): void {
  const sorted = [...new Set(years)].sort((a, b) => a - b);
  if (sorted.length === 0) return;
  const effect = "Their values are missing, or use only the available days if ⟦min_coverage⟧ allows that.";
  context.warn("YEAR_WITHOUT_DATA", `Some windows reach into ${formatList(sorted)}, but ${reason}. ${effect}`);
}

/** A `reason` for {@link warnOfMissingWindowYears}. */
export const NOT_CACHED_REASON = "that data is not cached and offline mode is on";
