/** Opens Daymet for an area. Each variable and year is one file, from the cache or from NASA Earthdata. */
import { join } from "node:path";
import { mapWithLimit } from "../../basics/concurrency.js";
import type { Context } from "../../basics/context.js";
import { hasCode, SpringtimeError } from "../../basics/errors.js";
import { fileName } from "../../cache/file-names.js";
import { ensureCollidingFile } from "../../cache/service-files.js";
import type { DataRequest, GridFiles } from "../../engine/definition.js";
import { NO_YEARS, NOT_CACHED_REASON, warnOfMissingWindowYears } from "../../engine/window-years.js";
import { addon, type Plan, type SeriesSpec, type Source } from "../../native/addon.js";
import { callNative, runJob } from "../../native/jobs.js";
import type { Area } from "../../recipe/options/types.js";
import { yearsToRead } from "../shared/point-requests.js";
import { eachYear } from "../shared/years.js";
import { citation, FOLDER, NOT_PUBLISHED_REASON, PRODUCTS, possibleYears, selectedVariables } from "./catalog.js";
import { boxForArea, CRS, columnIndex, MOSAICS, type PixelBox, rowIndex } from "./lattice.js";
import type { CheckedDaymetOptions } from "./options.js";

type Options = CheckedDaymetOptions;

const MAX_CONCURRENT_DOWNLOADS = 3;

export async function openGrids(
  options: Options,
  area: Area,
  request: DataRequest,
  parentContext: Context,
): Promise<GridFiles> {
  const { mosaic, frequency } = options;
  // Download a margin of one pixel, because bilinear interpolation at the edge needs the neighbouring pixels.
  const [areaBox, downloadBox] = [0, 1].map((margin) => boxForArea(area, MOSAICS[mosaic], margin));
  if (!areaBox || !downloadBox) {
    const message =
      `The area ${area.name} lies outside Daymet's mosaic ${mosaic}. ` +
      "Set mosaic to na for North America, hi for Hawaii or pr for Puerto Rico.";
    throw new SpringtimeError("EMPTY_SELECTION", message);
  }
  const folder = join(parentContext.settings.cacheDir, FOLDER, fileName(`bbox_${area.name}_${frequency}`));
  const neededFiles = selectedVariables(options).flatMap((variable) => {
    const { years, optional } = yearsToRead(
      possibleYears(options),
      request,
      request.onlyYears ?? eachYear(request.years ?? NO_YEARS),
      variable,
    );
    // If no record lies in the range, open the first year anyway, so that the table gets its columns.
    const yearsToOpen = years.length > 0 ? years : (request.years?.slice(0, 1) ?? []);
    return yearsToOpen.map((year) => ({ variable, year, isOptional: optional.includes(year) }));
  });
  const paths = await mapWithLimit(
    parentContext,
    MAX_CONCURRENT_DOWNLOADS,
    neededFiles,
    ({ variable, year, isOptional }, context) => {
      // Daymet's file names call the summaries monttl and annttl (totals), or monavg and annavg (averages).
      const kind = frequency === "daily" ? frequency : frequency.slice(0, 3) + (variable === "prcp" ? "ttl" : "avg");
      const covers = (path: string, requiredBox: PixelBox): Promise<boolean> =>
        coversYearAndBox(seriesSpec(options, variable, [path]), year, requiredBox, options, context);
      const stem = frequency === "daily" ? `daily_${mosaic}_${variable}` : `${variable}_${kind}_${mosaic}`;
      const subset = { product: PRODUCTS[frequency], file: `daymet_v4_${stem}_${year}.nc`, variable, box: downloadBox };
      return ensureCollidingFile(
        {
          path: join(folder, `${variable}_${kind}_${year}_ncss.nc`),
          request: { mosaic, ...downloadBox },
          omittedFromName: "box",
          match: async (path) => ((await covers(path, areaBox)) ? "fits" : "other"),
          fetch: async (draft) =>
            (await import("./opendap.js")).fetchSubset(subset, draft, context, (path) => covers(path, downloadBox)),
        },
        context,
      ).catch((error: unknown) => {
        if (isOptional && hasCode(error, "OFFLINE", "NOT_ON_SERVER")) return undefined;
        throw error;
      });
    },
  );
  const skippedYears = neededFiles.filter((_, index) => paths[index] === undefined).map(({ year }) => year);
  warnOfMissingWindowYears(
    skippedYears,
    parentContext.settings.offline ? NOT_CACHED_REASON : NOT_PUBLISHED_REASON,
    parentContext,
  );
  const variablePaths = (variable: string): string[] =>
    paths.flatMap((path, index) => (path && neededFiles[index]?.variable === variable ? [path] : []));
  const specs = selectedVariables(options).map((variable) => seriesSpec(options, variable, variablePaths(variable)));
  return { specs, isYearly: frequency === "annual", dataset: "Daymet", citation: citation(options) };
}

function seriesSpec({ frequency }: Options, name: string, paths: readonly string[]): SeriesSpec {
  const step = ({ daily: undefined, monthly: "month", annual: "year" } as const)[frequency];
  const files = paths.map((path) => ({ path }));
  return { name, storedName: name, files, regularDaily: frequency === "daily", yearsOf365Days: true, step, crs: CRS };
}

/** Returns whether a file has every time step of `year` and every pixel of `box`. */
async function coversYearAndBox(
  spec: SeriesSpec,
  year: number,
  box: PixelBox,
  options: Options,
  context: Context,
): Promise<boolean> {
  const source = await runJob<Source>(context, (job, done) => addon().openSource([spec], job, done));
  const wholeFile: Plan = { areas: [], periods: "steps", features: [], unopenedYears: [] };
  const withTimes = false;
  const { spaceAxes, years, periods: stepCount } = callNative(() => source.shape(wholeFile, withTimes));
  const [ys = [], xs = []] = spaceAxes.map(({ values = [] }) => [...values]);
  // Files from Daymet's retired subset service have coordinates in kilometres.
  const metresPerUnit = [...xs, ...ys].every((value) => Math.abs(value) < 10_000) ? 1000 : 1;
  const mosaic = MOSAICS[options.mosaic];
  const columns = xs.map((x) => columnIndex(x * metresPerUnit, mosaic));
  const rows = ys.map((y) => rowIndex(y * metresPerUnit, mosaic));
  const hasBox = box.columns.every((end) => columns.includes(end)) && box.rows.every((end) => rows.includes(end));
  return hasBox && `${years}` === `${year}` && stepCount === PRODUCTS[options.frequency].steps;
}
