/** The points and records that users give, as columns. */
import * as z from "zod/mini";
import { SpringtimeError } from "../errors.js";
import { point } from "../recipes/fields.js";
import type { Point } from "../recipes/types.js";
import { validate } from "../recipes/validate.js";
import { type Column, type PointColumn, pointColumn, rowsWhere, takeRows } from "../tables/columns.js";
import { KeyNumbers } from "../tables/keys.js";
import { type Row, Table } from "../tables/table.js";
import { quote } from "../wording.js";

const pointList = z.array(point, "a list of [longitude, latitude], or a table");

export function toPointColumn(points: Point | readonly Point[]): PointColumn {
  const list = (typeof points[0] === "number" ? [points] : points) as readonly Point[];
  return pointColumn(
    Float64Array.from(list, (one) => one[0]),
    Float64Array.from(list, (one) => one[1]),
  );
}

export function distinct(all: PointColumn): PointColumn {
  const numbers = new KeyNumbers();
  const isNew = (row: number): boolean =>
    numbers.size === numbers.numberOf(0, all.longitudes[row] as number, all.latitudes[row] as number);
  return takeRows(all, rowsWhere(all.longitudes.length, isNew)) as PointColumn;
}

export function distinctPoints(points: Point | readonly Point[] | Table): PointColumn {
  if (points instanceof Table) return distinct(points.geometry);
  return distinct(toPointColumn(validate(pointList, typeof points?.[0] === "number" ? [points] : points, ["points"])));
}

/** Keeps the year, the place and the other numbers of plain objects. */
export function recordsTable(records: Table | readonly Row[]): Table {
  if (records instanceof Table) return records;
  if (!Array.isArray(records)) {
    throw new SpringtimeError("BAD_ARGUMENT", "Records are a table, or a list of objects. Await the load first.");
  }
  const rows: readonly Row[] = records;
  const places = rows.map((row, index) => {
    if (Number.isInteger(row?.year) && Number(row.year) >= 1 && Number(row.year) <= 9999) {
      return validate(point, row.geometry, ["records", index, "geometry"]);
    }
    throw new SpringtimeError("BAD_ARGUMENT", `records[${index}].year is ${quote(row?.year)}, but must be a year.`);
  });
  const names = new Set(["year"]);
  for (const row of rows) for (const name in row) if (typeof row[name] === "number") names.add(name);
  const numbers = [...names].map((name): Column => {
    const values = Float64Array.from(rows, (row) => (typeof row[name] === "number" ? row[name] : Number.NaN));
    return { kind: "number", name, values };
  });
  return new Table([...numbers, toPointColumn(places)], {
    name: "records",
    rows: "records",
    warnings: [],
    origins: [],
  });
}
