/** Downloads the E-OBS originals that are missing from the cache, and writes extracts of them. */

import { runAllOrCancel } from "../../../basics/concurrency.js";
import type { Context } from "../../../basics/context.js";
import { errorMessage, hasCode, SpringtimeError } from "../../../basics/errors.js";
import { statIfExists } from "../../../files/find.js";
import type { CacheInventory } from "./inventory.js";
import { findOriginalProblem } from "./original-problem.js";
import { recordLocalFileVersion } from "./source-notes.js";
import { type Original, writeExtract } from "./write-extract.js";

/** Says what to do with an original once it is on disk. */
export interface RetentionPolicy {
  readonly writesExtracts: boolean;
  /** Whether an original that this run downloads is removed after its extracts are written. */
  readonly discardsDownloads: boolean;
}

/** Suggests `minimize_cache` if the request needs less than half of the years that will be downloaded. */
export function suggestMinimizeCache(inventories: readonly CacheInventory[], context: Context): void {
  const files = inventories.flatMap(({ missingYearsByFile, scope }) =>
    [...missingYearsByFile.values()].map((years) => ({ years, scope })),
  );
  const neededYearCount = files.reduce((sum, { years }) => sum + years.length, 0);
  const downloadedYearCount = files.reduce(
    (sum, { years: [year = 0], scope }) => sum + scope.variableFiles.yearsInFile(year),
    0,
  );
  if (neededYearCount >= downloadedYearCount / 2) return;
  const percentage = Math.ceil((100 * neededYearCount) / downloadedYearCount);
  context.advise(
    `Only about ${percentage}% of this download is needed. With ⟦minimize_cache⟧: true, only that part is fetched.`,
  );
}

/** Downloads the missing year-range files. If the server does not have one, downloads the file of all years instead. */
export async function downloadMissing(
  inventory: CacheInventory,
  policy: RetentionPolicy,
  parentContext: Context,
): Promise<void> {
  const { allYearsFile } = inventory.scope.variableFiles;
  let notFoundError: Error | undefined;
  await runAllOrCancel(parentContext, [...inventory.missingYearsByFile], ([name, years], context) =>
    downloadOriginal(inventory, name, years, policy, context).catch((error: Error) => {
      if (!hasCode(error, "NOT_ON_SERVER") || name === allYearsFile) throw error;
      notFoundError ??= error;
    }),
  );
  if (!notFoundError) return;
  parentContext.advise(
    `The server has no file of just these years, so the file of all years is next: ${allYearsFile}, up to 5 GB. ` +
      "Newer versions have smaller files: to avoid this download, stop now and set version: latest.",
  );
  await downloadOriginal(inventory, allYearsFile, inventory.missingYears, policy, parentContext).catch(
    (error: Error) => {
      if (!hasCode(error, "NOT_ON_SERVER")) throw error;
      const advice =
        "The server may no longer have this version: try version: latest. Check the mirror's URL if you set one.";
      throw new SpringtimeError("NOT_ON_SERVER", `${notFoundError?.message} ${error.message} ${advice}`, error);
    },
  );
}

async function downloadOriginal(
  inventory: CacheInventory,
  name: string,
  years: number[],
  policy: RetentionPolicy,
  context: Context,
): Promise<void> {
  const { downloadOnce } = await import("../../../http/download.js");
  const { variableFiles, folders } = inventory.scope;
  const path = inventory.originalPath(name);
  const isCached = (): boolean => !inventory.missingYears.some((year) => years.includes(year));
  const extractFromTemporary = async (temporary: string): Promise<void> => {
    await recordLocalFileVersion(folders, { name, path: temporary });
    await extractYears(inventory, { name, path: temporary }, years, context);
  };
  await downloadOnce(variableFiles.url(name), path, context, {
    validate: (file) => findOriginalProblem(file, variableFiles, context),
    isNeeded: async () => {
      if (policy.discardsDownloads) await inventory.findExtractsAgain();
      return !isCached() && (await findOriginalProblem(path, variableFiles, context)) !== undefined;
    },
    // With `consume`, the download is deleted afterwards. But a file that is already at `path` has failed the check
    // in `isNeeded`, so the download is then kept, to replace that invalid file.
    consume: policy.discardsDownloads && !statIfExists(path) ? extractFromTemporary : undefined,
  });
  if (isCached()) return;
  for (const year of years) inventory.originals.set(year, name);
  if (policy.writesExtracts) await extractYears(inventory, { name, path }, years, context);
}

/** Writes extracts of the cached originals. Unless `isRequired` is set, a failed write is only a warning. */
export async function extractCached(inventory: CacheInventory, { isRequired }: { isRequired: boolean }): Promise<void> {
  const { context } = inventory.scope;
  for (const name of new Set(inventory.originals.values())) {
    const years = inventory.years.filter((year) => inventory.originals.get(year) === name);
    await extractYears(inventory, { name, path: inventory.originalPath(name) }, years, context).catch(
      (error: unknown) => {
        // A read-only cache must still work if it contains the originals.
        if (isRequired || !hasCode(error, "WRITE_FAILED")) throw error;
        context.warn("EXTRACT_NOT_WRITTEN", `The original is read instead of an extract. ${errorMessage(error)}`);
      },
    );
  }
}

async function extractYears(
  inventory: CacheInventory,
  original: Original,
  years: number[],
  context: Context,
): Promise<void> {
  for (const yearRange of inventory.yearRangesToExtract(years)) {
    inventory.addExtract(yearRange, await writeExtract({ ...inventory.scope, context }, original, yearRange));
  }
}
