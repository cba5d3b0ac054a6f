/** Splits a workflow's rows by year, and puts the shares back into the order of a single run. */

import type { RunOptions } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import type { Warning } from "../../basics/warnings.js";
import type { Pipeline, PlannedDatasets } from "../../engine/pipeline.js";
import { PointPlan } from "../../engine/point-plan.js";
import {
  batchRows,
  type Column,
  concatRows,
  lengthOf,
  type NumberColumn,
  numberColumn,
  rowsWhere,
  sliceRows,
  takeAll,
} from "../../table/columns.js";
import { TableData } from "../../table/data.js";
import { joinNamed } from "../../table/join.js";
import type { ShardFindings } from "./shard-file.js";
import { type Shard, shardYears } from "./shard-years.js";

/** The first column of a part: each row's position in the whole table. No user's column can have this name. */
const POSITION = "";

/** The years that there are to share out. */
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
        "Shards are split by year, so every dataset needs its year and geometry.",
      );
    }
    return [
      name,
      new TableData([table.year, table.geometry], { ...table.metadata, warnings: [], placeKinds: undefined }),
    ];
  });
  // A join never mixes years, so a share's rows keep the order that they have in the whole.
  const allKeys = await joinNamed(keys, { signal: options.signal, onWarning: options.onWarning });
  const yearOfRow = allKeys.numbers("year");
  const selectedYears = new Set(shardYears(allKeys.distinctYears, shard));
  const positions = await rowsWhere(yearOfRow.length, (row) => selectedYears.has(yearOfRow[row] as number));
  // The join of the whole has already counted the ambiguous rows of all shares.
  const onWarning = (warning: Warning): unknown => warning.code === "AMBIGUOUS_JOIN" || options.onWarning?.(warning);
  const { columns, metadata, numRows } = await pipeline.join(plannedDatasets, { ...options, onWarning }, (year) =>
    selectedYears.has(year),
  );
  const position = numberColumn(POSITION, new Float64Array(positions));
  const finished = await pipeline.finish(new TableData([position, ...columns], metadata), options);
  const findings = { format: 1, reads: metadata.findings ?? [], rowsDropped: numRows - finished.numRows } as const;
  return { columns: finished.columns, findings };
}

/** Takes each part's batches in order of position, and holds about one batch of each. */
export async function* mergeShards(shards: readonly AsyncIterator<Column[]>[]): AsyncGenerator<Column[]> {
  const rowPositions = (columns: Column[]): Float64Array => (columns[0] as NumberColumn).numbers.values;
  let active = shards.map((batches) => ({ batches, rows: [] as Column[] }));
  let ready: Column[][] = [];
  let readyRows = 0;
  while (active.length > 0) {
    for (const shard of active) {
      while (lengthOf(shard.rows) === 0) {
        const next = await shard.batches.next();
        if (next.done) break;
        shard.rows = next.value;
        // Even a table without rows has its columns.
        if (ready.length === 0) ready.push(shard.rows.slice(1).map((column) => sliceRows(column, 0, 0)));
      }
    }
    active = active.filter(({ rows }) => lengthOf(rows) > 0);
    if (active.length === 0) break;
    // No part has a row before this one left unread.
    const lastSafePosition = Math.min(...active.map(({ rows }) => rowPositions(rows).at(-1) as number));
    const taken = concatRows(
      active.map((shard) => {
        const { rows } = shard;
        const end = rowPositions(rows).findLastIndex((position) => position <= lastSafePosition) + 1;
        shard.rows = rows.map((column) => sliceRows(column, end, lengthOf(rows)));
        return rows.map((column) => sliceRows(column, 0, end));
      }),
    );
    const positions = rowPositions(taken);
    const order = Uint32Array.from(positions.keys()).sort(
      (a, b) => (positions[a] as number) - (positions[b] as number),
    );
    ready.push(await takeAll(taken.slice(1), order));
    readyRows += order.length;

    // The batches of a single run, so that Arrow gets the same ones.
    for (const size = batchRows(taken.slice(1)); readyRows > size; readyRows -= size) {
      const buffered = concatRows(ready);
      yield buffered.map((column) => sliceRows(column, 0, size));
      ready = [buffered.map((column) => sliceRows(column, size, readyRows))];
    }
  }
  yield concatRows(ready);
}
