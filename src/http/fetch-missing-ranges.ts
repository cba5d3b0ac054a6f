/** Fetches the byte ranges that a job is missing from partly cached remote files. */
import { basename } from "node:path";
import { runAllOrCancel } from "../basics/concurrency.js";
import type { Context } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { count } from "../basics/messages.js";
import { withLocks } from "../files/lock.js";
import type { MissingRanges } from "../native/addon.js";
import { type ByteRange, coalesce, coversMostOfFile, totalBytes } from "./byte-ranges.js";
import { withProgress } from "./progress.js";
import { RemoteChangedError } from "./remote-changed.js";
import { type ConnectionPool, MAX_METADATA_ROUNDS, RemoteFile, withConnectionPool } from "./remote-file.js";
import { readSourceNote } from "./source-note.js";

/** `round` is the number of earlier fetches for the same job. */
export async function fetchMissingRanges(
  missing: readonly MissingRanges[],
  round: number,
  context: Context,
): Promise<undefined> {
  // Fetch all metadata before any values, so that the progress report for the values has a correct total.
  const areValues = missing.every((entry) => entry.isArrayData);
  const rangesByFile = new Map<string, ByteRange[]>();
  for (const { path, ranges } of missing.filter((entry) => entry.isArrayData === areValues)) {
    const base = path.replace(/\.ranges$/, "");
    rangesByFile.set(base, (rangesByFile.get(base) ?? []).concat(ranges));
  }
  const [firstBase] = rangesByFile.keys();
  if (firstBase === undefined) return;
  if (context.settings.offline) {
    const source = readSourceNote(firstBase)?.url ?? firstBase;
    const message = `The cache does not contain the required parts of ${source}, and offline mode is on.`;
    throw new SpringtimeError("OFFLINE", `${message} Run the same recipe once without offline.`);
  }
  await withLocks([...rangesByFile.keys()], context, () =>
    withConnectionPool(context, async (pool) => {
      const plans = [...rangesByFile].map(([base, ranges]) =>
        planFetch(base, ranges, round > MAX_METADATA_ROUNDS, pool),
      );
      if (!areValues) return runAllOrCancel(context, plans, ({ file, ranges }) => file.fetch(ranges));
      const name =
        plans.length === 1 ? basename(new URL(plans[0]?.file.note.url ?? "").pathname) : count(plans.length, "file");
      await withProgress(
        context,
        `parts of ${name}`,
        totalBytes(plans.flatMap(({ ranges }) => ranges)),
        async (progress) => {
          for (const { file, ranges } of plans) await file.fetch(ranges, progress);
        },
      );
    }),
  );
}

function planFetch(
  base: string,
  requested: ByteRange[],
  fetchWholeFile: boolean,
  pool: ConnectionPool,
): { file: RemoteFile; ranges: ByteRange[] } {
  const file = RemoteFile.cached(base, pool);
  if (!file) throw new RemoteChangedError(base);
  // Check again which ranges are missing, because another process may have fetched some in the meantime.
  const ranges = coalesce(file.missingRanges(requested));
  return {
    file,
    ranges: fetchWholeFile || coversMostOfFile(ranges, file.size) ? file.missingRanges([[0, file.size]]) : ranges,
  };
}
