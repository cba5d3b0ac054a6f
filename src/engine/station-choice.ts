/** Chooses the station of each row, for a list of stations in which rows do not take the nearest one. */
import type { Context } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { count, formatList, suggest } from "../basics/messages.js";
import { allocateNumbers } from "../native/addon.js";
import type { NearestOptions } from "../recipe/options/types.js";
import type { TableData } from "../table/data.js";
import { groupRows, normalizeId, valuesAt } from "../table/groups.js";
import { Selection } from "../table/values.js";

export interface StationChoice {
  /** The records' column of ids, and the id of each station. Without this, the only station serves every row. */
  readonly byId?: { readonly column: string; readonly ids: readonly string[] };
  /** False if the coordinates that the core has for the stations are only substitutes. */
  readonly hasPlaces: boolean;
}

export const NO_PLACES = "the stations have no distinct coordinates. Give them with point, stations or columns";

/** Throws if an option needs a search by place, which the choice replaces. */
export function checkStationChoice(
  { byId, hasPlaces }: StationChoice,
  { maxDistanceKm, keepGridLocation }: NearestOptions,
  { hasRecords, hasArea }: { hasRecords: boolean; hasArea: boolean },
  context: Context,
): void {
  const fail = (problem: string): never => {
    throw new SpringtimeError("BAD_REQUEST", context.spellKeys(`${problem}.`));
  };
  if (byId && !hasRecords) fail("match takes ids from a column, so it needs records, not points");
  if (hasArea || maxDistanceKm !== undefined) {
    const reason = byId ? "match chooses the stations by id" : NO_PLACES;
    fail(`Remove ${hasArea ? "area" : "⟦max_distance_km⟧"}. It cannot be used, because ${reason}`);
  }
  if (keepGridLocation && !hasPlaces) fail(`⟦keep_grid_location⟧ cannot be used, because ${NO_PLACES}`);
}

/** Returns the index of each row's station, or NaN. Warns about the rows without a station. */
export async function chooseStations(
  { byId }: StationChoice,
  rows: TableData,
  context: Context,
): Promise<Float64Array> {
  if (!byId) return allocateNumbers(rows.numRows);
  const column = rows.columns.find(({ name }) => name === byId.column);
  if (!column || column.kind === "point") {
    throw new SpringtimeError(
      "BAD_RECIPE",
      `match names ${byId.column}, but the records have no such column.${suggest(byId.column, rows.columnNames)} ` +
        `If its name differs, set match to [name in the records, name in the weather]. ` +
        `The columns are ${formatList(rows.columnNames, 30)}.`,
    );
  }
  const { codes, firstRows, counts } = await groupRows([column], context);
  const ids = valuesAt(column, firstRows).map((id) => normalizeId(String(id ?? "").trim()));
  // A column of numbers has lost the spelling of its ids, so the stations' ids must be compared as numbers too.
  const asInRecords = (id: string): string =>
    column.kind === "text" || Number.isNaN(Number(id)) ? id : String(Number(id));
  const indexOfId = new Map(byId.ids.map((id, index) => [asInRecords(id), index]));
  const hasFractions = column.kind !== "text" && ids.some((id) => id.includes("."));
  if (hasFractions || indexOfId.size < byId.ids.length) {
    const message = `The ids in ${byId.column} were read as numbers, so that 1.1 and 1.10 are the same id. If they are not, put a letter in front of each id.`;
    if (indexOfId.size < byId.ids.length) throw new SpringtimeError("BAD_OBSERVATIONS", message);
    context.warn("COLUMN_GUESSED", message);
  }
  const indexes = Float64Array.from(ids, (id) => indexOfId.get(id) ?? Number.NaN);
  const unknown = [...ids.keys()].filter((code) => Number.isNaN(indexes[code]));
  if (unknown.length > 0) {
    const records = count(
      unknown.reduce((sum, code) => sum + (counts[code] as number), 0),
      "record",
    );
    context.warn(
      "UNKNOWN_STATION",
      `${records} got missing values, because the weather has no station for their ${byId.column}: ` +
        `${formatList(unknown.map((code) => ids[code] || "(empty)"))}. Its stations are ${formatList(byId.ids)}.`,
    );
  }
  return new Selection(codes, allocateNumbers).numbers(indexes);
}
