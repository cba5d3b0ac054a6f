/** Joins tables on year and place. */

import { Context, type RunOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { count } from "../basics/messages.js";
import { resolveSettings } from "../basics/settings.js";
import { addon, type JoinKeys, type Matches } from "../native/addon.js";
import { callNative, runJob } from "../native/jobs.js";
import {
  type Column,
  columnPeriod,
  integerColumn,
  pointColumn,
  takeRows,
  takeRowsAsync,
  withoutKeys,
} from "./columns.js";
import { TableData } from "./data.js";
import { Selection } from "./values.js";

type NamedTables = readonly (readonly [name: string, table: TableData])[];

/** Joins tables asynchronously, without blocking the event loop. */
export async function joinNamed(named: NamedTables, options: RunOptions): Promise<TableData> {
  const join = new Join(named, options);
  const matches = join.sharesKeys
    ? null
    : await runJob<Matches | null | undefined>(join.context, (job, done) => addon().matchRows(join.keys, job, done));
  const columns: Column[][] = [];
  for (const [index, tableColumns] of join.columns.entries()) {
    const rows = matches?.sourceRows[index];
    columns.push(rows ? await takeRowsAsync(tableColumns, rows, options.signal) : tableColumns);
  }
  return join.finish(matches, columns);
}

/** Joins tables synchronously, on the calling thread. */
export function joinNamedSync(named: NamedTables, options: RunOptions): TableData {
  const join = new Join(named, options);
  const matches = callNative(() => addon().matchRowsSync(join.keys));
  const columns = join.columns.map((tableColumns, index) => {
    const selection = matches && new Selection(matches.sourceRows[index] as Uint32Array);
    return selection ? tableColumns.map((column) => takeRows(column, selection)) : tableColumns;
  });
  return join.finish(matches, columns);
}

/** The parts of a join that both versions share: validation, column names and metadata. The addon matches the rows. */
class Join {
  readonly context: Context;
  readonly keys: JoinKeys[];
  /** Each table's non-key columns, with the names that they have in the result. */
  readonly columns: Column[][];
  readonly #names: string[];
  readonly #tables: TableData[];

  constructor(named: NamedTables, options: RunOptions) {
    const names = named.map(([name]) => name);
    const tables = named.map(([, table]) => table);
    if (tables.length > 1 && tables.some(({ metadata }) => metadata.rowKind === "periods")) {
      throw new SpringtimeError(
        "BAD_ARGUMENT",
        "Cannot join a table in the long layout, because it has several rows per year and place. Use the wide layout.",
      );
    }
    const earlierWarnings = new Map(
      tables.flatMap(({ metadata }) => metadata.warnings).map((warning) => [warning.message, warning]),
    );
    const [threads] = tables.flatMap(({ metadata }) => metadata.threads ?? []).sort((a, b) => a - b);
    this.context = new Context(resolveSettings({ threads }), options, [...earlierWarnings.values()]);
    this.keys = tables.map(({ year, geometry: { longitudes, latitudes }, metadata }) => {
      return { years: year.numbers.values, longitudes, latitudes, broadcasts: metadata.rowKind === "places" };
    });
    this.columns = prefixClashingNames(
      tables.map(({ columns }) => withoutKeys(columns)),
      names,
    );
    this.#names = names;
    this.#tables = tables;
  }

  /** Whether all tables use the very same key arrays, in which case their rows need no matching. */
  get sharesKeys(): boolean {
    const { years, longitudes, latitudes } = this.keys[0] as JoinKeys;
    return this.keys.every(
      (keys) => keys.years === years && keys.longitudes === longitudes && keys.latitudes === latitudes,
    );
  }

  /** Builds the joined table. Without `matches` the rows already line up, as for weather read at a table's records. */
  finish(matches: Matches | null | undefined, columns: readonly Column[][]): TableData {
    const names = this.#names;
    const tables = this.#tables;
    if (matches && matches.unpaired > 0) {
      const cause = `${names.join(" and ")} have different numbers of rows for some years and places`;
      const effect = `These rows were paired in order, leaving ${count(matches.unpaired, "row")} without a match`;
      this.context.warn("AMBIGUOUS_JOIN", `${cause}. ${effect}.`);
    }
    const { years, longitudes, latitudes } = matches ?? (this.keys[0] as JoinKeys);
    const severitiesByTable = tables.flatMap(({ metadata: { placeSeverities } }, index) => {
      const rows = matches?.sourceRows[index];
      return placeSeverities ? [rows ? new Selection(rows).bytes(placeSeverities) : placeSeverities] : [];
    });
    return new TableData([integerColumn("year", years), pointColumn(longitudes, latitudes), ...columns.flat()], {
      name: names.join("_"),
      rowKind: tables.every(({ metadata }) => metadata.rowKind === "places") ? "places" : "records",
      warnings: this.context.warnings,
      origins: [...new Set(tables.flatMap(({ metadata }) => metadata.origins))],
      placeSeverities: severitiesByTable.length > 0 ? severitiesByTable.reduce(highestSeverities) : undefined,
      findings: tables.flatMap(({ metadata }) => metadata.findings ?? []),
      threads: this.context.settings.threads,
    });
  }
}

/** Returns the more severe place kind of each row, which is the higher index. */
function highestSeverities(left: Uint8Array, right: Uint8Array): Uint8Array {
  const mostSevere = left.slice();
  for (let row = 0; row < mostSevere.length; row++)
    mostSevere[row] = Math.max(left[row] as number, right[row] as number);
  return mostSevere;
}

/**
 * Prefixes clashing column names with their table's name. If one period of a variable clashes, all its periods get the
 * prefix, so that the variable keeps a single name.
 */
function prefixClashingNames(tables: Column[][], names: string[]): Column[][] {
  const baseName = (column: Column): string => {
    const period = columnPeriod(column);
    return period ? `${period.variable}|` : column.name;
  };
  const tableCountByName = new Map<string, number>();
  for (const name of tables.flatMap((columns) => [
    ...new Set(columns.flatMap((column) => [baseName(column), column.name])),
  ])) {
    tableCountByName.set(name, (tableCountByName.get(name) ?? 0) + 1);
  }
  const clashes = (column: Column): boolean =>
    tableCountByName.get(baseName(column)) !== 1 || tableCountByName.get(column.name) !== 1;
  const usedNames = new Set(tables.flat().flatMap((column) => (clashes(column) ? [] : [column.name])));
  return tables.map((columns, index) =>
    columns.map((column) => {
      if (!clashes(column)) return column;
      let prefix = `${names[index]}_`;
      while (usedNames.has(prefix + column.name)) prefix += "_";
      usedNames.add(prefix + column.name);
      const period = columnPeriod(column);
      const renamed = { ...column, name: prefix + column.name };
      return period ? { ...renamed, period: { ...period, variable: prefix + period.variable } } : renamed;
    }),
  );
}
