/** Validates the E-OBS options. */
import * as z from "zod/mini";
import * as fields from "../../recipe/options/fields.js";
import { mapping, rule } from "../../recipe/options/validate.js";
import { firstYear, LATEST_VERSION, laterVersionAdvice, versionEnd } from "./catalog.js";
import { type CheckedEOBSOptions, type EOBSVariable, STORED_NAMES } from "./options.js";

const EXPECTED_VERSION = "latest, or a version from 23.1e on, such as 26.0e";
const { points, keepGridLocation, area, ...otherGriddedFields } = fields.gridded;

/** The keys that the Python package also has come first, in its order. */
export const schema: z.ZodMiniType<CheckedEOBSOptions> = mapping({
  years: z.optional(fields.years),
  productType: z._default(fields.oneOf(["ensemble_mean", "ensemble_spread", "elevation"]), "ensemble_mean"),
  variables: z._default(
    fields.listOf(fields.oneOf(Object.keys(STORED_NAMES) as EOBSVariable[]), "a list of variables"),
    ["mean_temperature"],
  ),
  gridResolution: z._default(fields.oneOf(["0.1deg", "0.25deg"]), "0.1deg"),
  version: z._default(
    z.pipe(
      z.string(EXPECTED_VERSION).check(z.regex(/^(latest|(23\.[1-9]|(2[4-9]|[3-9]\d)\.\d)e)$/, EXPECTED_VERSION)),
      z.transform((version) => (version === "latest" ? LATEST_VERSION : version)),
    ),
    "26.0e",
  ),
  points,
  keepGridLocation,
  area,
  minimizeCache: z._default(fields.flag, false),
  ...otherGriddedFields,
}).check(
  rule((options, problem) => {
    const { years, productType, variables, version, points } = options;
    fields.checkGridded(options, variables, problem);
    if (productType === "elevation") {
      if (String(variables) !== "land_surface_elevation") {
        problem(["variables"], "{productType} elevation needs variables: [land_surface_elevation]");
      }
      return;
    }
    if (variables.includes("land_surface_elevation")) {
      problem(
        ["variables"],
        "land_surface_elevation is not daily. Put it in a separate dataset with {productType}: elevation",
      );
    }
    const operators = options.resample?.operator;
    const withoutOperator = typeof operators === "object" ? variables.filter((name) => !(name in operators)) : [];
    if (withoutOperator.length > 0)
      problem(["resample", "operator"], `it needs an entry for ${withoutOperator.join(" and ")} too`);
    if (!years) {
      if (!(points && "source" in points)) problem(["years"], "must be [first year, last year]");
      return;
    }
    const latestStartingVariable = variables.reduce((a, b) => (firstYear(b) > firstYear(a) ? b : a));
    if (years[0] < firstYear(latestStartingVariable))
      problem(["years"], `E-OBS has ${latestStartingVariable} from ${firstYear(latestStartingVariable)} on`);
    if (years[1] > versionEnd(version).year)
      problem(["years"], `version ${version} ends on ${versionEnd(version).date}. ${laterVersionAdvice(years[1])}`);
  }),
);
