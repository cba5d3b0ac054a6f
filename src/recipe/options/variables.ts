/** The option `variables` of the datasets that read the user's own weather files. */
import * as z from "zod/mini";
import { listOf, oneOf, text } from "./plain-fields.js";
import { mapping } from "./validate.js";

const EXPECTED_VARIABLES = "a list of variables, or a map from column name to stored name";
const EXPECTED_UNIT = "a unit such as degC or mm";
const EXPECTED_SCALE = "a number above 0";
const storedName = text("the name of a variable in the files");

/** The keys that a variable has in every such dataset. */
export const variableKeys = {
  stored: z.optional(storedName),
  storedUnits: z.optional(text(EXPECTED_UNIT)),
  scale: z.optional(z.number(EXPECTED_SCALE).check(z.gt(0, EXPECTED_SCALE))),
  units: z.optional(text(EXPECTED_UNIT)),
  daily: z.optional(oneOf(["mean", "min", "max", "sum"])),
};

type Variables<Variable> = readonly string[] | Readonly<Record<string, string | Variable>>;

export function variablesSchema<Keys extends z.core.$ZodLooseShape>(
  keys: Keys,
): z.ZodMiniType<Variables<z.output<z.ZodMiniObject<Keys, z.core.$strict>>>> {
  const names = Object.keys(keys).map((key) => (/[A-Z]/.test(key) ? `{${key}}` : key));
  const variable = z.union(
    [storedName, mapping(keys)],
    `a stored name, or a mapping with the keys ${names.join(", ")}`,
  );
  return z.union([listOf(storedName, EXPECTED_VARIABLES), z.record(z.string(), variable)], EXPECTED_VARIABLES);
}

/** Expands the short forms of the option, so that each variable has its name in the result and its stored name. */
export function namedVariables<Variable extends { readonly stored?: string }>(
  variables: Variables<Variable>,
): (Partial<Variable> & { name: string; stored: string })[] {
  const entries = Array.isArray(variables) ? variables.map((name) => [name, name]) : Object.entries(variables);
  return entries.map(([name, entry]) =>
    typeof entry === "string" ? { name, stored: entry } : { ...entry, name, stored: entry.stored ?? name },
  );
}
