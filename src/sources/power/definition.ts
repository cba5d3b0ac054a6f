/** Defines the POWER dataset: daily weather at any place on Earth, from NASA's point service. */
import * as z from "zod/mini";
import type { GridDefinition } from "../../engine/definition.js";
import * as fields from "../../recipe/options/fields.js";
import { mapping, rule } from "../../recipe/options/validate.js";
import { recordYearRange, thisYear } from "../shared/years.js";
import { FOLDER, WEATHER } from "./catalog.js";
import {
  type CheckedPOWEROptions,
  CODES_BY_NAME,
  type POWERVariable,
  RADIATION_CODES,
  WEATHER_CODES,
} from "./options.js";

function schema(): z.ZodMiniType<CheckedPOWEROptions> {
  const { points, resample, features, heightCorrection } = fields.gridded;
  const variables = [...Object.keys(CODES_BY_NAME), ...WEATHER_CODES, ...RADIATION_CODES] as POWERVariable[];
  return mapping({
    years: z.optional(fields.years),
    points,
    variables: z._default(fields.listOf(fields.oneOf(variables), `a list of ${variables.join(", ")}`), [
      "mean_temperature",
    ]),
    resample,
    features,
    heightCorrection,
  }).check(
    rule((options, problem) => {
      const { years, points } = options;
      if (!points) problem(["points"], "POWER needs points");
      if (!years && !(points && "source" in points)) problem(["years"], "POWER needs [first year, last year]");
      if (years && years[0] < WEATHER.firstYear) problem(["years"], `POWER starts in ${WEATHER.firstYear}`);
      if (years && years[0] > thisYear()) problem(["years"], "POWER has no forecasts");
      fields.checkGridded(options, options.variables, problem);
    }),
  );
}

export const power: GridDefinition<CheckedPOWEROptions> = {
  kind: "POWER",
  resultType: "grid",
  schema: z.lazy(schema),
  settings: { powerUrl: { envVariable: "SPRINGTIME_POWER_URL", fallback: "https://power.larc.nasa.gov/" } },
  cacheFolders: [FOLDER],
  tableName: "power",
  locationPrefix: "power",
  opensByYear: true,

  variables: ({ variables }) => variables,
  years: (options, records) => options.years ?? recordYearRange(records, [WEATHER.firstYear, thisYear()]),
  open: async (...parameters) => (await import("./points.js")).openPoints(...parameters),
  openHeights: async (...parameters) => (await import("./points.js")).openHeights(...parameters),
};
