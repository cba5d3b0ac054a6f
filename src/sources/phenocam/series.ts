/** Finds the series of each PhenoCam region of interest in the cache, or downloads it. */
import { join } from "node:path";
import { mapWithLimit } from "../../basics/concurrency.js";
import type { Context } from "../../basics/context.js";
import { hasCode, SpringtimeError } from "../../basics/errors.js";
import { formatList } from "../../basics/messages.js";
import { fileName } from "../../cache/file-names.js";
import {
  absencePath,
  downloadToCache,
  isOlderThanADay,
  outdatedReason,
  recordAbsence,
  refreshOrUseCached,
} from "../../cache/service-files.js";
import { firstBytes, statIfExists } from "../../files/find.js";
import { thisYear } from "../shared/years.js";
import { type CheckedPhenocamOptions, FOLDER } from "./options.js";
import { chooseRegions, type Region } from "./regions.js";

export interface Series {
  readonly region: Region;
  readonly path: string;
}

/** Returns whether a column exists only in files that the Python package has processed with the R package phenocamr. */
export function isProcessedColumn(column: string): boolean {
  return column.startsWith("smooth_") || column === "int_flag";
}

export function processedColumnError(column: string, name: string): SpringtimeError {
  const message = `${column} is not in ${name} as PhenoCam serves it. springtime adds it with the R package phenocamr.`;
  return new SpringtimeError(
    "UNKNOWN_VARIABLE",
    `${message} Use a column such as gcc_90, or run springtime once with this cache.`,
  );
}

export async function ensureSeriesCached(options: CheckedPhenocamOptions, parentContext: Context): Promise<Series[]> {
  const regions = await chooseRegions(options, parentContext);
  const paths = await mapWithLimit(parentContext, 3, regions, (region, context) =>
    ensureRegionCached(region, options, context),
  );
  const missingNames = formatList(
    regions.filter((_, index) => !paths[index]).map((region) => seriesFileName(region, options)),
    5,
  );
  if (!paths.some(Boolean))
    throw new SpringtimeError("NOT_ON_SERVER", `PhenoCam lists ${missingNames}, but its server has no such file.`);
  if (missingNames)
    parentContext.warn(
      "SERIES_MISSING",
      `These series were skipped, because PhenoCam has no such file: ${missingNames}.`,
    );
  return regions.flatMap((region, index) => (paths[index] ? [{ region, path: paths[index] }] : []));
}

function seriesFileName({ site, vegType, number }: Region, { frequency }: CheckedPhenocamOptions): string {
  return `${site}_${vegType}_${number}_${frequency === "roistats" ? frequency : `${frequency}day`}.csv`;
}

/**
 * Returns the path of a region's series, or undefined if the server does not have it. Downloads go to the folder
 * `served`, because the Python package assumes that every file in the main folder has been processed.
 */
async function ensureRegionCached(
  region: Region,
  options: CheckedPhenocamOptions,
  context: Context,
): Promise<string | undefined> {
  const folder = join(context.settings.cacheDir, FOLDER);
  const name = seriesFileName(region, options);
  const processedPath = join(folder, fileName(name));
  const servedPath = join(folder, "served", fileName(name));
  const cachedPaths = [processedPath, servedPath].filter(
    (path) => statIfExists(path) && isSeriesFileOrWarn(path, context),
  );
  const whyOutdated = (path: string): string | undefined => outdatedReason(path, options.years?.[1] ?? thisYear());
  const processedColumn = options.variables.find(isProcessedColumn);
  if (processedColumn) {
    if (cachedPaths[0] !== processedPath) throw processedColumnError(processedColumn, name);
    const staleReason = whyOutdated(processedPath);
    if (staleReason)
      context.warn(
        "CACHE_NOT_CHECKED",
        `${processedPath} is used, though it ${staleReason}. Only springtime can update it.`,
      );
    return processedPath;
  }
  const currentPath = cachedPaths.find((path) => !whyOutdated(path));
  if (currentPath) return currentPath;
  const download = async (): Promise<string> => {
    await downloadToCache(servedPath, context, async (draft) =>
      (await import("./service.js")).fetchSeries(region.site, name, draft, context),
    );
    return servedPath;
  };
  const stalePath = cachedPaths.at(-1);
  if (stalePath) return refreshOrUseCached(stalePath, whyOutdated(stalePath) ?? "", context, download);
  const absenceNote = absencePath(servedPath);
  if (statIfExists(absenceNote) && (context.settings.offline || !isOlderThanADay(absenceNote))) return undefined;
  return download().catch(async (error: unknown) => {
    if (!hasCode(error, "NOT_ON_SERVER")) throw error;
    await recordAbsence(servedPath);
    return undefined;
  });
}

/** Warns and returns false if a file is not a series. The Python package may have cached an error page. */
function isSeriesFileOrWarn(path: string, context: Context): boolean {
  if (/^(#|"?date)/.test(firstBytes(path, 8))) return true;
  context.warn("CACHE_FILE_UNUSABLE", `A cached file was skipped. ${path} is not a PhenoCam series.`);
  return false;
}
