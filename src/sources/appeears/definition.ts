/**
 * Defines the dataset `appears` (the Python package's spelling): subsets of MODIS and other satellite products from
 * NASA's AppEEARS service.
 */
import * as z from "zod/mini";
import type { Definition, GridDefinition, RecordsDefinition } from "../../engine/definition.js";
import { fetchGrid } from "../../engine/gridded.js";
import * as fields from "../../recipe/options/fields.js";
import { mapping, rule } from "../../recipe/options/validate.js";
import { recordYearRange, thisYear } from "../shared/years.js";
import { type CheckedAppeearsOptions, FOLDER } from "./options.js";

type Options = CheckedAppeearsOptions;

function schema(): z.ZodMiniType<Options> {
  const identifier = (expected: string): z.ZodMiniType<string> =>
    z.string(expected).check(z.regex(/^[\w-]+$/, expected));
  return mapping({
    years: z.optional(fields.years),
    product: identifier("the name of a product without its version, such as MCD12Q2"),
    version: identifier('text in quotes, such as "061"'),
    layers: fields.listOf(fields.text("the name of a layer"), "a list of layers"),
    points: fields.gridded.points,
    area: fields.gridded.area,
    inferDateOffset: z._default(fields.flag, true),
    resample: z.optional(fields.resampleWithDefault("month")),
  }).check(
    rule(({ years, points, area, resample, product }, problem) => {
      if (!points && !area) problem(["points"], "AppEEARS needs points or an area");
      if (!years && !(points && "source" in points)) problem(["years"], "AppEEARS needs [first year, last year]");
      if (area && product.startsWith("HLS"))
        problem(["area"], "HLS areas are not supported, because they have one file per UTM zone. Use points");
      const [west = 0, , east = 0] = area?.bbox ?? [];
      if (west < -180 || east > 180 || east < west)
        problem(["area", "bbox"], "AppEEARS needs longitudes from -180 to 180, with west before east");
      if (typeof resample?.operator === "object")
        problem(["resample", "operator"], "AppEEARS needs one operator for all layers");
      if (resample?.minCoverage !== undefined)
        problem(["resample", "minCoverage"], "AppEEARS does not support it: a period uses all available composites");
    }),
  );
}

const common = {
  kind: "appears",
  schema: z.lazy(schema),
  settings: {
    appeearsUrl: { envVariable: "SPRINGTIME_APPEEARS_URL", fallback: "https://appeears.earthdatacloud.nasa.gov/api/" },
  },
  cacheFolders: [FOLDER],
  hasCacheSubfolders: true,
} satisfies Partial<Definition<CheckedAppeearsOptions>>;

/**
 * The product as a grid of its stored values. A composite is one image made from the observations of several days. It
 * counts as one day, and the days in between are missing.
 */
const grid: GridDefinition<Options> = {
  ...common,
  resultType: "grid",
  tableName: "appeears",
  locationPrefix: "appeears",
  variables: ({ layers }) => layers,
  years: (options, records) => options.years ?? recordYearRange(records, [1970, thisYear()]),
  operations: ({ points, resample }, defaults) => ({
    ...defaults,
    areas: points ? [] : defaults.areas,
    resample: resample && { ...resample, minCoverage: 0 },
  }),
  async open(options, request, context) {
    if (options.area) return (await import("./area.js")).openArea(options, options.area, request, context);
    return (await import("./points.js")).openPoints(options, request, context);
  },
};

export const appeears: RecordsDefinition<Options> = {
  aliases: ["AppEEARS"],
  ...common,
  resultType: "records",
  variantFor: ({ points }) => (points ? appeears : grid),
  fetch: (options, { settings, options: runOptions }, records) =>
    fetchGrid({ definition: grid, options, settings }, runOptions, records, "originals"),
  open: async (options, context, raw, records) =>
    (await import("./table.js")).readTable(grid, options, context, raw, records),
};
