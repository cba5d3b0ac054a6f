/** Applies the conditions of the option `where`. */
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { formatList, quote, suggest } from "../../basics/messages.js";
import { addon } from "../../native/addon.js";
import type { WhereCondition, WhereValue } from "../../recipe/options/types.js";
import { type Column, isNumeric } from "../../table/columns.js";
import { groupRows, valuesAt } from "../../table/groups.js";

type Range = Exclude<WhereCondition, WhereValue | readonly WhereValue[]>;
type ColumnValue = string | number | null;

/** Suggestions are chosen among this many values, because comparing spellings is slow. */
const MAX_SUGGESTION_CANDIDATES = 5000;

export function isRange(condition: WhereCondition): condition is Range {
  return typeof condition === "object" && !Array.isArray(condition);
}

/** Returns the form in which texts are compared: without differences in case, outer spaces or Unicode composition. */
export function foldText(value: WhereValue): string {
  return String(value).normalize("NFC").trim().toLowerCase();
}

/** Finds the column that the option `key` names. Case is ignored only if there is no exact match. */
export function findNamed<T extends { readonly name: string }>(columns: readonly T[], name: string, key: string): T {
  const found =
    columns.find((column) => column.name === name) ??
    columns.find((column) => foldText(column.name) === foldText(name));
  if (found) return found;
  const names = [...new Set(columns.map((column) => column.name).filter(Boolean))];
  throw new SpringtimeError(
    "BAD_RECIPE",
    `${key} names ${name}, but there is no such column.${suggest(name, names)} ` +
      `The columns are ${formatList(names, 30)}.`,
  );
}

/** Marks the rows that fail a condition. */
export class DroppedRows {
  /** 1 for each row that fails. */
  readonly flags: Uint8Array;

  constructor(rowCount: number) {
    this.flags = new Uint8Array(rowCount);
  }

  async applyToColumn(column: Column, condition: WhereCondition, context: Context): Promise<void> {
    if (isRange(condition) && isNumeric(column)) return this.applyRange(column.numbers.values, condition);
    if (isRange(condition) || column.kind === "point") rejectRange(column.name);
    const { codes, firstRows } = await groupRows([column], context);
    this.applyValues(column.name, valuesAt(column, firstRows), codes, condition);
  }

  /** `rows` holds the row of each value, if the values are only those of some rows. */
  applyRange(
    values: Float64Array,
    { min = Number.NEGATIVE_INFINITY, max = Number.POSITIVE_INFINITY }: Range,
    rows?: Uint32Array,
  ): void {
    for (let index = 0; index < values.length; index++) {
      const value = values[index] as number;
      if (!(value >= min && value <= max)) this.flags[rows ? (rows[index] as number) : index] = 1;
    }
  }

  /** `distinct` holds each value of the column once, and `codes` holds the index of each row's value in it. */
  applyValues(
    name: string,
    distinct: readonly ColumnValue[],
    codes: Uint32Array,
    condition: Exclude<WhereCondition, Range>,
  ): void {
    const texts = distinct.map((value) => foldText(value ?? ""));
    const numbers = distinct.map((value) =>
      typeof value === "number" ? value : addon().parseNumber(value?.trim() ?? ""),
    );
    const holdsText = distinct.some((value, index) => value !== null && Number.isNaN(numbers[index]));
    const isWanted = new Uint8Array(distinct.length);
    for (const wanted of [condition].flat()) {
      const text = foldText(wanted);
      const spellings = new Set<string>();
      for (let index = 0; index < distinct.length; index++) {
        if (texts[index] !== text && numbers[index] !== wanted) continue;
        isWanted[index] = 1;
        // 1 and 1.0 count as one spelling, but 1.1 and 1.10 may be different labels.
        spellings.add((texts[index] as string).replace(/[.,]0+$/, ""));
      }
      if (spellings.size > 1) {
        const matches = formatList([...spellings].map(quote));
        throw new SpringtimeError(
          "BAD_RECIPE",
          `where.${name} is ${wanted}, which matches ${matches}. Write the values that you mean in quotes.`,
        );
      }
      // A number that a numeric column lacks selects no rows. Any other value without a match is probably a typo.
      if (spellings.size === 0 && (holdsText || Number.isNaN(Number(text)))) rejectValue(name, wanted, distinct);
    }
    for (let row = 0; row < codes.length; row++) if (isWanted[codes[row] as number] === 0) this.flags[row] = 1;
  }
}

export function rejectRange(name: string): never {
  throw new SpringtimeError(
    "BAD_RECIPE",
    `where.${name} cannot be applied, because that column does not hold plain numbers. ` +
      "List the values of a text column, or choose places with area.",
  );
}

function rejectValue(name: string, wanted: WhereValue, distinct: readonly ColumnValue[]): never {
  const values = [...new Set(distinct.flatMap((value) => (value === null ? [] : [String(value).trim()])))];
  const hint = suggest(String(wanted), values.slice(0, MAX_SUGGESTION_CANDIDATES));
  throw new SpringtimeError(
    "BAD_RECIPE",
    `where.${name} asks for ${quote(wanted)}, but no row has that value.${hint} ` +
      `The values are ${formatList(values, 20)}.`,
  );
}
