/** Defines the NetCDF dataset, which reads the user's own CF files. */
import { join } from "node:path";
import * as z from "zod/mini";
import { SpringtimeError } from "../../basics/errors.js";
import { resolvePathOrUrl } from "../../basics/paths.js";
import type { GridDefinition } from "../../engine/definition.js";
import { listFolder } from "../../files/find.js";
import { invalidUrlReason, isHttpUrl } from "../../http/url.js";
import * as fields from "../../recipe/options/fields.js";
import { mapping, rule } from "../../recipe/options/validate.js";
import { namedVariables, variableKeys, variablesSchema } from "../../recipe/options/variables.js";
import { climatologyYears, toStartDate } from "./dating.js";
import { EXTRACTS_FOLDER, findFiles, REMOTE_FOLDER, UNPACKED_FOLDER } from "./files.js";
import type { CheckedNetCDFOptions } from "./options.js";
import { accumulation, checkGridFileKeys, gridFileKeys } from "./schema.js";

const HEIGHTS_REQUIRED = "must be the name of the variable in the files that contains the heights of the cells";
const schema: z.ZodMiniType<CheckedNetCDFOptions> = mapping({
  files: fields.paths,
  variables: variablesSchema({ ...variableKeys, accumulation }),
  select: z.optional(
    z.record(z.string(), z.union([z.number(), z.string()], "a coordinate value"), "a map from dimension to value"),
  ),
  ...gridFileKeys,
}).check(
  rule((options, problem) => {
    const names = namedVariables(options.variables).map(({ name }) => name);
    if (options.heightCorrection && !options.heightCorrection.heights)
      problem(["heightCorrection", "heights"], HEIGHTS_REQUIRED);
    for (const [index, file] of options.files.entries()) {
      const urlProblem = isHttpUrl(file) && invalidUrlReason(file);
      if (urlProblem) problem(["files", index], urlProblem);
    }
    checkGridFileKeys(options, names, problem);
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
    files: options.files.map((path) => resolvePathOrUrl(baseDir, path)),
  }),

  variables: (options) => namedVariables(options.variables).map(({ name }) => name),

  async open(options, request, context) {
    const { select, step, utcOffset } = options;
    const start = toStartDate(options.start);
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
