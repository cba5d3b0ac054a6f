/** Schemas for simple values. `expected` describes the valid values, and follows "must be" in error messages. */
import * as z from "zod/mini";
import type { YearRange, Years } from "./types.js";
import { rule } from "./validate.js";

export const flag: z.ZodMiniBoolean<boolean> = z.boolean("true or false");

export function text(expected: string): z.ZodMiniString<string> {
  return z.string(expected).check(z.minLength(1, expected));
}

export function oneOf<const T extends readonly string[]>(choices: T): z.ZodMiniType<T[number], T[number]> {
  return z.enum(choices, `one of ${choices.join(", ")}`);
}

export function listOf<T>(item: z.ZodMiniType<T>, expected: string): z.ZodMiniType<readonly T[]> {
  const distinct = rule<T[]>((items, problem) => {
    const duplicate = items.findIndex((value, index) => items.indexOf(value) < index);
    if (duplicate >= 0) problem([duplicate], "that value is already in the list");
  });
  return z.array(item, expected).check(z.minLength(1, expected), distinct);
}

export function between(low: number, high: number, description: string): z.ZodMiniNumber<number> {
  const expected = `${description} from ${low} to ${high}`;
  return z.number(expected).check(z.gte(low, expected), z.lte(high, expected));
}

const EXPECTED_YEAR = "a year from 1 to 9999";
const year = z.pipe(
  z.union(
    [
      z.int(EXPECTED_YEAR).check(z.gte(1, EXPECTED_YEAR), z.lte(9999, EXPECTED_YEAR)),
      z.string().check(z.regex(/^[1-9]\d{0,3}$/, EXPECTED_YEAR)),
    ],
    EXPECTED_YEAR,
  ),
  z.transform(Number),
);
export const years: z.ZodMiniType<YearRange, Years> = z.tuple([year, year], "[first year, last year]").check(
  rule(([first, last], problem) => {
    if (first > last) problem([], "the first year must not come after the last");
  }),
);
