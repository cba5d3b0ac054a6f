/** Defines the dataset `GeoTIFF`, which reads the user's own rasters. */
import * as z from "zod/mini";
import { resolvePathOrUrl } from "../../basics/paths.js";
import type { GridDefinition } from "../../engine/definition.js";
import { invalidUrlReason, isHttpUrl } from "../../http/url.js";
import * as fields from "../../recipe/options/fields.js";
import { mapping, rule } from "../../recipe/options/validate.js";
import { variableKeys } from "../../recipe/options/variables.js";
import { accumulation, checkGridFileKeys, gridFileKeys } from "../netcdf/schema.js";
import { recordYearRange } from "../shared/years.js";
import { type CheckedGeoTIFFOptions, HEIGHTS_REQUIRED, MAX_BANDS } from "./options.js";
import { invalidPatternReason, placeholdersIn } from "./patterns.js";

const EXPECTED_BAND = "the number of a band (starting at 1), or its description";
const EXPECTED_VARIABLE =
  "a path, or a mapping with the keys files, band, {storedUnits}, scale, units, daily, accumulation";

function schema(): z.ZodMiniType<CheckedGeoTIFFOptions> {
  const { stored, ...conversionKeys } = variableKeys;
  const band = z.union(
    [z.int(EXPECTED_BAND).check(z.gte(1, EXPECTED_BAND), z.lte(MAX_BANDS, EXPECTED_BAND)), fields.text(EXPECTED_BAND)],
    EXPECTED_BAND,
  );
  const variable = z.union(
    [
      z.pipe(
        fields.text("a path"),
        z.transform((path) => ({ files: [path] })),
      ),
      mapping({ files: fields.paths, band: z.optional(band), ...conversionKeys, accumulation }),
    ],
    EXPECTED_VARIABLE,
  );
  return mapping({
    variables: z.record(z.string(), variable, "a map from the name of each variable to its files"),
    ...gridFileKeys,
  }).check(
    rule((options, problem) => {
      for (const [name, { files }] of Object.entries(options.variables)) {
        const kinds = new Set(files.map((path) => String([...placeholdersIn(path)].sort())));
        if (kinds.size > 1) problem(["variables", name, "files"], "all entries must have the same parts of a date");
        for (const path of files) {
          const reason = invalidPatternReason(path) ?? (isHttpUrl(path) ? invalidUrlReason(path) : undefined);
          if (reason) problem(["variables", name, "files"], reason);
        }
      }
      const hasRecords = options.points && "source" in options.points;
      if (hasDatedUrls(options) && !options.years && !hasRecords)
        problem(["years"], "a URL with a year in it needs [first year, last year], because a server cannot be listed");
      if (options.heightCorrection && !options.heightCorrection.heights)
        problem(["heightCorrection", "heights"], HEIGHTS_REQUIRED);
      checkGridFileKeys(options, Object.keys(options.variables), problem);
    }),
  );
}

function hasDatedUrls({ variables }: CheckedGeoTIFFOptions): boolean {
  return Object.values(variables).some(({ files }) =>
    files.some((path) => isHttpUrl(path) && placeholdersIn(path).has("year")),
  );
}

export const geotiff: GridDefinition<CheckedGeoTIFFOptions> = {
  kind: "GeoTIFF",
  resultType: "grid",
  schema: z.lazy(schema),
  tableName: "geotiff",
  locationPrefix: "grid",
  opensByYear: true,

  resolvePaths(options, { baseDir }) {
    const variables = Object.entries(options.variables).map(([name, variable]) => [
      name,
      { ...variable, files: variable.files.map((path) => resolvePathOrUrl(baseDir, path)) },
    ]);
    const { heightCorrection } = options;
    const heights = heightCorrection?.heights;
    const isPath = heights !== undefined && !Object.hasOwn(options.variables, heights);
    return {
      ...options,
      variables: Object.fromEntries(variables),
      ...(heightCorrection &&
        isPath && { heightCorrection: { ...heightCorrection, heights: resolvePathOrUrl(baseDir, heights) } }),
    };
  },
  variables: ({ variables }) => Object.keys(variables),
  years: (options, records) =>
    options.years ?? (hasDatedUrls(options) ? recordYearRange(records, [1, 9999]) : undefined),
  open: async (...parameters) => (await import("./open.js")).openRasters(...parameters),
  openHeights: async (...parameters) => (await import("./open.js")).openHeights(...parameters),
};
