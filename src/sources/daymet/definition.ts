/** Defines the Daymet dataset: daily weather for North America in pixels of 1 km. */
import * as z from "zod/mini";
import type { GridDefinition } from "../../engine/definition.js";
import * as fields from "../../recipe/options/fields.js";
import { mapping, rule } from "../../recipe/options/validate.js";
import { recordYearRange } from "../shared/years.js";
import { FOLDER, possibleYears, selectedVariables } from "./catalog.js";
import { type CheckedDaymetOptions, VARIABLES } from "./options.js";

const NEEDS_AREA = "this option needs an area";

function schema(): z.ZodMiniType<CheckedDaymetOptions> {
  const { heightCorrection: _, ...gridded } = fields.gridded;
  return mapping({
    years: z.optional(fields.years),
    ...gridded,
    keepGridLocation: z.optional(fields.flag),
    resample: z.optional(fields.resampleWithDefault("month")),
    variables: z.optional(fields.listOf(fields.oneOf(VARIABLES), `a list of ${VARIABLES.join(", ")}`)),
    mosaic: z._default(fields.oneOf(["na", "hi", "pr"]), "na"),
    frequency: z._default(fields.oneOf(["daily", "monthly", "annual"]), "daily"),
  }).check(
    rule((options, problem) => {
      const { years, points, area, frequency } = options;
      const [first, last] = possibleYears(options);
      if (!points && !area) problem(["points"], "Daymet needs points or an area");
      if (!years && !(points && "source" in points)) problem(["years"], "Daymet needs [first year, last year]");
      if (years && years[0] < first) problem(["years"], `Daymet starts in ${first}`);
      if (years && years[0] > last) problem(["years"], "Daymet publishes a year only after its end");
      fields.checkGridded(options, selectedVariables(options), problem);
      const isDailyOnly = (name: string): boolean => name === "dayl" || name === "srad";
      if (frequency !== "daily" && options.variables?.some(isDailyOnly))
        problem(["variables"], "dayl and srad are available only with frequency: daily");
      if (area) return;
      if (frequency !== "daily") problem(["frequency"], `${NEEDS_AREA}. For points, use resample`);
      if (options.keepGridLocation) problem(["keepGridLocation"], NEEDS_AREA);
      if (options.maxDistanceKm !== undefined) problem(["maxDistanceKm"], NEEDS_AREA);
      if (options.interpolation === "bilinear") problem(["interpolation"], NEEDS_AREA);
    }),
  );
}

export const daymet: GridDefinition<CheckedDaymetOptions> = {
  kind: "daymet",
  aliases: ["Daymet"],
  resultType: "grid",
  schema: z.lazy(schema),
  settings: {
    daymetUrl: { envVariable: "SPRINGTIME_DAYMET_URL", fallback: "https://daymet.ornl.gov/" },
    daymetGridsUrl: { envVariable: "SPRINGTIME_DAYMET_GRIDS_URL", fallback: "https://opendap.earthdata.nasa.gov/" },
    earthdataLoginUrl: { envVariable: "SPRINGTIME_EARTHDATA_LOGIN_URL", fallback: "https://urs.earthdata.nasa.gov/" },
  },
  cacheFolders: [FOLDER],
  hasCacheSubfolders: true,
  tableName: "daymet",
  locationPrefix: "daymet",
  opensByYear: true,

  variables: selectedVariables,
  years: (options, records) => options.years ?? recordYearRange(records, possibleYears(options)),

  // Do not crop to the area when there are points: a point on the edge needs its pixel, whose centre may be outside.
  operations: ({ points }, defaults) => (points ? { ...defaults, areas: [] } : defaults),

  async open(options, request, context) {
    if (options.area) return (await import("./grids.js")).openGrids(options, options.area, request, context);
    return (await import("./pixels.js")).openPixels(options, request, context);
  },
};
