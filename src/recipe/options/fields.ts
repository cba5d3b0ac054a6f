/** The schemas of the options that several datasets share. */
import * as z from "zod/mini";
import { featureColumnNames, features, featureVariables, ownDaysOf } from "./features.js";
import { between, flag, listOf, oneOf, text, years } from "./plain-fields.js";
import {
  type Area,
  type Frequency,
  type GriddedOptions,
  type NearestOptions,
  type Point,
  type Points,
  type Resample,
  STATISTICS,
} from "./types.js";
import { mapping, rule } from "./validate.js";

export { between, features, flag, listOf, oneOf, text, years };

const path = text("a path");
export const paths: z.ZodMiniType<readonly string[]> = z.union(
  [
    listOf(path, "a list of paths"),
    z.pipe(
      path,
      z.transform((single) => [single]),
    ),
  ],
  "a list of paths or globs",
);

const longitude = between(-360, 360, "a longitude");
const latitude = between(-90, 90, "a latitude");
export const point: z.ZodMiniType<Point, Point> = z.tuple([longitude, latitude], "[longitude, latitude]");

/** Accepts the same values as {@link point}, for code where running a schema would be too slow. */
export function isPoint(value: unknown): value is Point {
  if (!Array.isArray(value) || value.length !== 2) return false;
  const [x, y]: unknown[] = value;
  return typeof x === "number" && typeof y === "number" && Math.abs(x) <= 360 && Math.abs(y) <= 90;
}

const EXPECTED_POINTS = "[longitude, latitude], a list of such points, or { source: dataset name }";
const points: z.ZodMiniType<Points> = z.union(
  [point, z.array(point).check(z.minLength(1, EXPECTED_POINTS)), mapping({ source: text("the name of a dataset") })],
  EXPECTED_POINTS,
);

export const area: z.ZodMiniType<Area, Area> = mapping({
  name: text("a name"),
  bbox: z.tuple([longitude, latitude, longitude, latitude], "[west, south, east, north]").check(
    rule(([west, south, east, north], problem) => {
      // A box may cross the 180° or the 0°/360° meridian. If that makes it wider than 180°, assume that west and east
      // were swapped.
      const reversed = east < west && east + 360 - west > 180;
      if (south > north || reversed) problem([], "its order must be [west, south, east, north]");
    }),
  ),
});

const EXPECTED_CRS = "an EPSG code such as EPSG:25832, a PROJ string or WKT";
export const crs: z.ZodMiniType<string | number> = z.union([text(EXPECTED_CRS), z.int(EXPECTED_CRS)], EXPECTED_CRS);

const EXPECTED_FREQUENCY =
  "D, a number of days up to 366 such as 7D for weeks, M (also ME, MS, month, monthly), Q or Y";
const FREQUENCIES = /^(([1-9]\d?|[12]\d\d|3[0-5]\d|36[0-6])?D|M|ME|MS|month|monthly|Q|quarter|Y|dayofyear)$/;
const operator = oneOf(STATISTICS);
export const resampleWithDefault = (defaultFrequency: Frequency): z.ZodMiniType<Resample> =>
  mapping({
    frequency: z._default(
      z.string(EXPECTED_FREQUENCY).check(z.regex(FREQUENCIES, EXPECTED_FREQUENCY)) as z.ZodMiniType<Frequency>,
      defaultFrequency,
    ),
    operator: z._default(
      z.union(
        [operator, z.record(z.string(), operator)],
        `one of ${STATISTICS.join(", ")}, or a map from variable to operator`,
      ),
      "mean",
    ),
    minCoverage: z.optional(between(0, 1, "a fraction")),
  });

export const resample: z.ZodMiniType<Resample> = resampleWithDefault("M");

/** The fields of `GriddedOptions`, except `years`. A schema that uses them must also call `checkGridded`. */
export const gridded = {
  points: z.optional(points),
  keepGridLocation: z._default(flag, false),
  area: z.optional(area),
  resample: z.optional(resample),
  nearest: z.optional(oneOf(["cell", "valid"])),
  maxDistanceKm: z.optional(between(0, 20_000, "a distance")),
  features: z.optional(features),
  interpolation: z.optional(oneOf(["nearest", "bilinear"])),
  heightCorrection: z.optional(
    mapping({
      column: text("a column name"),
      rate: z.optional(between(-0.05, 0.05, "a lapse rate in kelvin per metre, such as 0.0065,")),
      heights: z.optional(text("the name of a variable in the files")),
    }),
  ),
};

export type ReportProblem = (path: readonly PropertyKey[], text: string) => void;

export function checkNearest({ nearest, maxDistanceKm }: NearestOptions, problem: ReportProblem): void {
  if (nearest === "valid" && maxDistanceKm === undefined) problem(["maxDistanceKm"], "nearest: valid requires it");
}

/** Checks that `resample` and `features` refer to existing variables, and that feature names are unique. */
export function checkVariableReferences(
  options: Pick<GriddedOptions, "resample" | "features">,
  variables: readonly string[],
  problem: ReportProblem,
): void {
  const variableList = `the variables are ${variables.join(", ")}`;
  const operators = options.resample?.operator;
  for (const name of typeof operators === "object" ? Object.keys(operators) : []) {
    if (!variables.includes(name)) problem(["resample", "operator"], `${name} is not a variable: ${variableList}`);
  }
  const usedNames = new Set(["year", "geometry", "timeinyear", "time", "latitude", "longitude", ...variables]);
  options.features?.forEach((feature, index) => {
    if (!featureVariables(feature).every((variable) => variables.includes(variable)))
      problem(["features", index, "variable"], variableList);
    for (const name of featureColumnNames(feature)) {
      const subject = name === feature.name ? "that name" : `the name ${name}`;
      if (usedNames.has(name)) problem(["features", index, "name"], `another column or axis has ${subject}`);
      usedNames.add(name);
    }
  });
}

export function checkGridded(options: GriddedOptions, variables: readonly string[], problem: ReportProblem): void {
  checkNearest(options, problem);
  checkVariableReferences(options, variables, problem);
  if (!options.points && options.maxDistanceKm !== undefined) problem(["maxDistanceKm"], "that option requires points");
  if (!options.points && options.interpolation === "bilinear")
    problem(["interpolation"], "that option requires points");
  if (options.points && "source" in options.points) return;
  const needsRecords = "that option requires points: { source: dataset name }";
  if (options.heightCorrection) problem(["heightCorrection"], needsRecords);
  options.features?.forEach((feature, index) => {
    if (ownDaysOf(feature).length > 0)
      problem(["features", index, typeof feature.to === "object" ? "to" : "from"], needsRecords);
  });
}
