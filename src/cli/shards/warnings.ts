/** Combines the warnings of shards into the warnings that a single run would have reported. */

import type { Context } from "../../basics/context.js";
import { addon, type Warning } from "../../native/addon.js";
import { callNative, reportWarnings } from "../../native/jobs.js";
import { warnOfDroppedRows } from "../../table/preparation.js";
import type { ShardFile } from "./shard-file.js";

/**
 * Adds up the findings of all shards and reports the totals. Warnings that do not come from findings are repeated as
 * text, which includes all warnings of shards from versions before 0.3.0.
 */
export function mergeWarnings(shards: readonly ShardFile[], context: Context): void {
  const toWarnings = (reads: string[]): Warning[] => callNative(() => addon().mergeFindings(reads));
  for (const { warnings, findings } of shards) {
    const fromFindings = findings?.reads
      .flatMap((read) => toWarnings([read]))
      .map(({ message }) => context.spellKeys(message));
    for (const { code, message } of warnings) {
      if (!fromFindings || !(fromFindings.includes(message) || code === "ROWS_DROPPED")) context.warn(code, message);
    }
  }
  const allFindings = shards.flatMap(({ findings }) => findings ?? []);
  for (let read = 0; allFindings.some(({ reads }) => read < reads.length); read++) {
    reportWarnings(toWarnings(allFindings.flatMap(({ reads }) => reads[read] ?? [])), context);
  }
  warnOfDroppedRows(
    allFindings.reduce((sum, { rowsDropped }) => sum + rowsDropped, 0),
    context,
  );
}
