/** Writes extracts from only those parts of a server's files that they need. */

import { allOrNone } from "../../../basics/concurrency.js";
import type { Context } from "../../../basics/context.js";
import { hasCode, SpringtimeError } from "../../../basics/errors.js";
import { count } from "../../../basics/messages.js";
import { statIfThere } from "../../../files/find.js";
import { withLocks } from "../../../files/lock.js";
import { type ByteRange, bytesIn, coalesce, isMostOf } from "../../../http/byte-ranges.js";
import { withProgress } from "../../../http/progress.js";
import { RemoteChangedError } from "../../../http/remote-changed.js";
import { type ConnectionPool, probe, RemoteFile, withConnectionPool } from "../../../http/remote-file.js";
import { addon } from "../../../native/addon.js";
import { runJob } from "../../../native/jobs.js";
import { problemWith } from "./check-original.js";
import type { CacheInventory } from "./inventory.js";
import { noteRemoteSource } from "./source-notes.js";
import { extractSpec, writeExtract } from "./write-extract.js";

/** So many years make one extract, which is written while the next arrives. */
const YEARS_AT_ONCE = 5;

/** Some years of one original. */
interface Wish {
  readonly holdings: CacheInventory;
  readonly name: string;
  readonly years: readonly number[];
}

interface Planned extends Wish {
  readonly file: RemoteFile;
  readonly extracts: { readonly years: [number, number]; readonly ranges: ByteRange[] }[];
}

/** What cannot be had in parts, or hardly saves anything so, stays lacking. */
export async function extractFromServer(all: readonly CacheInventory[], context: Context): Promise<void> {
  const periods = all.flatMap((holdings) =>
    [...holdings.missingYearsByFile].map(([name, years]) => ({ holdings, name, years })),
  );
  const absent = await fulfil(periods, context);
  const fromAllYears = all.map((holdings) => {
    const years = absent.flatMap((wish) => (wish.holdings === holdings ? wish.years : [])).sort((a, b) => a - b);
    return { holdings, name: holdings.search.product.allYearsFile, years };
  });
  await fulfil(
    fromAllYears.filter(({ years }) => years.length > 0),
    context,
  );
}

/** Gives the wishes whose file the server does not have. */
async function fulfil(wishes: readonly Wish[], context: Context): Promise<Wish[]> {
  const pathOf = ({ holdings, name }: Wish): string => holdings.pathOf(name);
  const absent: Wish[] = [];
  await withLocks(wishes.map(pathOf), context.signal, (temporaries) =>
    withConnectionPool(context, async (line) => {
      for (const holdings of new Set(wishes.map((wish) => wish.holdings))) await holdings.findExtractsAgain();
      // A file that is in the cache is damaged, or another run has just brought it. A whole download sees to both.
      const open = wishes.filter(
        (wish) => wish.holdings.stretchesOf(wish.years).length > 0 && !statIfThere(pathOf(wish)),
      );
      const planned = new Map<Wish, Planned | undefined>();
      await allOrNone(context, open, async (wish) => {
        try {
          planned.set(wish, await plan(wish, temporaries.get(pathOf(wish)) as string, line));
        } catch (error) {
          if (!hasCode(error, "NOT_ON_SERVER")) throw error;
          absent.push(wish);
        }
      });
      await fetchAndExtract(
        open.flatMap((wish) => planned.get(wish) ?? []),
        context,
      );
    }),
  );
  return absent;
}

async function plan(wish: Wish, base: string, line: ConnectionPool): Promise<Planned | undefined> {
  const { holdings, name } = wish;
  const { product, folders, context } = holdings.search;
  let file = RemoteFile.cached(base, line);
  if (file?.note.url !== product.address(name)) {
    const { note, first } = await probe(product.address(name), line);
    if (!first) return file?.remove().then(() => undefined);
    file = await RemoteFile.start(base, note, first, line);
  }
  const extracts = await rangesOf(wish, file, context);
  if (
    !extracts ||
    isMostOf(
      extracts.flatMap(({ ranges }) => ranges),
      file.size,
    )
  )
    return file.remove().then(() => undefined);
  // The extracts that were found for other years may be of an earlier file of this name.
  if (await noteRemoteSource(folders, name, file.note)) throw new RemoteChangedError(file.note.url);
  return { ...wish, file, extracts };
}

async function rangesOf(
  { holdings, years }: Wish,
  file: RemoteFile,
  context: Context,
): Promise<Planned["extracts"] | undefined> {
  let problem: Error | undefined;
  const check = async (): Promise<void> => {
    problem = await problemWith(file.path, holdings.search.product, context);
  };
  if (!(await file.valuesLacking(check)) || problem) return undefined;
  const extracts: Planned["extracts"] = [];
  for (const stretch of holdings.stretchesOf(years, YEARS_AT_ONCE)) {
    const spec = extractSpec(holdings.search, file.path, stretch);
    const ranges = await file.valuesLacking(() =>
      runJob(context, (job, done) => addon().checkExtract(spec, job, done)),
    );
    if (!ranges) return undefined;
    extracts.push({ years: stretch, ranges: coalesce(ranges) });
  }
  return extracts;
}

async function fetchAndExtract(all: readonly Planned[], context: Context): Promise<void> {
  const total = bytesIn(all.flatMap(({ extracts }) => extracts.flatMap(({ ranges }) => ranges)));
  const name = `parts of ${all.length === 1 ? all[0]?.name : count(all.length, "file")}`;
  let extracting: Promise<void> = Promise.resolve();
  const fetching = withProgress(context, name, total, async (tally) => {
    for (const planned of all) {
      for (const [index, { years, ranges }] of planned.extracts.entries()) {
        await planned.file.fetch(ranges, tally);
        // Waiting for the one before stops the download soon after a failure.
        await extracting;
        extracting = extract(planned, years, index === planned.extracts.length - 1);
        extracting.catch(() => {});
      }
    }
  });
  await fetching.finally(() => extracting.catch(() => {}));
  await extracting;
}

async function extract({ holdings, name, file }: Planned, years: [number, number], isLast: boolean): Promise<void> {
  try {
    holdings.noteExtract(
      years,
      await writeExtract(holdings.search, { name, path: file.path, remote: file.note }, years),
    );
  } catch (error) {
    if (!hasCode(error, "BAD_FILE")) throw error;
    await file.remove();
    throw new SpringtimeError(
      "DOWNLOAD_FAILED",
      `What ${file.note.url} sent is damaged, and was discarded. Run again.`,
      error,
    );
  }
  if (isLast) await file.remove();
}
