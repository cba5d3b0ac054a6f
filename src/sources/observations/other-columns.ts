/** The columns of a user's file that play no role: numbers if nothing is lost or guessed by that, otherwise text. */

import type { ColumnProfile, Fields, PackedTexts } from "../../native/addon.js";
import { runJob } from "../../native/jobs.js";
import { type Column, integerColumn, isNumeric, kindOfNumbers, numberColumn, takeRows } from "../../table/columns.js";
import { Selection, Texts } from "../../table/values.js";
import type { SheetContext } from "./sheet-context.js";

/** The columns under their own headers, apart from the `used` ones. Of `rows` only, if given. */
export async function readOtherColumns(
  reading: SheetContext,
  used: readonly number[],
  decimalSign: "." | ",",
  rows?: Uint32Array,
): Promise<Column[]> {
  const { sheet, missing, context } = reading;
  // A row that is left out must not make a column of numbers text.
  const fields = rows ? await runJob<Fields>(context, (job, done) => sheet.fields.keep(rows, job, done)) : sheet.fields;
  const [columns, selection] = [[] as Column[], rows && new Selection(rows)];
  try {
    for (const [index, header] of sheet.header.entries()) {
      if (used.includes(index)) continue;
      const typed = sheet.typed?.get(index);
      const column = typed
        ? selection
          ? takeRows(typed, selection)
          : typed
        : await inferColumn(reading, fields, index, decimalSign);
      if (!column) continue;
      const hadMarkers = isNumeric(column) && missing.blank(column.numbers.values, header);
      const named = { ...column, name: header || `column_${index + 1}` };
      columns.push(
        hadMarkers && !typed && isNumeric(named) ? { ...named, kind: kindOfNumbers(named.numbers.values) } : named,
      );
    }
  } finally {
    if (rows) fields.close();
  }
  return columns;
}

/** `decimalSign` is the one of the coordinates. There is no column if it has neither a header nor a value. */
async function inferColumn(
  { sheet, missing, context }: SheetContext,
  fields: Fields,
  index: number,
  decimalSign: "." | ",",
): Promise<Column | undefined> {
  const name = sheet.header[index] as string;
  const survey = await runJob<ColumnProfile>(context, (job, done) =>
    fields.profile(index, missing.spellings, job, done),
  );
  const { values, hasNumber, hasMarker, hasFraction } = survey;
  if (name === "" && values && !hasNumber && !hasMarker) return undefined;
  const isTextByType = sheet.textual?.has(name) ?? false;
  if (values && !isTextByType && holdsNumbers(name, survey, decimalSign)) {
    return hasFraction ? numberColumn(name, values) : integerColumn(name, values);
  }
  const packed = await runJob<PackedTexts>(context, (job, done) => fields.texts(index, !isTextByType, job, done));
  return { kind: "text", name, texts: new Texts(packed) };
}

function holdsNumbers(name: string, survey: ColumnProfile, decimalSign: "." | ","): boolean {
  const { hasPoint, hasComma, hasDecimalPoint, hasDecimalComma } = survey;
  // Plot 1.10 is not plot 1.1.
  const isLabel = /(^|[^a-z])(id|code|plot|nr|no)($|[^a-z])/i.test(name) && (hasPoint || hasComma);
  const onlyMarkers = survey.hasMarker && !survey.hasNumber;
  const mayBeThousands = decimalSign === "." ? hasComma && !hasDecimalComma : hasPoint && !hasDecimalPoint;
  return !isLabel && !onlyMarkers && !mayBeThousands && !(hasPoint && hasComma);
}
