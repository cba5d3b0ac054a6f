/** Reads the columns that have no role. A column is numeric if parsing is unambiguous and loses nothing. */

import type { Context } from "../../basics/context.js";
import type { ColumnProfile, Fields, PackedTexts, ParsedNumbers } from "../../native/addon.js";
import { runJob } from "../../native/jobs.js";
import { type Column, inferNumberKind, integerColumn, isNumeric, numberColumn, takeRows } from "../../table/columns.js";
import { Selection, Texts } from "../../table/values.js";
import { headerWords } from "./header-names.js";
import { firstTexts } from "./sheet.js";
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
  sheetContext: SheetContext,
  fields: Fields,
  index: number,
  decimalSign: "." | ",",
): Promise<Column | undefined> {
  const { sheet, missing, context } = sheetContext;
  const name = sheet.header[index] as string;
  const profile = await profileColumn(sheetContext, fields, index);
  const { values, hasNumber, hasMissingMarker, hasFraction } = profile;
  if (name === "" && values && !hasNumber && !hasMissingMarker) return undefined;
  const isTextByType = sheet.textHeaders?.has(name) ?? false;
  if (values && !isTextByType && isNumberColumn(name, profile, decimalSign)) {
    return hasFraction ? numberColumn(name, values) : integerColumn(name, values);
  }
  if (
    !isTextByType &&
    !isLabel(name) &&
    (await isTextDueToThousands(fields, index, profile, missing.spellings, context))
  ) {
    context.warn(
      "COLUMN_GUESSED",
      `In ${sheet.path}, ${name} was kept as text, because its numbers may have a separator for thousands. ` +
        "To use them as numbers, save the file without such separators.",
    );
  }
  const packed = await runJob<PackedTexts>(context, (job, done) => fields.texts(index, !isTextByType, job, done));
  return { kind: "text", name, texts: new Texts(packed) };
}

/** Whether a column holds identifiers. In a name such as NumDays_Since_Prior_No, "No" is the opposite of "Yes". */
function isLabel(name: string): boolean {
  const isOppositeOfYes = /\b(prior|next|since|until|last|first) no\b/.test(headerWords(name));
  return (
    /(^|[^a-z])(id|code|plot|nr)($|[^a-z])/i.test(name) || (/(^|[^a-z])no($|[^a-z])/i.test(name) && !isOppositeOfYes)
  );
}

/** Whether a column is text only because of numbers such as 1,250 or 1.250,5. */
async function isTextDueToThousands(
  fields: Fields,
  index: number,
  profile: ColumnProfile,
  missing: string[],
  context: Context,
): Promise<boolean> {
  if (profile.values) return profile.hasPoint || profile.hasComma;
  const isGrouped = (text: string): boolean =>
    /^[+-]?[1-9]\d{0,2}(?:([., '’\u00a0\u202f])\d{3}(?:\1\d{3})*)(?:[.,]\d+)?$/.test(text);
  const isValue = (text: string): boolean => !missing.includes(text.toLowerCase());
  if (
    !firstTexts(fields, index)
      .filter(isValue)
      .every((text) => /^[+-]?\d[\d., '’\u00a0\u202f]*$/.test(text))
  )
    return false;
  const anyNumber = { low: -Number.MAX_VALUE, high: Number.MAX_VALUE, integersOnly: false, missing };
  const { invalidRows } = await runJob<ParsedNumbers>(context, (job, done) =>
    fields.numbers(index, anyNumber, job, done),
  );
  const others = fields
    .textsAt(index, invalidRows.subarray(0, 200))
    .map((text) => text.trim())
    .filter(isValue);
  return others.length > 0 && others.every(isGrouped);
}

/** Whether a column's points or commas may separate thousands, so that 1,250 may not mean 1.25. */
export function mayHaveThousands(profile: ColumnProfile, decimalSign: "." | ","): boolean {
  const { hasPoint, hasComma, hasDecimalPoint, hasDecimalComma } = profile;
  return (hasPoint && hasComma) || (decimalSign === "." ? hasComma && !hasDecimalComma : hasPoint && !hasDecimalPoint);
}

function isNumberColumn(name: string, profile: ColumnProfile, decimalSign: "." | ","): boolean {
  // Identifiers with a separator stay text, because plot 1.10 is not plot 1.1.
  const isDottedLabel = isLabel(name) && (profile.hasPoint || profile.hasComma);
  const onlyMarkers = profile.hasMissingMarker && !profile.hasNumber;
  return !isDottedLabel && !onlyMarkers && !mayHaveThousands(profile, decimalSign);
}

export function profileColumn(
  { missing, context }: SheetContext,
  fields: Fields,
  index: number,
): Promise<ColumnProfile> {
  return runJob<ColumnProfile>(context, (job, done) => fields.profile(index, missing.spellings, job, done));
}
