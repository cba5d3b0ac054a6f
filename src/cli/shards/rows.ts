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
import { type Shard, yearsOfShard } from "./shard-years.js";

/** The first column of a part: each row's position in the whole table. No user's column can have this name. */
const POSITION = "";

/** The years that there are to share out. */
export function yearsOfDatasets(parts: PlannedDatasets): number[] {
  const tables = [...parts.values()].map((part) => (part instanceof PointPlan ? part.keys() : part));
  return [...new Set(tables.flatMap((table) => (table.columnNames.includes("year") ? table.distinctYears : [])))];
}

export async function computeShard(
  flow: Pipeline,
  parts: PlannedDatasets,
  share: Shard,
  options: RunOptions,
): Promise<{ columns: readonly Column[]; findings: ShardFindings }> {
  const keys = [...parts].map(([name, part]): [string, TableData] => {
    const table = part instanceof PointPlan ? part.keys() : part;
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
  const whole = await joinNamed(keys, { signal: options.signal, onWarning: options.onWarning });
  const [yearOfRow, own] = [whole.numbers("year"), new Set(yearsOfShard(whole.distinctYears, share))];
  const positions = await rowsWhere(yearOfRow.length, (row) => own.has(yearOfRow[row] as number));
  // The join of the whole has already counted the ambiguous rows of all shares.
  const onWarning = (warning: Warning): unknown => warning.code === "AMBIGUOUS_JOIN" || options.onWarning?.(warning);
  const {
    columns,
    metadata: facts,
    numRows,
  } = await flow.join(parts, { ...options, onWarning }, (year) => own.has(year));
  const position = numberColumn(POSITION, new Float64Array(positions));
  const finished = await flow.finish(new TableData([position, ...columns], facts), options);
  const findings = { format: 1, reads: facts.findings ?? [], rowsDropped: numRows - finished.numRows } as const;
  return { columns: finished.columns, findings };
}

/** Takes each part's batches in order of position, and holds about one batch of each. */
export async function* mergeShards(parts: readonly AsyncIterator<Column[]>[]): AsyncGenerator<Column[]> {
  const positionsOf = (columns: Column[]): Float64Array => (columns[0] as NumberColumn).numbers.values;
  let open = parts.map((batches) => ({ batches, rows: [] as Column[] }));
  let [ready, readyRows]: [Column[][], number] = [[], 0];
  while (open.length > 0) {
    for (const part of open) {
      while (lengthOf(part.rows) === 0) {
        const next = await part.batches.next();
        if (next.done) break;
        part.rows = next.value;
        // Even a table without rows has its columns.
        if (ready.length === 0) ready.push(part.rows.slice(1).map((column) => sliceRows(column, 0, 0)));
      }
    }
    open = open.filter(({ rows }) => lengthOf(rows) > 0);
    if (open.length === 0) break;
    // No part has a row before this one left unread.
    const safe = Math.min(...open.map(({ rows }) => positionsOf(rows).at(-1) as number));
    const taken = concatRows(
      open.map((part) => {
        const { rows } = part;
        const end = positionsOf(rows).findLastIndex((position) => position <= safe) + 1;
        part.rows = rows.map((column) => sliceRows(column, end, lengthOf(rows)));
        return rows.map((column) => sliceRows(column, 0, end));
      }),
    );
    const positions = positionsOf(taken);
    const order = Uint32Array.from(positions.keys()).sort(
      (a, b) => (positions[a] as number) - (positions[b] as number),
    );
    ready.push(await takeAll(taken.slice(1), order));
    readyRows += order.length;

    // The batches of a single run, so that Arrow gets the same ones.
    for (const size = batchRows(taken.slice(1)); readyRows > size; readyRows -= size) {
      const all = concatRows(ready);
      yield all.map((column) => sliceRows(column, 0, size));
      ready = [all.map((column) => sliceRows(column, size, readyRows))];
    }
  }
  yield concatRows(ready);
}
