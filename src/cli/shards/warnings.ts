/** Gives merged shards the warnings of a single run. */

import type { Context } from "../../basics/context.js";
import { addon, type Warning } from "../../native/addon.js";
import { callNative, reportWarnings } from "../../native/jobs.js";
import { warnOfDroppedRows } from "../../table/preparation.js";
import type { ShardFile } from "./shard-file.js";

/** Shards of releases before 0.3.0 have no findings, so their warnings are repeated as text. */
export function mergeWarnings(shards: readonly ShardFile[], context: Context): void {
  const toWarnings = (reads: string[]): Warning[] => callNative(() => addon().mergeFindings(reads));
  for (const { warnings, findings } of shards) {
    const fromFindings = findings?.reads
      .flatMap((read) => toWarnings([read]))
      .map(({ message }) => context.spell(message));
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
