/** Warns about records that one model cannot describe. */
import type { Context } from "../basics/context.js";
import { count } from "../basics/messages.js";
import { warnOfMixedRecords } from "../sources/shared/categories.js";
import type { TableData } from "../table/data.js";

/** In days. The dates of a single phenological event do not vary this much. */
const MAX_STANDARD_DEVIATION = 50;

export async function checkRecords(
  records: TableData,
  observed: Float64Array,
  standardDeviation: number,
  context: Context,
): Promise<void> {
  const hasWarnedOfPhases = context.warnings.some(({ code }) => code === "MIXED_PHASES");
  if (!hasWarnedOfPhases) await warnOfMixedRecords(records.columns, "one model is fitted to all of them", context);
  if (!warnOfNewYear(observed, context) && !hasWarnedOfPhases && standardDeviation > MAX_STANDARD_DEVIATION) {
    context.warn(
      "MIXED_PHASES",
      `The observed days have a standard deviation of ${Math.round(standardDeviation)} days. ` +
        "They may mix several phases. Choose one with where.",
    );
  }
}

/**
 * Warns if days late in one year seem to belong with days early in the next, and returns whether it did. That is so if
 * the longest time without a record is not the one around New Year, or if there are records within two months of it on
 * both sides.
 */
function warnOfNewYear(observed: Float64Array, context: Context): boolean {
  const days = [...new Set(observed)].sort((a, b) => a - b);
  const first = days[0] as number;
  const last = days.at(-1) as number;
  const gaps = days.slice(1).map((day, index) => ({ end: day, length: day - (days[index] as number) }));
  const longest = gaps.reduce((a, b) => (b.length > a.length ? b : a), { end: last, length: 0 });
  if (longest.length <= first + 365 - last && !(first <= 60 && last >= 305)) return false;
  const lateRecords = observed.filter((day) => day >= longest.end).length;
  const start = new Date(Date.UTC(2001, 0, longest.end - longest.length / 2)).toISOString().slice(5, 10);
  const message =
    `The records lie on both sides of New Year: ${count(lateRecords, "record")} on day ${longest.end} or later would ` +
    `be fitted as if almost a year after the others. Set ⟦season_start⟧: "${start}" on the observations.`;
  context.warn("MIXED_PHASES", context.spellKeys(message));
  return true;
}
