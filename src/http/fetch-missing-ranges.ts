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
import { type ConnectionPool, MOST_ROUNDS, RemoteFile, withConnectionPool } from "./remote-file.js";
import { readSourceNote } from "./source-note.js";

/** `round` counts how often the job has lacked something before. */
export async function fetchMissingRanges(
  lacks: readonly MissingRanges[],
  round: number,
  context: Context,
): Promise<undefined> {
  // Once all metadata is here, the values come with one true total.
  const areValues = lacks.every((lack) => lack.areValues);
  const wanted = new Map<string, ByteRange[]>();
  for (const { path, ranges } of lacks.filter((lack) => lack.areValues === areValues)) {
    const base = path.replace(/\.ranges$/, "");
    wanted.set(base, (wanted.get(base) ?? []).concat(ranges));
  }
  const [first] = wanted.keys();
  if (first === undefined) return;
  if (context.settings.offline) {
    const message = `The cache lacks parts of ${readSourceNote(first)?.url ?? first}, and downloads are off.`;
    throw new SpringtimeError("OFFLINE", `${message} Run the same recipe once without offline.`);
  }
  await withLocks([...wanted.keys()], context.signal, () =>
    withConnectionPool(context, async (line) => {
      const all = [...wanted].map(([base, ranges]) => plan(base, ranges, round > MOST_ROUNDS, line));
      if (!areValues) return allOrNone(context, all, ({ file, ranges }) => file.fetch(ranges));
      const name =
        all.length === 1 ? basename(new URL(all[0]?.file.note.url ?? "").pathname) : count(all.length, "file");
      await withProgress(context, `parts of ${name}`, bytesIn(all.flatMap(({ ranges }) => ranges)), async (tally) => {
        for (const { file, ranges } of all) await file.fetch(ranges, tally);
      });
    }),
  );
}

function plan(
  base: string,
  wanted: ByteRange[],
  takesAll: boolean,
  line: ConnectionPool,
): { file: RemoteFile; ranges: ByteRange[] } {
  const file = RemoteFile.cached(base, line);
  if (!file) throw new RemoteChangedError(base);
  // Another process may have fetched some meanwhile.
  const ranges = coalesce(file.lacking(wanted));
  return { file, ranges: takesAll || isMostOf(ranges, file.size) ? file.lacking([[0, file.size]]) : ranges };
}
