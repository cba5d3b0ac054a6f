/** Reads years of cells from the cache, and downloads the years that are missing or outdated. */
import { join } from "node:path";
import { mapWithLimit } from "../../basics/concurrency.js";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { formatList } from "../../basics/messages.js";
import { notCachedError, refreshOrUseCached } from "../../cache/service-files.js";
import { NOT_CACHED_REASON, warnOfMissingWindowYears } from "../../engine/window-years.js";
import { withLock } from "../../files/lock.js";
import type { Point } from "../../recipe/options/types.js";
import { adviseOfDownload } from "../shared/point-requests.js";
import { FOLDER, type Grid } from "./catalog.js";
import type { CellRequest } from "./service.js";
import { isOutdated, readYearFile, type YearFile } from "./year-file.js";

const BYTES_PER_CODE_AND_YEAR = 6000;
const MAX_CONCURRENT_READS = 4;

/** One year of one cell that a load needs. */
export interface CellYear {
  readonly grid: Grid;
  readonly centre: Point;
  readonly year: number;
  readonly codes: readonly string[];
  /** The path of the file in the cache. */
  readonly path: string;
  /** The indices of all places in the cell. */
  readonly places: readonly number[];
  /** True if an offline run may continue without this year. */
  readonly isOptional: boolean;
}

interface PendingYear extends CellYear {
  /** True if the cached file has all needed codes, and is only outdated. */
  readonly isUsable: boolean;
  /** The codes to download besides the needed codes, so that the new file loses none. */
  readonly keptCodes: readonly string[];
}

/** Receives each year that was read. It receives an outdated year again when that has been downloaded. */
type OnFile = (cellYear: CellYear, file: YearFile) => void;

/** The years of each cell must be adjacent in `cellYears`, and in ascending order. */
export async function readCellYears(cellYears: readonly CellYear[], onFile: OnFile, context: Context): Promise<void> {
  const pending = await readCached(cellYears, onFile, context);
  const { offline } = context.settings;
  const missing = pending.filter(({ isUsable }) => !isUsable);
  const skipped = missing.filter(({ isOptional }) => offline && isOptional);
  const toDownload = missing.filter(({ isOptional }) => !(offline && isOptional));
  await download(toDownload, onFile, context);
  const skippedYears = skipped.map(({ year }) => year);
  warnOfMissingWindowYears(skippedYears, NOT_CACHED_REASON, context);

  const outdated = pending.filter(({ isUsable }) => isUsable);
  if (outdated.length === 0) return;
  const paths = outdated.map(({ path }) => path);
  const description = `POWER's data in ${formatList(paths, 1)}`;
  await refreshOrUseCached(description, "may lack recent days or have preliminary values", context, () =>
    download(outdated, onFile, context).then(() => description),
  );
}

/** Passes the cached years to `onFile`. Returns the years to download. */
async function readCached(cellYears: readonly CellYear[], onFile: OnFile, parent: Context): Promise<PendingYear[]> {
  const pending = await mapWithLimit(parent, MAX_CONCURRENT_READS, cellYears, async (cellYear, context) => {
    const { grid, year, codes, path } = cellYear;
    const file = await readYearFile(path, year, context);
    const cachedCodes = Object.keys(file?.parameters ?? {});
    const isUsable = codes.every((code) => cachedCodes.includes(code));
    if (file && isUsable) onFile(cellYear, file);
    if (file && isUsable && !isOutdated(file, year)) return [];
    return [{ ...cellYear, isUsable, keptCodes: [...grid.defaultCodes, ...cachedCodes] }];
  });
  return pending.flat();
}

async function download(cellYears: readonly CellYear[], onFile: OnFile, context: Context): Promise<void> {
  const [first] = cellYears;
  if (!first) return;
  if (context.settings.offline) {
    const { codes, centre, year } = first;
    throw notCachedError(`POWER's ${codes.join(", ")} for the cell at (${centre.join(", ")}) in ${year}`);
  }
  const folder = join(context.settings.cacheDir, FOLDER);
  // One lock for all cells keeps all loads that share the cache within the limit on concurrent requests.
  await withLock(join(folder, "requests"), context, async () => {
    // Another process may have downloaded some years while this process waited for the lock.
    const pending = await readCached(cellYears, onFile, context);
    const requests = toRequests(pending);
    const seriesCount = requests.reduce((sum, { years, codes }) => sum + (years[1] - years[0] + 1) * codes.length, 0);
    adviseOfDownload("POWER", requests.length, seriesCount * BYTES_PER_CODE_AND_YEAR, context);
    await (await import("./service.js")).fetchCells(requests, context);
    if ((await readCached(pending, onFile, context)).length > 0)
      throw new SpringtimeError("FILE_CHANGED", `Files in ${folder} changed while they were being read. Run again.`);
  });
}

/** Combines consecutive years of a cell into one request. A request never spans a year that needs no download. */
function toRequests(pending: readonly PendingYear[]): CellRequest[] {
  const requests: CellRequest[] = [];
  for (const { grid, centre, year, codes, keptCodes } of pending) {
    const last = requests.at(-1);
    const previous = last?.centre === centre && last.years[1] === year - 1 ? requests.pop() : undefined;
    const wanted = new Set([...codes, ...keptCodes, ...(previous?.codes ?? [])]);
    const years = [previous?.years[0] ?? year, year] as const;
    requests.push({ grid, centre, years, codes: grid.codes.filter((code) => wanted.has(code)) });
  }
  return requests;
}
