/** Defines the NetCDF dataset, which reads the user's own CF files. */
import { join } from "node:path";
import * as z from "zod/mini";
import { SpringtimeError } from "../../basics/errors.js";
import { resolveOptionPath } from "../../basics/paths.js";
import type { GridDefinition } from "../../engine/definition.js";
import { listFolder } from "../../files/find.js";
import { invalidUrlReason, isHttpUrl } from "../../http/url.js";
import * as fields from "../../recipe/options/fields.js";
import { mapping, rule } from "../../recipe/options/validate.js";
import { EXTRACTS_FOLDER, findFiles, REMOTE_FOLDER, UNPACKED_FOLDER } from "./files.js";
import type { CheckedNetCDFOptions, NetCDFVariable } from "./options.js";

function variableEntries({ variables }: Pick<CheckedNetCDFOptions, "variables">): [column: string, NetCDFVariable][] {
  if (Array.isArray(variables)) return variables.map((name) => [name, {}]);
  return Object.entries(variables).map(([name, entry]) => [
    name,
    typeof entry === "string" ? { stored: entry } : entry,
  ]);
}

const EXPECTED_VARIABLES = "a list of variables, or a map from column name to stored name";
const EXPECTED_CRS = "an EPSG code such as EPSG:25833, a PROJ string or WKT";
const HEIGHTS_REQUIRED = "must be the name of the variable in the files that contains the heights of the cells";
const storedName = fields.text("the name of a variable in the files");
const variable = z.union(
  [
    storedName,
    mapping({
      stored: z.optional(storedName),
      units: z.optional(fields.text("a unit such as degC or mm")),
      daily: z.optional(fields.oneOf(["mean", "min", "max", "sum"])),
      accumulation: z.optional(fields.oneOf(["step", "since_midnight", "per_day"])),
    }),
  ],
  "a stored name, or a mapping with the keys stored, units, daily, accumulation",
);
const schema: z.ZodMiniType<CheckedNetCDFOptions> = mapping({
  files: fields.paths,
  variables: z.union(
    [fields.listOf(storedName, EXPECTED_VARIABLES), z.record(z.string(), variable)],
    EXPECTED_VARIABLES,
  ),
  select: z.optional(
    z.record(z.string(), z.union([z.number(), z.string()], "a coordinate value"), "a map from dimension to value"),
  ),
  years: z.optional(fields.years),
  ...fields.gridded,
  utcOffset: z.optional(fields.between(-14, 14, "a number of hours")),
  step: z.optional(fields.oneOf(["day", "month", "quarter", "year", "none"])),
  crs: z.optional(z.union([fields.text(EXPECTED_CRS), z.int(EXPECTED_CRS)], EXPECTED_CRS)),
}).check(
  rule((options, problem) => {
    const names = variableEntries(options).map(([column]) => column);
    if (names.length === 0) problem(["variables"], "it must name at least one variable");
    if (options.heightCorrection && !options.heightCorrection.heights)
      problem(["heightCorrection", "heights"], HEIGHTS_REQUIRED);
    for (const [index, file] of options.files.entries()) {
      const urlProblem = isHttpUrl(file) && invalidUrlReason(file);
      if (urlProblem) problem(["files", index], urlProblem);
    }
    fields.checkGridded(options, names, problem);
  }),
);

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

  variables: (options) => variableEntries(options).map(([name]) => name),

  async open(options, { mode }, context) {
    const { select, step, utcOffset } = options;
    const { paths, archives, remote, watched } = await findFiles(options.files, context);
    const folder = join(context.settings.cacheDir, EXTRACTS_FOLDER);
    const names = listFolder(folder);
    const extracts =
      names.length > 0 ? new (await import("./extracts.js")).ExtractCache(folder, names, select) : undefined;
    const specs = variableEntries(options).map(([name, { stored = name, ...derivation }]) => {
      const files = paths.map((path) => ({ path, extracts: extracts?.find(path, stored) }));
      return {
        name,
        storedName: stored,
        files,
        select,
        regularDaily: false,
        step,
        utcOffset,
        crs: options.crs?.toString(),
        ...derivation,
      };
    });
    if (mode === "quickest") extracts?.warnIfStale(context);
    const dependencies = watched && { paths: [...watched, folder], coverages: [] };
    return { specs, dataset: "NetCDF", archives, remote, dependencies };
  },

  async openHeights({ files, select, crs }, stored, _request, context) {
    if (stored === undefined) {
      throw new SpringtimeError("BAD_ARGUMENT", context.spellKeys(`⟦height_correction⟧.heights ${HEIGHTS_REQUIRED}.`));
    }
    const { paths, archives } = await findFiles(files, context);
    const spec = {
      name: stored,
      storedName: stored,
      files: paths.map((path) => ({ path })),
      select,
      crs: crs?.toString(),
    };
    return { specs: [{ ...spec, regularDaily: false, isConstant: true }], dataset: "NetCDF", archives };
  },

  async writeExtracts(options, plan, context) {
    const folder = join(context.settings.cacheDir, EXTRACTS_FOLDER);
    const extracts = new (await import("./extracts.js")).ExtractCache(folder, listFolder(folder), options.select);
    return extracts.write(
      plan,
      variableEntries(options).map(([name, { stored = name }]) => stored),
      context,
    );
  },
};
