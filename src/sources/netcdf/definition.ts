/** Defines the NetCDF dataset, which reads the user's own CF files. */
import { join } from "node:path";
import * as z from "zod/mini";
import { SpringtimeError } from "../../basics/errors.js";
import { resolveOptionPath } from "../../basics/paths.js";
import type { DataRequest, GridDefinition } from "../../engine/definition.js";
import { listFolder } from "../../files/find.js";
import { invalidUrlReason, isHttpUrl } from "../../http/url.js";
import * as fields from "../../recipe/options/fields.js";
import { mapping, rule } from "../../recipe/options/validate.js";
import { namedVariables, variableKeys, variablesSchema } from "../../recipe/options/variables.js";
import { EXTRACTS_FOLDER, findFiles, REMOTE_FOLDER, UNPACKED_FOLDER } from "./files.js";
import type { CheckedNetCDFOptions } from "./options.js";

const EXPECTED_DATE = 'a date such as "2001-01-01"';
/** A feature's window reaches at most this many years beyond the year of its row. */
const MAX_WINDOW_REACH_YEARS = 2;
const HEIGHTS_REQUIRED = "must be the name of the variable in the files that contains the heights of the cells";
const accumulation = z.optional(fields.oneOf(["step", "since_midnight", "since_start", "per_day", "per_hour"]));
const schema: z.ZodMiniType<CheckedNetCDFOptions> = mapping({
  files: fields.paths,
  variables: variablesSchema({ ...variableKeys, accumulation }),
  select: z.optional(
    z.record(z.string(), z.union([z.number(), z.string()], "a coordinate value"), "a map from dimension to value"),
  ),
  years: z.optional(fields.years),
  ...fields.gridded,
  utcOffset: z.optional(fields.between(-14, 14, "a number of hours")),
  step: z.optional(fields.oneOf(["day", "month", "quarter", "year", "none"])),
  start: z.optional(
    z.string(EXPECTED_DATE).check(z.regex(/^\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])$/, EXPECTED_DATE)),
  ),
  crs: z.optional(fields.crs),
}).check(
  rule((options, problem) => {
    const names = namedVariables(options.variables).map(({ name }) => name);
    if (names.length === 0) problem(["variables"], "it must name at least one variable");
    if (options.start && (options.step ?? "none") === "none")
      problem(["step"], "start needs step: day, month, quarter or year");
    if (options.heightCorrection && !options.heightCorrection.heights)
      problem(["heightCorrection", "heights"], HEIGHTS_REQUIRED);
    for (const [index, file] of options.files.entries()) {
      const urlProblem = isHttpUrl(file) && invalidUrlReason(file);
      if (urlProblem) problem(["files", index], urlProblem);
    }
    fields.checkGridded(options, names, problem);
  }),
);

/**
 * Returns the years in which a climatology (one typical year) must be repeated: the selected years, or else those of
 * the records, plus a margin for windows. Undefined if the request has neither.
 */
function climatologyYears({ years, recordYears }: DataRequest): [number, number] | undefined {
  let [first, last] = years ?? [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const year of years ? [] : (recordYears ?? [])) {
    first = Math.min(first, year);
    last = Math.max(last, year);
  }
  return first <= last ? [first - MAX_WINDOW_REACH_YEARS, last + MAX_WINDOW_REACH_YEARS] : undefined;
}

export const netcdf: GridDefinition<CheckedNetCDFOptions> = {
  kind: "NetCDF",
  resultType: "grid",
  schema,
  cacheFolders: [UNPACKED_FOLDER, REMOTE_FOLDER, EXTRACTS_FOLDER],
  tableName: "netcdf",
  locationPrefix: "grid",

  resolvePaths: (options, { baseDir }) => ({
    ...options,
    files: options.files.map((path) => (isHttpUrl(path) ? path : resolveOptionPath(baseDir, path))),
  }),

  variables: (options) => namedVariables(options.variables).map(({ name }) => name),

  async open(options, request, context) {
    const { select, step, utcOffset } = options;
    const start = options.start?.split("-").map(Number) as [number, number, number] | undefined;
    const requestedYears = climatologyYears(request);
    const { paths, archives, remote, watched } = await findFiles(options.files, context);
    const folder = join(context.settings.cacheDir, EXTRACTS_FOLDER);
    const names = listFolder(folder);
    const extracts =
      names.length > 0 ? new (await import("./extracts.js")).ExtractCache(folder, names, select) : undefined;
    const specs = namedVariables(options.variables).map(({ name, stored, ...derivation }) => {
      const files = paths.map((path) => ({ path, extracts: extracts?.find(path, stored) }));
      return {
        name,
        storedName: stored,
        files,
        select,
        regularDaily: false,
        step,
        start,
        requestedYears,
        utcOffset,
        crs: options.crs?.toString(),
        ...derivation,
      };
    });
    if (request.mode === "quickest") extracts?.warnIfStale(context);
    const dependencies = watched && { paths: [...watched, folder], checkedBounds: [] };
    return { specs, dataset: "NetCDF", archives, remote, dependencies };
  },

  async openHeights({ files, select, crs }, stored, _request, context) {
    if (stored === undefined) {
      throw new SpringtimeError("BAD_ARGUMENT", context.spellKeys(`⟦height_correction⟧.heights ${HEIGHTS_REQUIRED}.`));
    }
    const { paths, archives, remote } = await findFiles(files, context);
    const spec = {
      name: stored,
      storedName: stored,
      files: paths.map((path) => ({ path })),
      select,
      crs: crs?.toString(),
    };
    return { specs: [{ ...spec, regularDaily: false, isConstant: true }], dataset: "NetCDF", archives, remote };
  },

  async writeExtracts(options, plan, context) {
    const folder = join(context.settings.cacheDir, EXTRACTS_FOLDER);
    const extracts = new (await import("./extracts.js")).ExtractCache(folder, listFolder(folder), options.select);
    return extracts.write(
      plan,
      namedVariables(options.variables).map(({ stored }) => stored),
      context,
    );
  },
};
