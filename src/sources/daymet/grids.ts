/** Daymet in an area: a file for each variable and year, from the cache or from Earthdata. */
import { join } from "node:path";
import { mapWithLimit } from "../../basics/concurrency.js";
import type { Context } from "../../basics/context.js";
import { hasCode, SpringtimeError } from "../../basics/errors.js";
import { fileName } from "../../cache/file-names.js";
import { ensureSharedFile } from "../../cache/service-files.js";
import type { DataRequest, GridFiles } from "../../engine/definition.js";
import { NOT_CACHED, warnOfMissingWindowYears } from "../../engine/window-years.js";
import { addon, type SeriesSpec, type Source } from "../../native/addon.js";
import { callNative, runJob } from "../../native/jobs.js";
import type { Area } from "../../recipe/options/types.js";
import { eachYear } from "../shared/years.js";
import { citationOf, FOLDER, NOT_PUBLISHED, neededYears, PRODUCTS, variablesOf } from "./catalog.js";
import { type Block, blockOf, CRS, columnOf, MOSAICS, PIXEL_METRES, rowOf } from "./lattice.js";
import type { CheckedDaymetOptions } from "./options.js";

type Options = CheckedDaymetOptions;

export async function openGrids(options: Options, area: Area, need: DataRequest, outer: Context): Promise<GridFiles> {
  const { mosaic, frequency } = options;
  // The margin holds the neighbours that a point on the edge is weighed from.
  const [touched, block] = [0, 1].map((margin) => blockOf(area, MOSAICS[mosaic], margin));
  if (!touched || !block) {
    const message = `The area ${area.name} lies outside Daymet's mosaic ${mosaic}. North America is na, Hawaii hi and Puerto Rico pr.`;
    throw new SpringtimeError("EMPTY_SELECTION", message);
  }
  const folder = join(outer.settings.cacheDir, FOLDER, fileName(`bbox_${area.name}_${frequency}`));
  const wanted = variablesOf(options).flatMap((variable) => {
    const { years, optional } = neededYears(options, need, need.onlyYears ?? eachYear(need.years ?? [1, 0]), variable);
    // Records that are all in other years still get their columns.
    const orFirst = years.length > 0 ? years : (need.years?.slice(0, 1) ?? []);
    return orFirst.map((year) => ({ variable, year, isOptional: optional.includes(year) }));
  });
  const paths = await mapWithLimit(outer, 3, wanted, ({ variable, year, isOptional }, context) => {
    const kind = frequency === "daily" ? frequency : frequency.slice(0, 3) + (variable === "prcp" ? "ttl" : "avg");
    const holds = (path: string, least: Block): Promise<boolean> =>
      holdsBlock(specOf(options, variable, [path]), year, least, options, context);
    const stem = frequency === "daily" ? `daily_${mosaic}_${variable}` : `${variable}_${kind}_${mosaic}`;
    const subset = { product: PRODUCTS[frequency], file: `daymet_v4_${stem}_${year}.nc`, variable, block };
    return ensureSharedFile(
      {
        path: join(folder, `${variable}_${kind}_${year}_ncss.nc`),
        request: { mosaic, ...block },
        unnamed: "box",
        match: async (path) => ((await holds(path, touched)) ? "fits" : "other"),
        fetch: async (draft) =>
          (await import("./opendap.js")).fetchSubset(subset, draft, context, (path) => holds(path, block)),
      },
      context,
    ).catch((error: unknown) => {
      if (isOptional && hasCode(error, "OFFLINE", "NOT_ON_SERVER")) return undefined;
      throw error;
    });
  });
  const skipped = wanted.filter((_, index) => paths[index] === undefined).map(({ year }) => year);
  warnOfMissingWindowYears(skipped, outer.settings.offline ? NOT_CACHED : NOT_PUBLISHED, outer);
  const pathsOf = (variable: string): string[] =>
    paths.flatMap((path, index) => (path && wanted[index]?.variable === variable ? [path] : []));
  const specs = variablesOf(options).map((variable) => specOf(options, variable, pathsOf(variable)));
  return { specs, isYearly: frequency === "annual", dataset: "Daymet", citation: citationOf(options) };
}

function specOf({ frequency }: Options, name: string, paths: readonly string[]): SeriesSpec {
  const step = ({ daily: undefined, monthly: "month", annual: "year" } as const)[frequency];
  const files = paths.map((path) => ({ path }));
  return { name, stored: name, files, regularDaily: frequency === "daily", yearsOf365Days: true, step, crs: CRS };
}

/** Whether a file has all steps of a year, in at least these pixels. */
async function holdsBlock(
  spec: SeriesSpec,
  year: number,
  block: Block,
  options: Options,
  context: Context,
): Promise<boolean> {
  const source = await runJob<Source>(context, (job, done) => addon().openSource([spec], job, done));
  const { space, years, periods } = callNative(() =>
    source.shape({ areas: [], periods: "steps", features: [], unopenedYears: [] }, false),
  );
  const [ys = [], xs = []] = space.map(({ values = [] }) => [...values]);
  // The retired service counted in kilometres.
  const metres = [...xs, ...ys].every((value) => Math.abs(value) < 10_000) ? PIXEL_METRES : 1;
  const mosaic = MOSAICS[options.mosaic];
  const [columns, rows] = [xs.map((x) => columnOf(x * metres, mosaic)), ys.map((y) => rowOf(y * metres, mosaic))];
  const hasBlock = block.columns.every((end) => columns.includes(end)) && block.rows.every((end) => rows.includes(end));
  return hasBlock && `${years}` === `${year}` && periods === PRODUCTS[options.frequency].steps;
}
