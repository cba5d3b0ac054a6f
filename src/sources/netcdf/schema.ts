/** The schemas of the options for the user's own grids. `NetCDF` and `GeoTIFF` share them. */
import * as z from "zod/mini";
import * as fields from "../../recipe/options/fields.js";
import type { NetCDFOptions } from "./options.js";

const EXPECTED_DATE = 'a date such as "2001-01-01"';

export const accumulation = z.optional(fields.oneOf(["step", "since_midnight", "since_start", "per_day", "per_hour"]));

/** A schema that uses these fields must also call `checkGridFileKeys`. */
export const gridFileKeys = {
  years: z.optional(fields.years),
  ...fields.gridded,
  utcOffset: z.optional(fields.between(-14, 14, "a number of hours")),
  step: z.optional(fields.oneOf(["day", "month", "quarter", "year", "none"])),
  start: z.optional(
    z.string(EXPECTED_DATE).check(z.regex(/^\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])$/, EXPECTED_DATE)),
  ),
  crs: z.optional(fields.crs),
};

export function checkGridFileKeys(
  options: Omit<NetCDFOptions, "files" | "variables">,
  variables: readonly string[],
  problem: fields.ReportProblem,
): void {
  if (variables.length === 0) problem(["variables"], "it must name at least one variable");
  if (options.start && (options.step ?? "none") === "none")
    problem(["step"], "start needs step: day, month, quarter or year");
  fields.checkGridded(options, variables, problem);
}
