/** The schemas of `where`, `event` and `seasonStart`. */
import * as z from "zod/mini";
import { monthDay } from "./features.js";
import { listOf, oneOf, text } from "./plain-fields.js";
import { mapping, rule } from "./validate.js";

const EXPECTED_CONDITION = "a value, a list of values, or a range such as { min: 0, max: 800 }";
const value = z.union([z.string(), z.number(), z.boolean()], "a text or a number");
const range = mapping({ min: z.optional(z.number("a number")), max: z.optional(z.number("a number")) });
const condition = z
  .union([value, z.array(value).check(z.minLength(1, EXPECTED_CONDITION)), range], EXPECTED_CONDITION)
  .check(
    rule((checked, problem) => {
      if (typeof checked !== "object" || Array.isArray(checked)) return;
      const { min, max } = checked;
      if (min === undefined && max === undefined) problem([], "a range needs min or max");
      if (min !== undefined && max !== undefined && min > max) problem([], "min must not be above max");
    }),
  );

export const recordSelection = {
  where: z.optional(z.record(z.string(), condition, "a map from column name to value")),
  event: z.optional(
    mapping({
      take: oneOf(["first", "last"]),
      by: z.optional(listOf(text("a column name"), "a list of column names")),
    }),
  ),
  seasonStart: z.optional(monthDay),
};
