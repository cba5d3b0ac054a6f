/** Joins tables on year and place. */

import { Context, type RunOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { count } from "../basics/messages.js";
import { resolveSettings } from "../basics/settings.js";
import { addon, type Keys, type Matches } from "../native/addon.js";
import { callNative, runJob } from "../native/jobs.js";
import { type Column, integerColumn, periodOf, pointColumn, takeAll, takeRows, withoutKeys } from "./columns.js";
import { TableData } from "./data.js";
import { Selection } from "./values.js";

type Named = readonly (readonly [name: string, table: TableData])[];

/** Joins off the event loop. */
export async function joinNamed(named: Named, options: RunOptions): Promise<TableData> {
  const join = new Join(named, options);
  const matches = join.sharesKeys
    ? null
    : await runJob<Matches | null | undefined>(join.context, (job, done) => addon().matchRows(join.keys, job, done));
  const columns: Column[][] = [];
  for (const [index, own] of join.columns.entries()) {
    const rows = matches?.rowsOf[index];
    columns.push(rows ? await takeAll(own, rows, options.signal) : own);
  }
  return join.finish(matches, columns);
}

/** Joins at once, on the caller's thread. */
export function joinNamedNow(named: Named, options: RunOptions): TableData {
  const join = new Join(named, options);
  const matches = callNative(() => addon().matchRowsNow(join.keys));
  const columns = join.columns.map((own, index) => {
    const selection = matches && new Selection(matches.rowsOf[index] as Uint32Array);
    return selection ? own.map((column) => takeRows(column, selection)) : own;
  });
  return join.finish(matches, columns);
}

/** The shape of a join: all but the loops over its rows. */
class Join {
  readonly context: Context;
  readonly keys: Keys[];
  /** Each table's other columns, under the names that they get. */
  readonly columns: Column[][];
  readonly #names: string[];
  readonly #tables: TableData[];

  constructor(named: Named, options: RunOptions) {
    const [names, tables] = [named.map(([name]) => name), named.map(([, table]) => table)];
    if (tables.length > 1 && tables.some(({ metadata: facts }) => facts.rows === "periods")) {
      throw new SpringtimeError(
        "BAD_ARGUMENT",
        "A long table has many rows for a year and place. Join the wide layout.",
      );
    }
    const earlier = new Map(tables.flatMap(({ metadata: facts }) => facts.warnings).map((one) => [one.message, one]));
    const [threads] = tables.flatMap(({ metadata: facts }) => facts.threads ?? []).sort((a, b) => a - b);
    this.context = new Context(resolveSettings({ threads }), options, [...earlier.values()]);
    this.keys = tables.map(({ year, geometry: { longitudes, latitudes }, metadata: facts }) => {
      return { years: year.numbers.values, longitudes, latitudes, repeats: facts.rows === "places" };
    });
    this.columns = withoutClashes(
      tables.map(({ columns }) => withoutKeys(columns)),
      names,
    );
    this.#names = names;
    this.#tables = tables;
  }

  get sharesKeys(): boolean {
    const { years, longitudes, latitudes } = this.keys[0] as Keys;
    return this.keys.every(
      (keys) => keys.years === years && keys.longitudes === longitudes && keys.latitudes === latitudes,
    );
  }

  /** Without `matches`, the tables line up as they are, as weather does with the records that it was read at. */
  finish(matches: Matches | null | undefined, columns: readonly Column[][]): TableData {
    const [names, tables] = [this.#names, this.#tables];
    if (matches && matches.uneven > 0) {
      const message = `${names.join(" and ")} repeat some years and places unequally often, so their rows were paired in order`;
      this.context.warn("AMBIGUOUS_JOIN", `${message}, leaving ${count(matches.uneven, "row")} without a partner.`);
    }
    const { years, longitudes, latitudes } = matches ?? (this.keys[0] as Keys);
    const kindsOfTables = tables.flatMap(({ metadata: { placeKinds } }, index) => {
      const rows = matches?.rowsOf[index];
      return placeKinds ? [rows ? new Selection(rows).bytes(placeKinds) : placeKinds] : [];
    });
    return new TableData([integerColumn("year", years), pointColumn(longitudes, latitudes), ...columns.flat()], {
      name: names.join("_"),
      rows: tables.every(({ metadata: facts }) => facts.rows === "places") ? "places" : "records",
      warnings: this.context.warnings,
      origins: [...new Set(tables.flatMap(({ metadata: facts }) => facts.origins))],
      placeKinds: kindsOfTables.length > 0 ? kindsOfTables.reduce(graverKinds) : undefined,
      findings: tables.flatMap(({ metadata: facts }) => facts.findings ?? []),
      threads: this.context.settings.threads,
    });
  }
}

function graverKinds(one: Uint8Array, other: Uint8Array): Uint8Array {
  const graver = one.slice();
  for (let row = 0; row < graver.length; row++) graver[row] = Math.max(one[row] as number, other[row] as number);
  return graver;
}

/** If one period of a variable clashes, all its periods take the prefix, so that they keep one name. */
function withoutClashes(tables: Column[][], names: string[]): Column[][] {
  const stem = (column: Column): string => {
    const period = periodOf(column);
    return period ? `${period.variable}|` : column.name;
  };
  const holders = new Map<string, number>();
  for (const name of tables.flatMap((columns) => [...new Set(columns.flatMap((one) => [stem(one), one.name]))])) {
    holders.set(name, (holders.get(name) ?? 0) + 1);
  }
  const clashes = (column: Column): boolean => holders.get(stem(column)) !== 1 || holders.get(column.name) !== 1;
  const taken = new Set(tables.flat().flatMap((column) => (clashes(column) ? [] : [column.name])));
  return tables.map((columns, index) =>
    columns.map((column) => {
      if (!clashes(column)) return column;
      let prefix = `${names[index]}_`;
      while (taken.has(prefix + column.name)) prefix += "_";
      taken.add(prefix + column.name);
      const period = periodOf(column);
      const renamed = { ...column, name: prefix + column.name };
      return period ? { ...renamed, period: { ...period, variable: prefix + period.variable } } : renamed;
    }),
  );
}
