/** Defines the common columns into which every kind of PEP725 file is read, and parses their values. */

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
import type { ParsedDistinct, TextRows } from "../../table/text-rows.js";
import { Numbers, Texts } from "../../table/values.js";
import type { PEP725Column } from "./options.js";

/** The columns of the merged table of the R package phenor, which is also the Python package's cache format. */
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
  integersOnly?: boolean;
  required?: boolean;
}

/** The valid values of each numeric field. Text fields have no entry. */
const NUMBER_RULES: Partial<Record<Field, NumberRule>> = {
  pep_id: { low: -2e9, high: 2e9, integersOnly: true },
  bbch: { low: 0, high: 9999, integersOnly: true },
  year: { low: 1, high: 9999, integersOnly: true, required: true },
  day: { low: -999, high: 999, integersOnly: true },
  national_id: { low: -9e15, high: 9e15 },
  lon: { low: -180, high: 360, required: true },
  lat: { low: -90, high: 90, required: true },
  alt: { low: -9999, high: 9999 },
};
const MISSING_ELEVATION = -9999;

/** The columns of a group of records. A field without a column is missing in all of these records. */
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

  /** Returns a column over all batches. `geometry` is built from `lon` and `lat`. */
  column(name: Field | "geometry"): Column {
    if (name === "geometry") {
      const degrees = (field: Field): Float64Array => (this.column(field) as NumberColumn).numbers.values;
      return pointColumn(degrees("lon"), degrees("lat"));
    }
    const batches = this.#batches.map(({ length, columns }) => [columns[name] ?? constantColumn(name, "", length)]);
    return concatRows(batches)[0] ?? constantColumn(name, "", 0);
  }
}

/** Returns a column with `text` in every row. For a numeric field, every value is missing instead. */
export function constantColumn(field: Field, text: string, length: number): Column {
  const rule = NUMBER_RULES[field];
  const codes = new Uint32Array(length);
  if (!rule) return textColumn(field, { distinct: [text], codes });
  return {
    kind: rule.integersOnly ? "integer" : "number",
    name: field,
    numbers: new Numbers(Float64Array.of(Number.NaN), codes),
  };
}

export function textColumn(name: Field, { distinct, codes }: ParsedDistinct<string>): Column {
  return {
    kind: "text",
    name,
    texts: new Texts(
      distinct.map((text) => (text !== "NA" && text.trim()) || null),
      codes,
    ),
  };
}

/** Reads each field from the column of the same name, unless `headers` maps it to another name. */
export async function readFields(
  rows: TextRows,
  fields: readonly Field[],
  headers: Partial<Record<Field, string>> = {},
): Promise<Batch> {
  const read = async (field: Field): Promise<[Field, Column]> => {
    const rule = NUMBER_RULES[field];
    const header = headers[field] ?? field;
    if (!rule) return [field, textColumn(field, await rows.parseDistinct([header], (text) => text))];
    return [
      field,
      (rule.integersOnly ? integerColumn : numberColumn)(field, await readNumbers(rows, header, field, rule)),
    ];
  };
  // Wait for all fields, so that the first field's error is the one thrown and no job outlives the rows.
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

async function readNumbers(rows: TextRows, header: string, field: Field, rule: NumberRule): Promise<Float64Array> {
  const { low, high, integersOnly = false, required } = rule;
  const { values, invalidRows } = await rows.numbers(header, {
    low,
    high,
    integersOnly,
    missing: required ? [] : ["", "NA"],
  });
  const parseRow = (text: string, row: number): void => {
    values[row] = parseNumberField(field, text.trim(), rule, rows.location(row));
  };
  await rows.forEachText(header, invalidRows, parseRow);
  if (field !== "alt") return values;
  // Check the text of elevations from 1 to 10 again, because "1.250" may mean 1,250 metres.
  const ambiguousRows: number[] = [];
  for (let row = 0; row < values.length; row++) {
    const metres = values[row] as number;
    if (metres === MISSING_ELEVATION) values[row] = Number.NaN;
    else if (metres >= 1 && metres < 10) ambiguousRows.push(row);
  }
  await rows.forEachText(header, Uint32Array.from(ambiguousRows), parseRow);
  return values;
}

function parseNumberField(
  field: Field,
  text: string,
  { low, high, integersOnly, required }: NumberRule,
  location: string,
): number {
  const missing = text === "" || text === "NA";
  if (missing && !required) return Number.NaN;
  // A spreadsheet may have saved the file again with decimal commas.
  const value = Number(text.replace(",", "."));
  const mayBeThousands = field === "alt" && /^[1-9][.,]\d{3}$/.test(text);
  if (!missing && !mayBeThousands && value >= low && value <= high && (!integersOnly || Number.isInteger(value)))
    return value;
  const hint = mayBeThousands ? " without a thousands separator" : "";
  const expected = `a ${integersOnly ? "whole " : ""}number from ${low} to ${high}${hint}`;
  throw new SpringtimeError("BAD_OBSERVATIONS", `${location}: ${field} is ${quote(text)}, not ${expected}.`);
}
