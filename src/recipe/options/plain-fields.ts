/** Schemas for simple values. `expected` describes the valid values, and follows "must be" in error messages. */
import * as z from "zod/mini";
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
