/** Applies `where` to a user's file. */
import { count } from "../../basics/messages.js";
import type { Fields, ParsedNumbers } from "../../native/addon.js";
import { runJob } from "../../native/jobs.js";
import type { WhereCondition } from "../../recipe/options/types.js";
import { type Column, isNumeric, rowsWhere } from "../../table/columns.js";
import { factorizeRows } from "../../table/delimited.js";
import { DroppedRows, findNamed, isRange, rejectRange } from "../shared/where.js";
import { mayHaveThousands, profileColumn } from "./other-columns.js";
import type { SheetContext } from "./sheet-context.js";
import type { PlacesWithColumns } from "./stations.js";

type Where = Readonly<Record<string, WhereCondition>>;

/** Whether a condition applies to the parsed year or day, whichever columns those come from. */
function isTimeCondition([name]: readonly [string, WhereCondition]): boolean {
  return name.toLowerCase() === "year" || name === "day";
}

/** Applies the conditions on the columns of the file and of its stations, which need no parsing of times. */
export function filterByFields(
  sheetContext: SheetContext,
  places: PlacesWithColumns,
  where: Where,
): Promise<DroppedRows> {
  const conditions = Object.entries(where).filter((entry) => !isTimeCondition(entry));
  return filterByColumns(sheetContext, places, conditions);
}

export async function filterByColumns(
  sheetContext: SheetContext,
  places: { readonly columns: readonly Column[]; readonly decimalSign: "." | "," },
  conditions: readonly [name: string, WhereCondition][],
): Promise<DroppedRows> {
  const { sheet, missing, context } = sheetContext;
  const dropped = new DroppedRows(sheet.fields.numRows);
  const candidates: { name: string; index?: number; column?: Column }[] = [
    ...sheet.header.map((name, index) => ({ name, index, column: sheet.typedColumns?.get(index) })),
    ...places.columns.map((column) => ({ name: column.name, column })),
  ];
  // Ranges come last, so that the rows that other conditions drop cannot make a column unreadable.
  for (const [key, condition] of conditions.toSorted(([, a], [, b]) => Number(isRange(a)) - Number(isRange(b)))) {
    const { name, index = 0, column } = findNamed(candidates, key, "where");
    if (column) {
      if (isNumeric(column)) missing.replaceWithNaN(column.numbers.values, name);
      await dropped.applyToColumn(column, condition, context);
    } else if (isRange(condition)) {
      const profile = await profileColumn(sheetContext, sheet.fields, index);
      // If the whole column is not plain numbers, only the rows that are still kept count.
      const isPlain = profile.values && !mayHaveThousands(profile, places.decimalSign);
      const rows = isPlain
        ? undefined
        : await rowsWhere(dropped.flags.length, (row) => dropped.flags[row] === 0, context.signal);
      const values = rows
        ? await readNumbers(sheetContext, index, rows, places.decimalSign)
        : (profile.values as Float64Array);
      missing.replaceWithNaN(values, name);
      dropped.applyRange(values, condition, rows);
    } else {
      const { codes, firstRows } = await factorizeRows(sheet.fields, [index], context);
      const texts = sheet.fields.textsAt(index, firstRows);
      // A marker such as NA is missing, unless the condition asks for it.
      const isMissing = (text: string): boolean =>
        missing.spellings.includes(text.trim().toLowerCase()) && ![condition].flat().includes(text.trim());
      dropped.applyValues(
        name,
        texts.map((text) => (isMissing(text) ? null : text)),
        codes,
        condition,
      );
    }
  }
  return dropped;
}

/** Applies the conditions on the parsed `times`. Invalid rows are not dropped here, so that they are still reported. */
export async function filterByTimes(
  { sheet, context }: SheetContext,
  times: readonly Column[],
  where: Where,
  dropped: DroppedRows,
): Promise<void> {
  for (const [name, condition] of Object.entries(where).filter(isTimeCondition)) {
    const failing = new DroppedRows(dropped.flags.length);
    await failing.applyToColumn(findNamed(times, name, "where"), condition, context);
    failing.flags.forEach((flag, row) => {
      if (flag && !sheet.invalidRows.get(row)) dropped.flags[row] = 1;
    });
  }
}

/** Reads some rows of a column for a range. A field that is not a number fails the range, with a warning. */
async function readNumbers(
  sheetContext: SheetContext,
  index: number,
  rows: Uint32Array,
  decimalSign: "." | ",",
): Promise<Float64Array> {
  const { sheet, context } = sheetContext;
  const name = sheet.header[index] as string;
  const fields = await runJob<Fields>(context, (job, done) => sheet.fields.selectRows(rows, job, done));
  try {
    const profile = await profileColumn(sheetContext, fields, index);
    if (mayHaveThousands(profile, decimalSign)) rejectRange(name);
    if (profile.values) return profile.values;
    const anyNumber = { low: -Number.MAX_VALUE, high: Number.MAX_VALUE, integersOnly: false, missing: ["", "NA"] };
    const { values, invalidRows } = await runJob<ParsedNumbers>(context, (job, done) =>
      fields.numbers(index, anyNumber, job, done),
    );
    if (values.every(Number.isNaN)) rejectRange(name);
    const [first] = invalidRows;
    if (first !== undefined) {
      context.warn(
        "ROWS_LEFT_OUT",
        `where left out ${count(invalidRows.length, "row")} of ${sheet.path} whose ${name} is not a number, ` +
          `such as ${sheet.describeRow(rows[first] as number)}.`,
      );
    }
    return values;
  } finally {
    fields.close();
  }
}
