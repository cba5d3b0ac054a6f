/** Writes E-OBS extracts by fetching only the needed byte ranges of the originals on the server. */

import { runAllOrCancel } from "../../../basics/concurrency.js";
import type { Context } from "../../../basics/context.js";
import { hasCode, SpringtimeError } from "../../../basics/errors.js";
import { count, formatBytes } from "../../../basics/messages.js";
import { statIfExists } from "../../../files/find.js";
import { withLocks } from "../../../files/lock.js";
import { type ByteRange, coalesce, coversMostOfFile, totalBytes } from "../../../http/byte-ranges.js";
import { withProgress } from "../../../http/progress.js";
import { RemoteChangedError } from "../../../http/remote-changed.js";
import { type ConnectionPool, probe, RemoteFile, withConnectionPool } from "../../../http/remote-file.js";
import { addon } from "../../../native/addon.js";
import { runJob } from "../../../native/jobs.js";
import type { CacheInventory } from "./inventory.js";
import { findOriginalProblem } from "./original-problem.js";
import { recordRemoteFileVersion } from "./source-notes.js";
import { extractSpec, writeExtract } from "./write-extract.js";

/** Extracts are kept short, so that one can be written while the bytes of the next are fetched. */
const MAX_YEARS_PER_EXTRACT = 5;

/** A request for some years of one original. */
interface SubsetRequest {
  readonly inventory: CacheInventory;
  /** The original's file name. */
  readonly name: string;
  readonly years: readonly number[];
}

interface SubsetPlan extends SubsetRequest {
  readonly file: RemoteFile;
  readonly extracts: { readonly years: [number, number]; readonly ranges: ByteRange[] }[];
}

/**
 * Writes extracts of the missing years. A year stays missing if its file cannot be fetched in ranges, or if most of the
 * file is needed. The caller then downloads the whole file.
 */
export async function extractFromServer(inventories: readonly CacheInventory[], context: Context): Promise<void> {
  const yearRangeRequests = inventories.flatMap((inventory) =>
    [...inventory.missingYearsByFile].map(([name, years]) => ({ inventory, name, years })),
  );
  const notOnServer = await fetchSubsets(yearRangeRequests, context);
  const allYearsRequests = inventories.map((inventory) => {
    const years = notOnServer
      .flatMap((request) => (request.inventory === inventory ? request.years : []))
      .sort((a, b) => a - b);
    return { inventory, name: inventory.scope.variableFiles.allYearsFile, years };
  });
  await fetchSubsets(
    allYearsRequests.filter(({ years }) => years.length > 0),
    context,
  );
}

/** Fetches the subsets and writes their extracts. Returns the requests whose file is not on the server. */
async function fetchSubsets(requests: readonly SubsetRequest[], context: Context): Promise<SubsetRequest[]> {
  const originalPath = ({ inventory, name }: SubsetRequest): string => inventory.originalPath(name);
  const notOnServer: SubsetRequest[] = [];
  await withLocks(requests.map(originalPath), context, (temporaries) =>
    withConnectionPool(context, async (pool) => {
      for (const inventory of new Set(requests.map((request) => request.inventory)))
        await inventory.findExtractsAgain();
      // Skip an original that is in the cache: it is corrupt, or another process has just downloaded it. The code that
      // downloads whole files handles both cases.
      const pending = requests.filter(
        (request) =>
          request.inventory.yearRangesToExtract(request.years).length > 0 && !statIfExists(originalPath(request)),
      );
      const plans = new Map<SubsetRequest, SubsetPlan | undefined>();
      await runAllOrCancel(context, pending, async (request) => {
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

/** Fetches the file's metadata and plans its extracts. Returns undefined if the whole file should be downloaded. */
async function planSubset(
  request: SubsetRequest,
  basePath: string,
  pool: ConnectionPool,
): Promise<SubsetPlan | undefined> {
  const { inventory, name } = request;
  const { variableFiles, folders, context } = inventory.scope;
  let file = RemoteFile.cached(basePath, pool);
  if (file?.note.url !== variableFiles.url(name)) {
    const { note, firstBytes } = await probe(variableFiles.url(name), pool);
    // Without `firstBytes`, the file is not to be fetched in ranges.
    if (!firstBytes) return file?.remove().then(() => undefined);
    file = await RemoteFile.start(basePath, note, firstBytes, pool);
  }
  const extracts = await planExtracts(request, file, context);
  if (
    !extracts ||
    coversMostOfFile(
      extracts.flatMap(({ ranges }) => ranges),
      file.size,
    )
  )
    return file.remove().then(() => undefined);
  // If the file has changed, start again: the extracts found for other years may come from its older version.
  if (await recordRemoteFileVersion(folders, name, file.note)) throw new RemoteChangedError(file.note.url);
  return { ...request, file, extracts };
}

async function planExtracts(
  { inventory, years }: SubsetRequest,
  file: RemoteFile,
  context: Context,
): Promise<SubsetPlan["extracts"] | undefined> {
  let problem: Error | undefined;
  const check = async (): Promise<void> => {
    problem = await findOriginalProblem(file.path, inventory.scope.variableFiles, context);
  };
  if (!(await file.missingValueRanges(check)) || problem) return undefined;
  const extracts: SubsetPlan["extracts"] = [];
  for (const yearRange of inventory.yearRangesToExtract(years, MAX_YEARS_PER_EXTRACT)) {
    const spec = extractSpec(inventory.scope, file.path, yearRange);
    const ranges = await file.missingValueRanges(() =>
      runJob(context, (job, done) => addon().checkExtract(spec, job, done)),
    );
    if (!ranges) return undefined;
    extracts.push({ years: yearRange, ranges: coalesce(ranges) });
  }
  return extracts;
}

async function fetchAndExtract(plans: readonly SubsetPlan[], context: Context): Promise<void> {
  const total = totalBytes(plans.flatMap(({ extracts }) => extracts.flatMap(({ ranges }) => ranges)));
  const name = `parts of ${plans.length === 1 ? plans[0]?.name : count(plans.length, "file")}`;
  if (total > 0) context.advise(`${formatBytes(total)} of E-OBS will be downloaded.`);
  let extracting: Promise<void> = Promise.resolve();
  const fetching = withProgress(context, name, total, async (progress) => {
    for (const plan of plans) {
      for (const [index, { years, ranges }] of plan.extracts.entries()) {
        await plan.file.fetch(ranges, progress);
        // Wait for the previous extract, so that fetching stops soon after a write fails.
        await extracting;
        extracting = writeRemoteExtract(plan, years, index === plan.extracts.length - 1);
        // Avoid an unhandled rejection. The next `await extracting` throws the error.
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
      await writeExtract(inventory.scope, { name, path: file.path, remote: file.note }, years),
    );
  } catch (error) {
    if (!hasCode(error, "BAD_FILE")) throw error;
    await file.remove();
    throw new SpringtimeError(
      "DOWNLOAD_FAILED",
      `The data from ${file.note.url} is corrupt and was discarded. Run again.`,
      error,
    );
  }
  if (isLast) await file.remove();
}
