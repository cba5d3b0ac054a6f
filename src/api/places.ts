/** Validates the points and records that users pass to a cube, and converts them to columns. */
import * as z from "zod/mini";
import { SpringtimeError } from "../basics/errors.js";
import { quote } from "../basics/messages.js";
import { isPoint, point } from "../recipe/options/fields.js";
import type { Point } from "../recipe/options/types.js";
import { validate } from "../recipe/options/validate.js";
import { type Column, distinctPlaces, numberColumn, type PointColumn, toPointColumn } from "../table/columns.js";
import { TableData } from "../table/data.js";
import { isYear } from "../table/objects.js";
import type { Row } from "../table/row.js";
import { Texts } from "../table/values.js";
import { DATA, Table } from "./table.js";

const pointList = z.array(point, "a list of [longitude, latitude], or a table");

export function distinctPoints(points: Point | readonly Point[] | Table): PointColumn {
  if (points instanceof Table) return distinctPlaces(points[DATA].geometry);
  return distinctPlaces(
    toPointColumn(validate(pointList, typeof points?.[0] === "number" ? [points] : points, ["points"])),
  );
}

/** Converts records to a table. Plain objects keep only their year, geometry, numbers and the property `idName`. */
export function recordsTable(records: Table | readonly Row[], idName?: string): TableData {
  if (records instanceof Table) return records[DATA];
  if (!Array.isArray(records)) {
    throw new SpringtimeError("BAD_ARGUMENT", "records must be a table or a list of objects. Await the load first.");
  }
  const rows: readonly Row[] = records;
  const places = rows.map((row, index) => {
    if (isYear(row?.year)) {
      return isPoint(row.geometry) ? row.geometry : validate(point, row.geometry, ["records", index, "geometry"]);
    }
    throw new SpringtimeError("BAD_ARGUMENT", `records[${index}].year is ${quote(row?.year)}, but must be a year.`);
  });
  const names = new Set(["year"]);
  for (const row of rows) for (const name in row) if (typeof row[name] === "number") names.add(name);
  if (idName !== undefined && rows.some((row) => idName in row)) names.add(idName);
  const columns = [...names].map((name): Column => {
    if (name === idName) return { kind: "text", name, texts: new Texts(rows.map((row) => String(row[name] ?? ""))) };
    const values = new Float64Array(rows.length);
    rows.forEach((row, index) => {
      values[index] = typeof row[name] === "number" ? row[name] : Number.NaN;
    });
    return numberColumn(name, values);
  });
  return new TableData([...columns, toPointColumn(places)], {
    name: "records",
    rowKind: "records",
    warnings: [],
    origins: [],
  });
}
