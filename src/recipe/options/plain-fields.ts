/** The schemas of plain values. */
import * as z from "zod/mini";
import { rule } from "./validate.js";

export const flag: z.ZodMiniBoolean<boolean> = z.boolean("true or false");

export function text(allowed: string): z.ZodMiniString<string> {
  return z.string(allowed).check(z.minLength(1, allowed));
}

export function oneOf<const T extends readonly string[]>(choices: T): z.ZodMiniType<T[number], T[number]> {
  return z.enum(choices, `one of ${choices.join(", ")}`);
}

export function listOf<T>(item: z.ZodMiniType<T>, allowed: string): z.ZodMiniType<readonly T[]> {
  const distinct = rule<T[]>((items, problem) => {
    const repeat = items.findIndex((value, index) => items.indexOf(value) < index);
    if (repeat >= 0) problem([repeat], "that is in the list already");
  });
  return z.array(item, allowed).check(z.minLength(1, allowed), distinct);
}

export function between(low: number, high: number, what: string): z.ZodMiniNumber<number> {
  const allowed = `${what} from ${low} to ${high}`;
  return z.number(allowed).check(z.gte(low, allowed), z.lte(high, allowed));
}
