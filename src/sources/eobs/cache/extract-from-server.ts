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
import { checkOriginal } from "./check-original.js";
import type { CacheInventory } from "./inventory.js";
import { recordRemoteVersion } from "./source-notes.js";
import { extractSpec, writeExtract } from "./write-extract.js";

/** So many years make one extract, which is written while the next arrives. */
const MAX_YEARS_PER_EXTRACT = 5;

/** Some years of one original. */
interface SubsetRequest {
  readonly inventory: CacheInventory;
  readonly name: string;
  readonly years: readonly number[];
}

interface SubsetPlan extends SubsetRequest {
  readonly file: RemoteFile;
  readonly extracts: { readonly years: [number, number]; readonly ranges: ByteRange[] }[];
}

/** What cannot be had in parts, or hardly saves anything so, stays lacking. */
export async function extractFromServer(inventories: readonly CacheInventory[], context: Context): Promise<void> {
  const periodRequests = inventories.flatMap((inventory) =>
    [...inventory.missingYearsByFile].map(([name, years]) => ({ inventory, name, years })),
  );
  const notOnServer = await fetchSubsets(periodRequests, context);
  const allYearsRequests = inventories.map((inventory) => {
    const years = notOnServer
      .flatMap((request) => (request.inventory === inventory ? request.years : []))
      .sort((a, b) => a - b);
    return { inventory, name: inventory.search.variableFiles.allYearsFile, years };
  });
  await fetchSubsets(
    allYearsRequests.filter(({ years }) => years.length > 0),
    context,
  );
}

/** Gives the wishes whose file the server does not have. */
async function fetchSubsets(requests: readonly SubsetRequest[], context: Context): Promise<SubsetRequest[]> {
  const originalPath = ({ inventory, name }: SubsetRequest): string => inventory.originalPath(name);
  const notOnServer: SubsetRequest[] = [];
  await withLocks(requests.map(originalPath), context.signal, (temporaries) =>
    withConnectionPool(context, async (pool) => {
      for (const inventory of new Set(requests.map((request) => request.inventory)))
        await inventory.findExtractsAgain();
      // A file that is in the cache is damaged, or another run has just brought it. A whole download sees to both.
      const pending = requests.filter(
        (request) =>
          request.inventory.yearRangesToExtract(request.years).length > 0 && !statIfThere(originalPath(request)),
      );
      const plans = new Map<SubsetRequest, SubsetPlan | undefined>();
      await allOrNone(context, pending, async (request) => {
        try {
          plans.set(request, await planSubset(request, temporaries.get(originalPath(request)) as string, pool));
        } catch (error) {
          if (!hasCode(error, "NOT_ON_SERVER")) throw error;
          notOnServer.push(request);
        }
      });
      await fetchAndExtract(
        pending.flatMap((request) => plans.get(request) ?? []),
        context,
      );
    }),
  );
  return notOnServer;
}

async function planSubset(
  request: SubsetRequest,
  basePath: string,
  pool: ConnectionPool,
): Promise<SubsetPlan | undefined> {
  const { inventory, name } = request;
  const { variableFiles, folders, context } = inventory.search;
  let file = RemoteFile.cached(basePath, pool);
  if (file?.note.url !== variableFiles.url(name)) {
    const { note, first: firstBytes } = await probe(variableFiles.url(name), pool);
    if (!firstBytes) return file?.remove().then(() => undefined);
    file = await RemoteFile.start(basePath, note, firstBytes, pool);
  }
  const extracts = await planExtracts(request, file, context);
  if (
    !extracts ||
    isMostOf(
      extracts.flatMap(({ ranges }) => ranges),
      file.size,
    )
  )
    return file.remove().then(() => undefined);
  // The extracts that were found for other years may be of an earlier file of this name.
  if (await recordRemoteVersion(folders, name, file.note)) throw new RemoteChangedError(file.note.url);
  return { ...request, file, extracts };
}

async function planExtracts(
  { inventory, years }: SubsetRequest,
  file: RemoteFile,
  context: Context,
): Promise<SubsetPlan["extracts"] | undefined> {
  let problem: Error | undefined;
  const check = async (): Promise<void> => {
    problem = await checkOriginal(file.path, inventory.search.variableFiles, context);
  };
  if (!(await file.valuesLacking(check)) || problem) return undefined;
  const extracts: SubsetPlan["extracts"] = [];
  for (const yearRange of inventory.yearRangesToExtract(years, MAX_YEARS_PER_EXTRACT)) {
    const spec = extractSpec(inventory.search, file.path, yearRange);
    const ranges = await file.valuesLacking(() =>
      runJob(context, (job, done) => addon().checkExtract(spec, job, done)),
    );
    if (!ranges) return undefined;
    extracts.push({ years: yearRange, ranges: coalesce(ranges) });
  }
  return extracts;
}

async function fetchAndExtract(plans: readonly SubsetPlan[], context: Context): Promise<void> {
  const total = bytesIn(plans.flatMap(({ extracts }) => extracts.flatMap(({ ranges }) => ranges)));
  const name = `parts of ${plans.length === 1 ? plans[0]?.name : count(plans.length, "file")}`;
  let extracting: Promise<void> = Promise.resolve();
  const fetching = withProgress(context, name, total, async (progress) => {
    for (const plan of plans) {
      for (const [index, { years, ranges }] of plan.extracts.entries()) {
        await plan.file.fetch(ranges, progress);
        // Waiting for the one before stops the download soon after a failure.
        await extracting;
        extracting = writeRemoteExtract(plan, years, index === plan.extracts.length - 1);
        extracting.catch(() => {});
      }
    }
  });
  await fetching.finally(() => extracting.catch(() => {}));
  await extracting;
}

async function writeRemoteExtract(
  { inventory, name, file }: SubsetPlan,
  years: [number, number],
  isLast: boolean,
): Promise<void> {
  try {
    inventory.addExtract(
      years,
      await writeExtract(inventory.search, { name, path: file.path, remote: file.note }, years),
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
