/** Gets the cache ready for files that are given by their address: in parts where that pays, and otherwise whole. */

import { rm } from "node:fs/promises";
import { basename, join } from "node:path";
import pLimit from "p-limit";
import { allOrNone, runQueued } from "../../basics/concurrency.js";
import type { Context } from "../../basics/context.js";
import { hasCode, messageOf, SpringtimeError, throwIfAborted, writing } from "../../basics/errors.js";
import { sha256 } from "../../basics/hashes.js";
import { writeAtomically } from "../../files/atomic.js";
import { firstBytes, statIfThere } from "../../files/find.js";
import { inspectFile } from "../../files/inspect.js";
import { withLock } from "../../files/lock.js";
import { discard } from "../../http/client.js";
import { downloadLocked } from "../../http/download.js";
import { removeRanges } from "../../http/range-store.js";
import { restartIfRemoteChanged } from "../../http/remote-changed.js";
import { type ConnectionPool, probe, RemoteFile, withConnectionPool } from "../../http/remote-file.js";
import { matchesNote, readSourceNote, type SourceNote, sourceNotePath } from "../../http/source-note.js";

export interface Remote {
  /** What to open. */
  readonly path: string;
  readonly note: SourceNote;
}

/** By address. */
export async function ensureRemoteCached(
  urls: readonly string[],
  folder: string,
  outer: Context,
): Promise<Map<string, Remote>> {
  const [found, limit] = [new Map<string, Remote>(), pLimit(6)];
  await withConnectionPool(outer, (line) =>
    allOrNone(outer, urls, async (url, context) => {
      const own = { ...line, context, client: line.client.stoppedBy(context) };
      found.set(
        url,
        await runQueued(limit, context.signal, () =>
          restartIfRemoteChanged(() => secure(url, join(folder, nameOf(url)), own)),
        ),
      );
    }),
  );
  return found;
}

/** Safe on every system. */
function nameOf(url: string): string {
  const label = basename(new URL(url).pathname)
    .replace(/\.\w+$/, "")
    .replace(/[^\w-]+/g, "_")
    .slice(-60);
  return `${label}-${sha256(url).slice(0, 16)}.nc`;
}

function inCache(base: string, line: ConnectionPool): Remote | undefined {
  const note = readSourceNote(base);
  return note && statIfThere(base) ? { path: base, note } : RemoteFile.cached(base, line);
}

async function secure(url: string, base: string, line: ConnectionPool): Promise<Remote> {
  const { context } = line;
  const known = inCache(base, line);
  if (known && (context.settings.offline || (await isCurrent(known.note, line)))) return known;
  if (context.settings.offline) {
    throw new SpringtimeError("OFFLINE", `The cache lacks ${url}, and downloads are off. Run once without offline.`);
  }
  return withLock(base, context.signal, async (temporary) => {
    const meanwhile = inCache(base, line);
    if (meanwhile && meanwhile.note.fetched !== known?.note.fetched) return meanwhile;
    const { note, first } = await probe(url, line);
    // On a file system without locks, two processes could not add to the same parts.
    if (first && temporary === `${base}.part`) {
      await writing(base, rm(base, { force: true }));
      const file = await RemoteFile.start(base, note, first, line);
      if (await hasHeader(file, context)) return file;
    }
    if (!statIfThere(base)) await removeRanges(base);
    await downloadLocked(url, { temporary, path: base }, context, {
      problemWith: (path) => problemWith(path, context),
    });
    await writeAtomically(sourceNotePath(base), [JSON.stringify(note)]);
    return { path: base, note };
  });
}

/** False if the file had better come whole, which also shows what is wrong with a damaged one. */
async function hasHeader(file: RemoteFile, context: Context): Promise<boolean> {
  try {
    // The only values that this job reads are coordinates.
    return (await file.valuesLacking(() => inspectFile(file.path, context), { fetchValues: true })) !== false;
  } catch (error) {
    if (hasCode(error, "BAD_FILE")) return false;
    throw error;
  }
}

async function problemWith(path: string, context: Context): Promise<Error | undefined> {
  if (firstBytes(path, 4) === "PK\x03\x04") return undefined;
  try {
    await inspectFile(path, context);
    return undefined;
  } catch (error) {
    if (hasCode(error, "BAD_FILE")) return error as Error;
    throw error;
  }
}

/** Asks once: where the server cannot be reached, the cache is of more use than an error. */
async function isCurrent(note: SourceNote, { client, context }: ConnectionPool): Promise<boolean> {
  try {
    const response = await client.request(new URL(note.url), { headers: { range: "bytes=0-0" } });
    discard(response);
    if (response.statusCode >= 300) throw new Error(`the server answered ${response.statusCode}`);
    return matchesNote(note, response);
  } catch (error) {
    throwIfAborted(context.signal);
    const since = note.fetched.slice(0, 10);
    context.warn(
      "CACHE_NOT_CHECKED",
      `${note.url} is read as it was on ${since}, and may have changed: ${messageOf(error)}.`,
    );
    return true;
  }
}
