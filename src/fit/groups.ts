/** Divides records into groups and sites by the values of their columns. */
import type { Context } from "../basics/context.js";
import { valueAt } from "../table/columns.js";
import type { TableData } from "../table/data.js";
import { groupRows, valuesAt } from "../table/groups.js";
import type { Group } from "./options.js";

export interface GroupRows {
  /** Undefined if the records are not grouped. */
  readonly group: Group | undefined;
  readonly rows: Uint32Array;
}

/** Returns the groups in order of their values. Without `by`, all rows form one group. */
export async function splitIntoGroups(
  table: TableData,
  by: readonly string[] | undefined,
  context: Context,
): Promise<GroupRows[]> {
  if (!by) return [{ group: undefined, rows: new Uint32Array(table.numRows).map((_, row) => row) }];
  const columns = by.map((name) => table.find(name));
  const { codes, firstRows } = await groupRows(columns, context);
  const values = columns.map((column) => valuesAt(column, firstRows));
  const rows = Array.from(firstRows, (): number[] => []);
  for (const [row, code] of codes.entries()) rows[code]?.push(row);
  const groups = rows.map((ofGroup, code) => ({
    group: Object.fromEntries(by.map((name, index) => [name, values[index]?.[code] ?? null])),
    rows: Uint32Array.from(ofGroup),
  }));
  return groups.sort((a, b) => groupLabel(a.group).localeCompare(groupLabel(b.group), "en", { numeric: true }));
}

/** Gives a text such as "species lilac, phase 60", which is empty without a group. */
export function groupLabel(group: Group | undefined): string {
  return Object.entries(group ?? {})
    .map(([name, value]) => `${name} ${value ?? "(empty)"}`)
    .join(", ");
}

export interface Sites {
  /** The number of each row's site. */
  readonly codes: Uint32Array;
  /** The name by which `models.json` knows a site. */
  nameOf(code: number): string;
}

/** A site is a value of `column`. Without that column, or where it is empty, a site is a place. */
export async function findSites(table: TableData, column: string | undefined, context: Context): Promise<Sites> {
  const columns = [...(column === undefined ? [] : [table.find(column)]), table.geometry];
  const { codes, firstRows } = await groupRows(columns, context);
  if (column === undefined) {
    const { longitudes, latitudes } = table.geometry;
    return {
      codes,
      nameOf: (code) => `${longitudes[firstRows[code] as number]},${latitudes[firstRows[code] as number]}`,
    };
  }
  const nameOf = (row: number): string =>
    String(columns.map((own) => valueAt(own, row)).find((value) => value !== null));
  const nameByCode = Array.from(firstRows, nameOf);
  const names = [...new Set(nameByCode)];
  const indexByName = new Map(names.map((name, index) => [name, index]));
  return {
    codes: codes.map((code) => indexByName.get(nameByCode[code] as string) as number),
    nameOf: (code) => names[code] as string,
  };
}
