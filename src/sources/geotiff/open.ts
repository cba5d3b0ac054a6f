/** Describes the variables of a GeoTIFF dataset to the core. */

import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { resolvePathOrUrl } from "../../basics/paths.js";
import { DAY_MS } from "../../basics/time.js";
import type { DataRequest, GridFiles } from "../../engine/definition.js";
import { addon, type SeriesSpec } from "../../native/addon.js";
import { climatologyYears, toStartDate } from "../netcdf/dating.js";
import { yearsToRead } from "../shared/point-requests.js";
import { daysInYear } from "../shared/seasons.js";
import { eachYear } from "../shared/years.js";
import { findRasters, type RasterFiles } from "./files.js";
import { type CheckedGeoTIFFOptions, type CheckedGeoTIFFVariable, HEIGHTS_REQUIRED, MAX_BANDS } from "./options.js";
import { type FileDate, type Placeholder, placeholdersIn } from "./patterns.js";
import { readSidecar, sidecarPaths } from "./sidecar.js";

export async function openRasters(
  options: CheckedGeoTIFFOptions,
  request: DataRequest,
  context: Context,
): Promise<GridFiles> {
  const opened: OpenVariable[] = [];
  for (const [name, variable] of Object.entries(options.variables)) {
    const rowYears = request.years && (request.onlyYears ?? eachYear(request.years));
    const years = rowYears && yearsToRead([1, 9999], request, rowYears, name).years;
    const { spec, found } = await openVariable(name, variable, options, years, context);
    opened.push({ spec: { ...spec, requestedYears: climatologyYears(request) }, found });
  }
  return toGridFiles(opened);
}

/** `heights` is the name of a variable, or else a path or URL. */
export async function openHeights(
  options: CheckedGeoTIFFOptions,
  heights: string | undefined,
  _request: DataRequest,
  context: Context,
): Promise<GridFiles> {
  if (heights === undefined)
    throw new SpringtimeError("BAD_ARGUMENT", context.spellKeys(`⟦height_correction⟧.heights ${HEIGHTS_REQUIRED}.`));
  const variable = Object.hasOwn(options.variables, heights)
    ? (options.variables[heights] as CheckedGeoTIFFVariable)
    : { files: [resolvePathOrUrl(context.settings.baseDir, heights)] };
  const { spec, found } = await openVariable(heights, variable, { crs: options.crs }, undefined, context);
  return toGridFiles([{ spec: { ...spec, isConstant: true }, found }]);
}

interface OpenVariable {
  readonly spec: SeriesSpec;
  readonly found: readonly RasterFiles[];
}

async function openVariable(
  name: string,
  { files: patterns, band, ...derivation }: CheckedGeoTIFFVariable,
  { step, start, utcOffset, crs }: Partial<CheckedGeoTIFFOptions>,
  years: readonly number[] | undefined,
  context: Context,
): Promise<OpenVariable> {
  const found: RasterFiles[] = [];
  for (const pattern of patterns) found.push(await findRasters(pattern, years, context));
  const files = found.flatMap(({ files }) => files);
  const sidecars = files.map(({ path }) => readSidecar(path));
  const placeholders = placeholdersIn(patterns[0] as string);
  const isDatedByName = placeholders.size > 0;
  const view = {
    band,
    isNormal: isDatedByName && !placeholders.has("year"),
    isNamedByYear: placeholders.has("year") && placeholders.size === 1,
  };
  const maxUndatedBands = (date?: FileDate): number | undefined =>
    date ? stepsInPeriod(placeholders, date, step) : start === undefined ? undefined : MAX_BANDS;
  const withCrs = crs === undefined && files[sidecars.findIndex(({ statesCrs }) => statesCrs)];
  if (withCrs)
    context.warn(
      "COORDINATES_DISAGREE",
      `${withCrs.path}.aux.xml states a coordinate system, which is not read. If it differs from the file's, set crs.`,
    );
  const spec: SeriesSpec = {
    name,
    storedName: addon().RASTER_VARIABLE,
    files: files.map(({ path, date }, index) => ({
      path,
      raster: { ...view, fileDate: date, bandDates: sidecars[index]?.dates, maxUndatedBands: maxUndatedBands(date) },
    })),
    regularDaily: false,
    step,
    stepOfFiles: stepOfFiles(placeholders, files),
    start: isDatedByName ? undefined : toStartDate(start),
    utcOffset,
    crs: crs?.toString(),
    ...derivation,
    storedUnits: derivation.storedUnits ?? sidecars[0]?.units,
  };
  return { spec, found };
}

/** The number of steps from `date` to the end of the period that a file's name stands for. */
function stepsInPeriod(
  placeholders: ReadonlySet<Placeholder>,
  [year, month]: FileDate,
  step: CheckedGeoTIFFOptions["step"],
): number | undefined {
  if (step === undefined || step === "none") return undefined;
  // A file that is named by a day may be a stack of any length from that day on.
  if (placeholders.has("day") || placeholders.has("doy")) return MAX_BANDS;
  if (placeholders.has("month")) return step === "day" ? new Date(Date.UTC(year, month, 0)).getUTCDate() : 1;
  return { day: daysInYear(year), month: 12, quarter: 4, year: 1 }[step];
}

/** Files whose days are all far apart may be composites, such as those of MODIS. The core then detects their step. */
function stepOfFiles(placeholders: ReadonlySet<Placeholder>, files: RasterFiles["files"]): SeriesSpec["step"] {
  if (!placeholders.has("day") && !placeholders.has("doy"))
    return placeholders.has("month") ? "month" : placeholders.has("year") ? "year" : undefined;
  const days = new Set(
    files.map(({ date: [year, month, day] = [0, 0, 0] }) => Date.UTC(year, month - 1, day) / DAY_MS),
  );
  return days.size === 1 || [...days].some((day) => days.has(day + 1)) ? "day" : undefined;
}

function toGridFiles(opened: readonly OpenVariable[]): GridFiles {
  const found = opened.flatMap((variable) => variable.found);
  const sidecars = found.flatMap(({ files }) => files.flatMap(({ path }) => Object.values(sidecarPaths(path))));
  const canWatch = found.every(({ watched }) => watched);
  return {
    specs: opened.map(({ spec }) => spec),
    dataset: "GeoTIFF",
    remote: new Map(found.flatMap(({ remote }) => [...remote])),
    dependencies: canWatch
      ? { paths: [...found.flatMap(({ watched = [] }) => watched), ...sidecars], checkedBounds: [] }
      : undefined,
  };
}
