/** Finds the E-OBS files for a request in the cache, and downloads those that are missing. */
import { join } from "node:path";
import { runAllOrCancel } from "../../../basics/concurrency.js";
import type { Context } from "../../../basics/context.js";
import { errorMessage, SpringtimeError } from "../../../basics/errors.js";
import type { CacheDependencies, FetchMode, GridFiles } from "../../../engine/definition.js";
import { NOT_CACHED_REASON, warnOfMissingWindowYears } from "../../../engine/window-years.js";
import { listFolder } from "../../../files/find.js";
import { prefetchHeaders } from "../../../files/inspect.js";
import { restartIfRemoteChanged } from "../../../http/remote-changed.js";
import type { FileSpec, SpatialExtent } from "../../../native/addon.js";
import type { RetentionPolicy } from "./download.js";
import { yearFilterFromName } from "./find-extracts.js";
import { CacheInventory } from "./inventory.js";
import { type CacheFolders, type EOBSVariableFiles, listCache } from "./layout.js";
import { watchOriginals } from "./watch-originals.js";
import { findNeededYears, type VariableRequest } from "./years.js";

interface CacheRequest {
  readonly folders: CacheFolders;
  readonly variableRequests: readonly VariableRequest[];
  readonly extent: SpatialExtent;
  readonly mode: FetchMode;
  /** Keeps only the extracts, and discards the originals that were downloaded to make them. */
  readonly minimizeCache: boolean;
  /** Called if any year is not cached. It may throw, to avoid a download for a request that cannot succeed. */
  beforeDownload(): void;
}

interface CachedFiles extends Pick<GridFiles, "dependencies" | "unopenedYears" | "checkOriginals"> {
  /** The files of each variable, in the order of `variableRequests`. */
  readonly files: FileSpec[][];
}

export function ensureCached(request: CacheRequest, context: Context): Promise<CachedFiles> {
  return restartIfRemoteChanged(() => tryEnsureCached(request, context));
}

async function tryEnsureCached(request: CacheRequest, context: Context): Promise<CachedFiles> {
  const { folders, variableRequests, extent, mode, minimizeCache } = request;
  const listing = listCache(folders);
  const checkedBounds: CacheDependencies["checkedBounds"] = [];
  const inventories = variableRequests.map((variableRequest) => {
    const years = findNeededYears(variableRequest, { expandToFiles: mode === "extracts" && !minimizeCache });
    return new CacheInventory(
      {
        variableFiles: variableRequest.variableFiles,
        extent,
        partialYears: years.partialYears,
        folders,
        listing,
        context,
        checkedBounds,
      },
      years,
    );
  });
  await Promise.all(inventories.map((inventory) => searchCache(inventory, request)));
  const droppedYears = context.settings.offline
    ? inventories.flatMap((inventory) => inventory.dropOptionalYears())
    : [];
  if (inventories.some(({ missingYears }) => missingYears.length > 0)) request.beforeDownload();
  if (context.settings.offline) {
    const errors = inventories.flatMap(offlineErrors);
    if (errors[0]) throw new SpringtimeError(errors[0].code, errors.map(errorMessage).join("\n"), errors[0].cause);
    warnOfMissingWindowYears(droppedYears, NOT_CACHED_REASON, context);
  }
  const toExtract = inventories.filter(
    (inventory) => retentionPolicy(inventory, request).writesExtracts && inventory.originals.size > 0,
  );
  const toDownload = inventories.filter((inventory) => inventory.missingYears.length > 0);
  if (toExtract.length > 0 || toDownload.length > 0) {
    const { suggestMinimizeCache, downloadMissing, extractCached } = await import("./download.js");
    for (const inventory of toExtract) await extractCached(inventory, { isRequired: mode === "extracts" });
    const withTime = toDownload.filter(({ hasTime }) => hasTime);
    if (!minimizeCache) suggestMinimizeCache(withTime, context);
    else if (withTime.length > 0) await (await import("./extract-from-server.js")).extractFromServer(withTime, context);
    await runAllOrCancel(context, toDownload, (inventory, taskContext) =>
      downloadMissing(inventory, retentionPolicy(inventory, request), taskContext),
    );
  }
  const watchedPaths = (folder: string, names: readonly string[]): string[] => {
    const matching = names.filter((name) =>
      variableRequests.some(({ variableFiles }) => name.startsWith(variableFiles.prefix)),
    );
    return [folder, ...matching.map((name) => join(folder, name))];
  };
  return {
    files: inventories.map((inventory) => inventory.specs({ includeOtherYears: mode === "originals" })),
    checkOriginals: watchOriginals(inventories),
    unopenedYears: inventories.flatMap(({ unneededYears }) => unneededYears),
    dependencies: {
      paths: [...watchedPaths(folders.main, listing.main), ...watchedPaths(folders.extracts, listing.extracts)],
      checkedBounds,
    },
  };
}

/** Reads ahead, for each variable, the header of the file that most likely contains `year`. */
export async function preloadHeaders(
  folders: CacheFolders,
  filesByVariable: readonly EOBSVariableFiles[],
  year: number,
  context: Context,
): Promise<void> {
  const extracts = listFolder(folders.extracts);
  const paths = filesByVariable.map((variableFiles) => {
    const extract = extracts.find((name) => yearFilterFromName(name, variableFiles)(year));
    return extract ? join(folders.extracts, extract) : join(folders.main, variableFiles.yearRangeFile(year));
  });
  await prefetchHeaders(paths, context);
}

function retentionPolicy({ hasTime }: CacheInventory, { mode, minimizeCache }: CacheRequest): RetentionPolicy {
  return {
    writesExtracts: hasTime && (mode === "extracts" || minimizeCache),
    discardsDownloads: hasTime && minimizeCache,
  };
}

async function searchCache(inventory: CacheInventory, request: CacheRequest): Promise<void> {
  const { writesExtracts, discardsDownloads } = retentionPolicy(inventory, request);
  const originalsFirst = request.mode === "originals" && !discardsDownloads;
  if (originalsFirst) await inventory.findOriginals();
  // `prepare` uses the Python package's extracts only for years that have no original, so it searches those last.
  await inventory.findExtracts({ includePython: request.mode !== "extracts" });
  if (!originalsFirst) await inventory.findOriginals();
  if (request.mode === "extracts") await inventory.findExtractsAgain();

  const { context } = inventory.scope;
  const willFail = context.settings.offline && inventory.missingYears.length > 0;
  if (willFail || inventory.years.every((year) => inventory.extracts.has(year))) return;
  for (const { message } of inventory.fileErrors)
    context.warn("CACHE_FILE_UNUSABLE", `A cached file was skipped. ${message}`);
  const [staleExtract] = inventory.staleExtracts;
  if (staleExtract && !writesExtracts) {
    context.warn(
      "CACHE_FILE_UNUSABLE",
      `The extract ${staleExtract} is not used, because its original has changed. Run prepare again.`,
    );
  }
}

function offlineErrors(inventory: CacheInventory): SpringtimeError[] {
  const [fileError] = inventory.fileErrors;
  return [...inventory.missingYearsByFile.keys()].map((name) => {
    const url = inventory.scope.variableFiles.url(name);
    const advice = `Download ${url} and put it at ${inventory.originalPath(name)}, or run without offline.`;
    if (fileError) {
      const byHand = `To replace it by hand, download ${url} and put it at ${inventory.originalPath(name)}.`;
      return new SpringtimeError("BAD_FILE", `${fileError.message} ${byHand}`, fileError);
    }
    return new SpringtimeError("OFFLINE", `${name} is not in the cache, and offline mode is on. ${advice}`);
  });
}
