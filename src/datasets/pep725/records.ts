/** The columns that every kind of PEP725 file is read into. */
import { SpringtimeError } from "../../errors.js";
import { type Column, pointColumn } from "../../tables/columns.js";
import { quote } from "../../wording.js";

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
export type PEP725Column = Exclude<Field, "lon" | "lat"> | "geometry";

export const COLUMNS: readonly PEP725Column[] = [
  ...FIELDS.filter((field) => field !== "lon" && field !== "lat"),
  "geometry",
];

/** What each field may hold. Text has no entry. */
const RANGES: Partial<Record<Field, { low: number; high: number; whole?: boolean; required?: boolean }>> = {
  pep_id: { low: -2e9, high: 2e9, whole: true },
  bbch: { low: 0, high: 9999, whole: true },
  year: { low: 1, high: 9999, whole: true, required: true },
  day: { low: -999, high: 999, whole: true },
  national_id: { low: -9e15, high: 9e15 },
  lon: { low: -180, high: 360, required: true },
  lat: { low: -90, high: 90, required: true },
  alt: { low: -9999, high: 9999 },
};
const NO_ALTITUDE = -9999;

export class Records {
  readonly #values: (number | string | null)[][] = FIELDS.map(() => []);
  /** Repeated texts share one string, and do not keep the file's text alive. */
  readonly #texts = new Map<string, string>();
  readonly licences: Set<string> = new Set();

  get length(): number {
    return this.#values[0]?.length ?? 0;
  }

  /** `fields` are in the order of {@link FIELDS}. */
  add(fields: readonly (string | undefined)[], file: string, line: number): void {
    for (let index = 0; index < FIELDS.length; index++) {
      const [field, text] = [FIELDS[index] as Field, fields[index]?.trim() ?? ""];
      const [range, missing] = [RANGES[field], text === "" || text === "NA"];
      let value: number | string | null = null;
      if (range) {
        value = missing ? Number.NaN : Number(text);
        // A spreadsheet may have saved the file again with decimal commas.
        if (!missing && Number.isNaN(value)) value = Number(text.replace(",", "."));
        const fits = value >= range.low && value <= range.high && (!range.whole || Number.isInteger(value));
        if (missing ? range.required : !fits) {
          const allowed = `a ${range.whole ? "whole " : ""}number from ${range.low} to ${range.high}`;
          throw new SpringtimeError(
            "BAD_OBSERVATIONS",
            `${file}, line ${line}: ${field} is ${quote(text)}, not ${allowed}.`,
          );
        }
        if (field === "alt" && value === NO_ALTITUDE) value = Number.NaN;
      } else if (!missing) {
        value = this.#texts.get(text) ?? text;
        this.#texts.set(value, value);
      }
      this.#values[index]?.push(value);
    }
  }

  /** In the order of {@link FIELDS}, with `lon` and `lat` as numbers. */
  flatColumns(): Column[] {
    return FIELDS.map((name, index): Column => {
      const [range, values] = [RANGES[name], this.#values[index] ?? []];
      if (!range) return { kind: "text", name, values: values as (string | null)[] };
      return { kind: range.whole ? "integer" : "number", name, values: new Float64Array(values as number[]) };
    });
  }

  /** In the order of {@link COLUMNS}. */
  columns(): Column[] {
    const flat = this.flatColumns();
    const numbers = (field: Field): Float64Array => new Float64Array(this.#values[FIELDS.indexOf(field)] as number[]);
    return [
      ...flat.filter(({ name }) => name !== "lon" && name !== "lat"),
      pointColumn(numbers("lon"), numbers("lat")),
    ];
  }
}
