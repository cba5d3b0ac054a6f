/** Reads the columns that have no role. A column is numeric if parsing is unambiguous and loses nothing. */

import type { ColumnProfile, Fields, PackedTexts } from "../../native/addon.js";
import { runJob } from "../../native/jobs.js";
import { type Column, inferNumberKind, integerColumn, isNumeric, numberColumn, takeRows } from "../../table/columns.js";
import { Selection, Texts } from "../../table/values.js";
import type { SheetContext } from "./sheet-context.js";

/** Reads all columns except `usedColumns`, under their original names. If `rows` is given, reads only those rows. */
export async function readOtherColumns(
  sheetContext: SheetContext,
  usedColumns: readonly number[],
  decimalSign: "." | ",",
  rows?: Uint32Array,
): Promise<Column[]> {
  const { sheet, missing, context } = sheetContext;
  // Drop the unusable rows first, so that their values cannot turn a numeric column into text.
  const fields = rows
    ? await runJob<Fields>(context, (job, done) => sheet.fields.selectRows(rows, job, done))
    : sheet.fields;
  const columns: Column[] = [];
  const selection = rows && new Selection(rows);
  try {
    for (const [index, header] of sheet.header.entries()) {
      if (usedColumns.includes(index)) continue;
      const typedColumn = sheet.typedColumns?.get(index);
      const column = typedColumn
        ? selection
          ? takeRows(typedColumn, selection)
          : typedColumn
        : await inferColumn(sheetContext, fields, index, decimalSign);
      if (!column) continue;
      const hadMarkers = isNumeric(column) && missing.replaceWithNaN(column.numbers.values, header);
      const named = { ...column, name: header || `column_${index + 1}` };
      columns.push(
        hadMarkers && !typedColumn && isNumeric(named)
          ? { ...named, kind: inferNumberKind(named.numbers.values) }
          : named,
      );
    }
  } finally {
    if (rows) fields.close();
  }
  return columns;
}

/**
 * Reads a column as numbers or as text. `decimalSign` is the decimal separator that the coordinates use. Returns
 * undefined for a column with neither a name nor any value.
 */
async function inferColumn(
  { sheet, missing, context }: SheetContext,
  fields: Fields,
  index: number,
  decimalSign: "." | ",",
): Promise<Column | undefined> {
  const name = sheet.header[index] as string;
  const profile = await runJob<ColumnProfile>(context, (job, done) =>
    fields.profile(index, missing.spellings, job, done),
  );
  const { values, hasNumber, hasMissingMarker, hasFraction } = profile;
  if (name === "" && values && !hasNumber && !hasMissingMarker) return undefined;
  const isTextByType = sheet.textHeaders?.has(name) ?? false;
  if (values && !isTextByType && isNumberColumn(name, profile, decimalSign)) {
    return hasFraction ? numberColumn(name, values) : integerColumn(name, values);
  }
  const packed = await runJob<PackedTexts>(context, (job, done) => fields.texts(index, !isTextByType, job, done));
  return { kind: "text", name, texts: new Texts(packed) };
}

function isNumberColumn(name: string, profile: ColumnProfile, decimalSign: "." | ","): boolean {
  const { hasPoint, hasComma, hasDecimalPoint, hasDecimalComma } = profile;
  // Identifiers with a separator stay text, because plot 1.10 is not plot 1.1.
  const isLabel = /(^|[^a-z])(id|code|plot|nr|no)($|[^a-z])/i.test(name) && (hasPoint || hasComma);
  const onlyMarkers = profile.hasMissingMarker && !profile.hasNumber;
  const mayBeThousands = decimalSign === "." ? hasComma && !hasDecimalComma : hasPoint && !hasDecimalPoint;
  return !isLabel && !onlyMarkers && !mayBeThousands && !(hasPoint && hasComma);
}
