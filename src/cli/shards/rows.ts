/** Splits a workflow's rows into shards by year, and merges the shards back into the row order of a single run. */

import type { RunOptions } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import type { Warning } from "../../basics/warnings.js";
import type { Pipeline, PlannedDatasets } from "../../engine/pipeline.js";
import { PointPlan } from "../../engine/point-plan.js";
import {
  type Column,
  concatRows,
  countRows,
  type NumberColumn,
  numberColumn,
  rowsPerBatch,
  rowsWhere,
  sliceRows,
  takeRowsAsync,
} from "../../table/columns.js";
import { TableData } from "../../table/data.js";
import { joinNamed } from "../../table/join.js";
import type { ShardFindings } from "./shard-file.js";
import { type Shard, shardYears } from "./shard-years.js";

/**
 * The name of a shard's first column, which has each row's position in the full table. A user's column cannot have an
 * empty name.
 */
const POSITION_COLUMN = "";

/** Returns the distinct years of all datasets, which are divided among the shards. */
export function datasetYears(plannedDatasets: PlannedDatasets): number[] {
  const tables = [...plannedDatasets.values()].map((planned) =>
    planned instanceof PointPlan ? planned.keys() : planned,
  );
  return [...new Set(tables.flatMap((table) => (table.columnNames.includes("year") ? table.distinctYears : [])))];
}

export async function computeShard(
  pipeline: Pipeline,
  plannedDatasets: PlannedDatasets,
  shard: Shard,
  options: RunOptions,
): Promise<{ columns: readonly Column[]; findings: ShardFindings }> {
  const keys = [...plannedDatasets].map(([name, planned]): [string, TableData] => {
    const table = planned instanceof PointPlan ? planned.keys() : planned;
    if (!["year", "geometry"].every((key) => table.columnNames.includes(key))) {
      throw new SpringtimeError(
        "BAD_RECIPE",
        "Shards are split by year, so every dataset needs the columns year and geometry.",
      );
    }
    return [
      name,
      new TableData([table.year, table.geometry], { ...table.metadata, warnings: [], placeSeverities: undefined }),
    ];
  });
  // A join never mixes years, so the rows of a shard have the same order as in the full table.
  const allKeys = await joinNamed(keys, { signal: options.signal, onWarning: options.onWarning });
  const yearOfRow = allKeys.numbers("year");
  const selectedYears = new Set(shardYears(allKeys.distinctYears, shard));
  const positions = await rowsWhere(yearOfRow.length, (row) => selectedYears.has(yearOfRow[row] as number));
  // The join of all keys above has already warned about the ambiguous rows of every shard.
  const onWarning = (warning: Warning): unknown => warning.code === "AMBIGUOUS_JOIN" || options.onWarning?.(warning);
  const { columns, metadata, numRows } = await pipeline.join(plannedDatasets, { ...options, onWarning }, (year) =>
    selectedYears.has(year),
  );
  const position = numberColumn(POSITION_COLUMN, new Float64Array(positions));
  const finished = await pipeline.finish(new TableData([position, ...columns], metadata), options);
  const findings = { format: 1, reads: metadata.findings ?? [], rowsDropped: numRows - finished.numRows } as const;
  return { columns: finished.columns, findings };
}

/** Merges the shards' batches by row position. Holds about one batch of each shard in memory. */
export async function* mergeShards(shards: readonly AsyncIterator<Column[]>[]): AsyncGenerator<Column[]> {
  const rowPositions = (columns: Column[]): Float64Array => (columns[0] as NumberColumn).numbers.values;
  let active = shards.map((batches) => ({ batches, rows: [] as Column[] }));
  let ready: Column[][] = [];
  let readyRows = 0;
  while (active.length > 0) {
    for (const shard of active) {
      while (countRows(shard.rows) === 0) {
        const next = await shard.batches.next();
        if (next.done) break;
        shard.rows = next.value;
        // Start with an empty batch, so that a table without rows still gets its columns.
        if (ready.length === 0) ready.push(shard.rows.slice(1).map((column) => sliceRows(column, 0, 0)));
      }
    }
    active = active.filter(({ rows }) => countRows(rows) > 0);
    if (active.length === 0) break;
    // Every row up to this position has been read from its shard, so these rows can be sorted and written.
    const lastSafePosition = Math.min(...active.map(({ rows }) => rowPositions(rows).at(-1) as number));
    const taken = concatRows(
      active.map((shard) => {
        const { rows } = shard;
        const end = rowPositions(rows).findLastIndex((position) => position <= lastSafePosition) + 1;
        shard.rows = rows.map((column) => sliceRows(column, end, countRows(rows)));
        return rows.map((column) => sliceRows(column, 0, end));
      }),
    );
    const positions = rowPositions(taken);
    const order = Uint32Array.from(positions.keys()).sort(
      (a, b) => (positions[a] as number) - (positions[b] as number),
    );
    ready.push(await takeRowsAsync(taken.slice(1), order));
    readyRows += order.length;

    // Yield batches of the same size as a single run does, so that the Arrow output is identical.
    for (const size = rowsPerBatch(taken.slice(1)); readyRows > size; readyRows -= size) {
      const buffered = concatRows(ready);
      yield buffered.map((column) => sliceRows(column, 0, size));
      ready = [buffered.map((column) => sliceRows(column, size, readyRows))];
    }
  }
  yield concatRows(ready);
}
