/** Warns about records that one model cannot describe. */
import type { Context } from "../basics/context.js";
import { count } from "../basics/messages.js";
import { findCategories, warnOfMixedRecords } from "../sources/shared/categories.js";
import { suggestSeasonStart } from "../sources/shared/seasons.js";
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
  if (!hasWarnedOfPhases)
    warnOfMixedRecords(
      await findCategories(records.columns, context),
      "one model is fitted to all of them (--by fits one to each group)",
      context,
    );
  if (!warnOfNewYear(observed, context) && !hasWarnedOfPhases && standardDeviation > MAX_STANDARD_DEVIATION) {
    context.warn(
      "MIXED_PHASES",
      `The observed days have a standard deviation of ${Math.round(standardDeviation)} days. ` +
        "They may mix several phases. Choose one with where, or fit each with by (--by).",
    );
  }
}

/** Returns whether it warned. */
function warnOfNewYear(observed: Float64Array, context: Context): boolean {
  const suggestion = suggestSeasonStart(observed);
  if (!suggestion) return false;
  const { seasonStart, firstLateDay } = suggestion;
  const lateRecords = observed.filter((day) => day >= firstLateDay).length;
  const message =
    `The records lie on both sides of New Year: ${count(lateRecords, "record")} on day ${firstLateDay} or later ` +
    `would be fitted as if almost a year after the others. Set ⟦season_start⟧: "${seasonStart}" on the observations.`;
  context.warn("MIXED_PHASES", context.spellKeys(message));
  return true;
}
