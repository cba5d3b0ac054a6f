/** Gets a request its files: from the cache where it can, otherwise by download. */
import { join } from "node:path";
import { allOrNone } from "../../../basics/concurrency.js";
import type { Context } from "../../../basics/context.js";
import { messageOf, SpringtimeError } from "../../../basics/errors.js";
import type { CacheDependencies, FetchMode, GridFiles } from "../../../engine/definition.js";
import { NOT_CACHED, warnOfMissingWindowYears } from "../../../engine/window-years.js";
import { listFolder } from "../../../files/find.js";
import { readAhead } from "../../../files/inspect.js";
import { restartIfRemoteChanged } from "../../../http/remote-changed.js";
import type { Extent, FileSpec } from "../../../native/addon.js";
import type { RetentionPolicy } from "./download.js";
import { yearsInName } from "./find-extracts.js";
import { CacheInventory } from "./inventory.js";
import { type Folders, listCache, type Product } from "./product.js";
import { type VariableRequest, yearsOf } from "./years.js";

interface Request {
  readonly folders: Folders;
  readonly wanted: readonly VariableRequest[];
  readonly extent: Extent;
  readonly goal: FetchMode;
  /** Keeps extracts, and not the originals that were downloaded for them. */
  readonly minimize: boolean;
  /** Called if something is lacking, so that a hopeless request costs no download. */
  beforeDownload(): void;
}

interface Secured extends Pick<GridFiles, "dependencies" | "unopenedYears"> {
  /** Of each wanted variable. */
  readonly files: FileSpec[][];
}

export function ensureCached(request: Request, context: Context): Promise<Secured> {
  return restartIfRemoteChanged(() => secureOnce(request, context));
}

async function secureOnce(request: Request, context: Context): Promise<Secured> {
  const { folders, wanted, extent, goal, minimize } = request;
  const listing = listCache(folders);
  const coverages: CacheDependencies["coverages"] = [];
  const all = wanted.map((one) => {
    const years = yearsOf(one, goal === "extracts" && !minimize);
    return new CacheInventory(
      { product: one.product, extent, ends: years.ends, folders, listing, context, coverages },
      years,
    );
  });
  await Promise.all(all.map((holdings) => lookInCache(holdings, request)));
  const dropped = context.settings.offline ? all.flatMap((holdings) => holdings.dropOptionalYears()) : [];
  if (all.some(({ missingYears: lacking }) => lacking.length > 0)) request.beforeDownload();
  if (context.settings.offline) {
    const errors = all.flatMap(offlineErrors);
    if (errors[0]) throw new SpringtimeError(errors[0].code, errors.map(messageOf).join("\n"), errors[0].cause);
    warnOfMissingWindowYears(dropped, NOT_CACHED, context);
  }
  const toExtract = all.filter(
    (holdings) => keepingOf(holdings, request).writesExtracts && holdings.originals.size > 0,
  );
  const toDownload = all.filter((holdings) => holdings.missingYears.length > 0);
  if (toExtract.length > 0 || toDownload.length > 0) {
    const { adviseOnRanges, downloadMissing, extractCached } = await import("./download.js");
    for (const holdings of toExtract) await extractCached(holdings, goal === "extracts");
    const withTime = toDownload.filter(({ hasTime }) => hasTime);
    if (!minimize) adviseOnRanges(withTime, context);
    else if (withTime.length > 0) await (await import("./extract-from-server.js")).extractFromServer(withTime, context);
    await allOrNone(context, toDownload, (holdings, own) =>
      downloadMissing(holdings, keepingOf(holdings, request), own),
    );
  }
  const ownPaths = (folder: string, names: readonly string[]): string[] => {
    const own = names.filter((name) => wanted.some(({ product }) => name.startsWith(product.prefix)));
    return [folder, ...own.map((name) => join(folder, name))];
  };
  return {
    files: all.map((holdings) => holdings.specs(goal === "originals")),
    unopenedYears: all.flatMap(({ unneededYears }) => unneededYears),
    dependencies: {
      paths: [...ownPaths(folders.main, listing.main), ...ownPaths(folders.extracts, listing.extracts)],
      coverages,
    },
  };
}

/** Reads the header of the file that is most likely to serve each product's `year`. */
export async function inspectLikelyFiles(
  folders: Folders,
  products: readonly Product[],
  year: number,
  context: Context,
): Promise<void> {
  const extracts = listFolder(folders.extracts);
  const likely = products.map((product) => {
    const extract = extracts.find((name) => yearsInName(name, product)(year));
    return extract ? join(folders.extracts, extract) : join(folders.main, product.periodFile(year));
  });
  await readAhead(likely, context);
}

function keepingOf({ hasTime }: CacheInventory, { goal, minimize }: Request): RetentionPolicy {
  return { writesExtracts: hasTime && (goal === "extracts" || minimize), discardsDownloads: hasTime && minimize };
}

async function lookInCache(holdings: CacheInventory, request: Request): Promise<void> {
  const { writesExtracts, discardsDownloads } = keepingOf(holdings, request);
  const originalsFirst = request.goal === "originals" && !discardsDownloads;
  if (originalsFirst) await holdings.findOriginals();
  // `prepare` takes another program's extracts only for years without an original.
  await holdings.findExtracts(request.goal !== "extracts");
  if (!originalsFirst) await holdings.findOriginals();
  if (request.goal === "extracts") await holdings.findExtractsAgain();

  const { context } = holdings.search;
  const willFail = context.settings.offline && holdings.missingYears.length > 0;
  if (willFail || holdings.years.every((year) => holdings.extracts.has(year))) return;
  for (const { message } of holdings.damaged)
    context.warn("CACHE_FILE_UNUSABLE", `A cached file is not used. ${message}`);
  const [stale] = holdings.stale;
  if (stale && !writesExtracts) {
    context.warn("CACHE_FILE_UNUSABLE", `The source of ${stale} has changed, so it is not used. Run prepare again.`);
  }
}

function offlineErrors(holdings: CacheInventory): SpringtimeError[] {
  const [damaged] = holdings.damaged;
  return [...holdings.missingYearsByFile.keys()].map((name) => {
    const address = holdings.search.product.address(name);
    const advice = `Fetch ${address} and put it at ${holdings.pathOf(name)}, or run without offline.`;
    if (damaged) return new SpringtimeError("BAD_FILE", `${damaged.message} ${advice}`, damaged);
    return new SpringtimeError("OFFLINE", `The cache lacks ${name}, and downloads are off. ${advice}`);
  });
}
