/** Fetches what a job lacks of remote files that stay in the cache. */
import { basename } from "node:path";
import { allOrNone } from "../basics/concurrency.js";
import type { Context } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { count } from "../basics/messages.js";
import { withLocks } from "../files/lock.js";
import type { MissingRanges } from "../native/addon.js";
import { type ByteRange, bytesIn, coalesce, isMostOf } from "./byte-ranges.js";
import { withProgress } from "./progress.js";
import { RemoteChangedError } from "./remote-changed.js";
import { type ConnectionPool, MAX_ROUNDS, RemoteFile, withConnectionPool } from "./remote-file.js";
import { readSourceNote } from "./source-note.js";

/** `round` counts how often the job has lacked something before. */
export async function fetchMissingRanges(
  missing: readonly MissingRanges[],
  round: number,
  context: Context,
): Promise<undefined> {
  // Once all metadata is here, the values come with one true total.
  const areValues = missing.every((entry) => entry.areValues);
  const rangesByFile = new Map<string, ByteRange[]>();
  for (const { path, ranges } of missing.filter((entry) => entry.areValues === areValues)) {
    const base = path.replace(/\.ranges$/, "");
    rangesByFile.set(base, (rangesByFile.get(base) ?? []).concat(ranges));
  }
  const [firstBase] = rangesByFile.keys();
  if (firstBase === undefined) return;
  if (context.settings.offline) {
    const message = `The cache lacks parts of ${readSourceNote(firstBase)?.url ?? firstBase}, and downloads are off.`;
    throw new SpringtimeError("OFFLINE", `${message} Run the same recipe once without offline.`);
  }
  await withLocks([...rangesByFile.keys()], context.signal, () =>
    withConnectionPool(context, async (pool) => {
      const plans = [...rangesByFile].map(([base, ranges]) => planFetch(base, ranges, round > MAX_ROUNDS, pool));
      if (!areValues) return allOrNone(context, plans, ({ file, ranges }) => file.fetch(ranges));
      const name =
        plans.length === 1 ? basename(new URL(plans[0]?.file.note.url ?? "").pathname) : count(plans.length, "file");
      await withProgress(
        context,
        `parts of ${name}`,
        bytesIn(plans.flatMap(({ ranges }) => ranges)),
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
  // Another process may have fetched some meanwhile.
  const ranges = coalesce(file.missingRanges(requested));
  return {
    file,
    ranges: fetchWholeFile || isMostOf(ranges, file.size) ? file.missingRanges([[0, file.size]]) : ranges,
  };
}
