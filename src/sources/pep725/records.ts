/** The columns that every kind of PEP725 file is read into. */

import { SpringtimeError } from "../../basics/errors.js";
import { quote } from "../../basics/messages.js";
import {
  type Column,
  concatRows,
  integerColumn,
  type NumberColumn,
  numberColumn,
  pointColumn,
} from "../../table/columns.js";
import type { Interpreted, Rows } from "../../table/text-rows.js";
import { Numbers, Texts } from "../../table/values.js";
import type { PEP725Column } from "./options.js";

/** phenor's merged table, which is also springtime's cache format. */
export const FIELDS = [
  "pep_id",
  "bbch",
  "year",
  "day",
  "country",
  "species",
  "national_id",
  "lon",
  "lat",
  "alt",
  "name",
] as const;
export type Field = (typeof FIELDS)[number];

export const COLUMNS: readonly PEP725Column[] = [
  ...FIELDS.filter((field) => field !== "lon" && field !== "lat"),
  "geometry",
];

interface NumberRule {
  low: number;
  high: number;
  whole?: boolean;
  required?: boolean;
}

/** What each field may hold. Text has no entry. */
const NUMBER_RULES: Partial<Record<Field, NumberRule>> = {
  pep_id: { low: -2e9, high: 2e9, whole: true },
  bbch: { low: 0, high: 9999, whole: true },
  year: { low: 1, high: 9999, whole: true, required: true },
  day: { low: -999, high: 999, whole: true },
  national_id: { low: -9e15, high: 9e15 },
  lon: { low: -180, high: 360, required: true },
  lat: { low: -90, high: 90, required: true },
  alt: { low: -9999, high: 9999 },
};
const MISSING_ELEVATION = -9999;

/** Some fields of some records. The others are missing. */
export type Batch = Partial<Record<Field, Column>>;

export class Records {
  readonly licences: Set<string> = new Set();
  readonly #batches: { length: number; columns: Batch }[] = [];

  get length(): number {
    return this.#batches.reduce((sum, { length }) => sum + length, 0);
  }

  add(length: number, columns: Batch): void {
    this.#batches.push({ length, columns });
  }

  /** `geometry` is made of `lon` and `lat`. */
  column(name: Field | "geometry"): Column {
    if (name === "geometry") {
      const degrees = (field: Field): Float64Array => (this.column(field) as NumberColumn).numbers.values;
      return pointColumn(degrees("lon"), degrees("lat"));
    }
    const batches = this.#batches.map(({ length, columns }) => [columns[name] ?? constantColumn(name, "", length)]);
    return concatRows(batches)[0] ?? constantColumn(name, "", 0);
  }
}

/** The same text in every row; of a field of numbers, missing. */
export function constantColumn(field: Field, text: string, length: number): Column {
  const rule = NUMBER_RULES[field];
  const ofRow = new Uint32Array(length);
  if (!rule) return textColumn(field, { distinct: [text], ofRow });
  return {
    kind: rule.whole ? "integer" : "number",
    name: field,
    numbers: new Numbers(Float64Array.of(Number.NaN), ofRow),
  };
}

export function textColumn(name: Field, { distinct, ofRow }: Interpreted<string>): Column {
  return {
    kind: "text",
    name,
    texts: new Texts(
      distinct.map((text) => (text !== "NA" && text.trim()) || null),
      ofRow,
    ),
  };
}

/** Reads fields from the columns of their name, or of the name in `headers`. */
export async function readFields(
  rows: Rows,
  fields: readonly Field[],
  headers: Partial<Record<Field, string>> = {},
): Promise<Batch> {
  const read = async (field: Field): Promise<[Field, Column]> => {
    const rule = NUMBER_RULES[field];
    const header = headers[field] ?? field;
    if (!rule) return [field, textColumn(field, await rows.interpret([header], (text) => text))];
    return [field, (rule.whole ? integerColumn : numberColumn)(field, await readNumbers(rows, header, field, rule))];
  };
  // All are awaited, so that the error is that of the first field and no job outlives the rows.
  const outcomes = await Promise.allSettled(fields.map(read));
  return Object.fromEntries(
    outcomes.map((outcome) => {
      if (outcome.status === "rejected") throw outcome.reason;
      return outcome.value;
    }),
  );
}

export function isTextField(field: Field): boolean {
  return !NUMBER_RULES[field];
}

async function readNumbers(rows: Rows, header: string, field: Field, rule: NumberRule): Promise<Float64Array> {
  const { low, high, whole = false, required } = rule;
  const { values, otherRows } = await rows.numbers(header, { low, high, whole, missing: required ? [] : ["", "NA"] });
  const parseRow = (text: string, row: number): void => {
    values[row] = parseNumberField(field, text.trim(), rule, rows.where(row));
  };
  await rows.eachText(header, otherRows, parseRow);
  if (field !== "alt") return values;
  // 1.250 may be 1,250 metres.
  const ambiguousRows: number[] = [];
  for (let row = 0; row < values.length; row++) {
    const metres = values[row] as number;
    if (metres === MISSING_ELEVATION) values[row] = Number.NaN;
    else if (metres >= 1 && metres < 10) ambiguousRows.push(row);
  }
  await rows.eachText(header, Uint32Array.from(ambiguousRows), parseRow);
  return values;
}

function parseNumberField(
  field: Field,
  text: string,
  { low, high, whole, required }: NumberRule,
  location: string,
): number {
  const missing = text === "" || text === "NA";
  if (missing && !required) return Number.NaN;
  // A spreadsheet may have saved the file again with decimal commas.
  const value = Number(text.replace(",", "."));
  const mayBeThousands = field === "alt" && /^[1-9][.,]\d{3}$/.test(text);
  if (!missing && !mayBeThousands && value >= low && value <= high && (!whole || Number.isInteger(value))) return value;
  const expected = `a ${whole ? "whole " : ""}number from ${low} to ${high}${mayBeThousands ? " without a thousands separator" : ""}`;
  throw new SpringtimeError("BAD_OBSERVATIONS", `${location}: ${field} is ${quote(text)}, not ${expected}.`);
}
