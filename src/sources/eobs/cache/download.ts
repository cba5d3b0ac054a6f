/** Downloads the originals that a cache lacks, and extracts them. */

import { allOrNone } from "../../../basics/concurrency.js";
import type { Context } from "../../../basics/context.js";
import { hasCode, messageOf, SpringtimeError } from "../../../basics/errors.js";
import { statIfThere } from "../../../files/find.js";
import { problemWith } from "./check-original.js";
import type { CacheInventory } from "./inventory.js";
import { noteSource } from "./source-notes.js";
import { type Original, writeExtract } from "./write-extract.js";

/** What becomes of an original. */
export interface RetentionPolicy {
  readonly writesExtracts: boolean;
  /** Whether one that this run downloads goes, once its extracts are written. */
  readonly discardsDownloads: boolean;
}

export function adviseOnRanges(all: readonly CacheInventory[], context: Context): void {
  const files = all.flatMap(({ missingYearsByFile: lackingByFile, search }) =>
    [...lackingByFile.values()].map((years) => ({ years, search })),
  );
  const needed = files.reduce((sum, { years }) => sum + years.length, 0);
  const held = files.reduce((sum, { years: [year = 0], search }) => sum + search.product.periodLength(year), 0);
  if (needed >= held / 2) return;
  const share = Math.ceil((100 * needed) / held);
  context.advise(`Only about ${share}% of this download is needed. With ⟦minimize_cache⟧: true, only that is fetched.`);
}

export async function downloadMissing(
  holdings: CacheInventory,
  keeping: RetentionPolicy,
  outer: Context,
): Promise<void> {
  const { allYearsFile } = holdings.search.product;
  let absent: Error | undefined;
  await allOrNone(outer, [...holdings.missingYearsByFile], ([name, years], context) =>
    download(holdings, name, years, keeping, context).catch((error: Error) => {
      if (!hasCode(error, "NOT_ON_SERVER") || name === allYearsFile) throw error;
      absent ??= error;
    }),
  );
  if (!absent) return;
  await download(holdings, allYearsFile, holdings.missingYears, keeping, outer).catch((error: Error) => {
    if (!hasCode(error, "NOT_ON_SERVER")) throw error;
    const advice = "Check the version, and the mirror's address if you set one.";
    throw new SpringtimeError("NOT_ON_SERVER", `${absent?.message} ${error.message} ${advice}`, error);
  });
}

async function download(
  holdings: CacheInventory,
  name: string,
  years: number[],
  keeping: RetentionPolicy,
  context: Context,
): Promise<void> {
  const { downloadOnce } = await import("../../../http/download.js");
  const { product, folders } = holdings.search;
  const path = holdings.pathOf(name);
  const isServed = (): boolean => !holdings.missingYears.some((year) => years.includes(year));
  const extractAndDiscard = async (temporary: string): Promise<void> => {
    await noteSource(folders, { name, path: temporary });
    await extractYears(holdings, { name, path: temporary }, years, context);
  };
  await downloadOnce(product.address(name), path, context, {
    problemWith: (file) => problemWith(file, product, context),
    isNeeded: async () => {
      if (keeping.discardsDownloads) await holdings.findExtractsAgain();
      return !isServed() && (await problemWith(path, product, context)) !== undefined;
    },
    // A damaged file that was there before is replaced, never just removed.
    consume: keeping.discardsDownloads && !statIfThere(path) ? extractAndDiscard : undefined,
  });
  if (isServed()) return;
  for (const year of years) holdings.originals.set(year, name);
  if (keeping.writesExtracts) await extractYears(holdings, { name, path }, years, context);
}

/** Extracts from the originals that were in the cache. Unless it `must`, a failure to write is only a warning. */
export async function extractCached(holdings: CacheInventory, must: boolean): Promise<void> {
  const { context } = holdings.search;
  for (const name of new Set(holdings.originals.values())) {
    const years = holdings.years.filter((year) => holdings.originals.get(year) === name);
    await extractYears(holdings, { name, path: holdings.pathOf(name) }, years, context).catch((error: unknown) => {
      // A read-only cache works when it holds what is needed.
      if (must || !hasCode(error, "WRITE_FAILED")) throw error;
      context.warn("EXTRACT_NOT_WRITTEN", `The original is read instead of an extract. ${messageOf(error)}`);
    });
  }
}

async function extractYears(
  holdings: CacheInventory,
  source: Original,
  years: number[],
  context: Context,
): Promise<void> {
  for (const stretch of holdings.stretchesOf(years)) {
    holdings.noteExtract(stretch, await writeExtract({ ...holdings.search, context }, source, stretch));
  }
}
