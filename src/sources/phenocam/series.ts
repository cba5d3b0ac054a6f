/** Gets the series of each region into the cache. */
import { join } from "node:path";
import { mapWithLimit } from "../../basics/concurrency.js";
import type { Context } from "../../basics/context.js";
import { hasCode, SpringtimeError } from "../../basics/errors.js";
import { listSome } from "../../basics/messages.js";
import { fileName } from "../../cache/file-names.js";
import {
  absencePath,
  downloadToCache,
  isOlderThanADay,
  noteAbsence,
  renewOrKeep,
  whyOutdated,
} from "../../cache/service-files.js";
import { firstBytes, statIfThere } from "../../files/find.js";
import { thisYear } from "../shared/years.js";
import { type CheckedPhenocamOptions, FOLDER } from "./options.js";
import { chooseRegions, type Region } from "./regions.js";

export interface Series {
  readonly region: Region;
  readonly path: string;
}

/** Only the files that springtime has processed have these. */
export function isProcessed(column: string): boolean {
  return column.startsWith("smooth_") || column === "int_flag";
}

export function needsSpringtime(column: string, name: string): SpringtimeError {
  const message = `${column} is not in ${name} as PhenoCam serves it: the R package phenocamr adds it, for springtime.`;
  return new SpringtimeError(
    "UNKNOWN_VARIABLE",
    `${message} Take a column such as gcc_90, or run springtime once with this cache.`,
  );
}

export async function ensureSeriesCached(options: CheckedPhenocamOptions, outer: Context): Promise<Series[]> {
  const regions = await chooseRegions(options, outer);
  const paths = await mapWithLimit(outer, 3, regions, (region, context) => secure(region, options, context));
  const absent = listSome(
    regions.filter((_, index) => !paths[index]).map((region) => nameOf(region, options)),
    5,
  );
  if (!paths.some(Boolean))
    throw new SpringtimeError("NOT_ON_SERVER", `PhenoCam lists ${absent}, but has no such file.`);
  if (absent) outer.warn("SERIES_MISSING", `Left out, since PhenoCam has no such file: ${absent}.`);
  return regions.flatMap((region, index) => (paths[index] ? [{ region, path: paths[index] }] : []));
}

function nameOf({ site, vegType, number }: Region, { frequency }: CheckedPhenocamOptions): string {
  return `${site}_${vegType}_${number}_${frequency === "roistats" ? frequency : `${frequency}day`}.csv`;
}

/** Ours have a folder of their own: springtime takes any file under its name for one that it has processed. */
async function secure(region: Region, options: CheckedPhenocamOptions, context: Context): Promise<string | undefined> {
  const [folder, name] = [join(context.settings.cacheDir, FOLDER), nameOf(region, options)];
  const [processed, served] = [join(folder, fileName(name)), join(folder, "served", fileName(name))];
  const held = [processed, served].filter((path) => statIfThere(path) && isSeries(path, context));
  const doubtOf = (path: string): string | undefined => whyOutdated(path, options.years?.[1] ?? thisYear());
  const smoothed = options.variables.find(isProcessed);
  if (smoothed) {
    if (held[0] !== processed) throw needsSpringtime(smoothed, name);
    const doubt = doubtOf(processed);
    if (doubt)
      context.warn("CACHE_NOT_CHECKED", `${processed} is used, though it ${doubt}. Only springtime can renew it.`);
    return processed;
  }
  const current = held.find((path) => !doubtOf(path));
  if (current) return current;
  const download = async (): Promise<string> => {
    await downloadToCache(served, context, async (draft) =>
      (await import("./service.js")).fetchSeries(region.site, name, draft, context),
    );
    return served;
  };
  const old = held.at(-1);
  if (old) return renewOrKeep(old, doubtOf(old) ?? "", context, download);
  const absence = absencePath(served);
  if (statIfThere(absence) && (context.settings.offline || !isOlderThanADay(absence))) return undefined;
  return download().catch(async (error: unknown) => {
    if (!hasCode(error, "NOT_ON_SERVER")) throw error;
    await noteAbsence(served);
    return undefined;
  });
}

/** springtime may have kept an error page. */
function isSeries(path: string, context: Context): boolean {
  if (/^(#|"?date)/.test(firstBytes(path, 8))) return true;
  context.warn("CACHE_FILE_UNUSABLE", `Passed over: ${path} is no series of PhenoCam's.`);
  return false;
}
