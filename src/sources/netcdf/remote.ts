/** Caches grids that are given by URL: as byte ranges where that saves time, and otherwise as whole files. */

import { rm } from "node:fs/promises";
import { basename, join } from "node:path";
import pLimit from "p-limit";
import { runAllOrCancel, runQueued } from "../../basics/concurrency.js";
import type { Context } from "../../basics/context.js";
import { errorMessage, hasCode, SpringtimeError, throwIfAborted, withWriteError } from "../../basics/errors.js";
import { sha256 } from "../../basics/hashes.js";
import { writeAtomically } from "../../files/atomic.js";
import { firstBytes, statIfExists } from "../../files/find.js";
import { inspectFile } from "../../files/inspect.js";
import { withLock } from "../../files/lock.js";
import { discard } from "../../http/client.js";
import { downloadLocked } from "../../http/download.js";
import { removeRanges } from "../../http/range-store.js";
import { restartIfRemoteChanged } from "../../http/remote-changed.js";
import { type ConnectionPool, probe, RemoteFile, withConnectionPool } from "../../http/remote-file.js";
import { matchesNote, readSourceNote, type SourceNote, sourceNotePath } from "../../http/source-note.js";

const MAX_CONCURRENT_FILES = 6;
const ZIP_SIGNATURE = "PK\x03\x04";

export interface CachedRemoteFile {
  /** The path in the cache that the Rust core opens. */
  readonly path: string;
  readonly note: SourceNote;
}

/** Returns the cached file for each URL. */
export async function ensureRemoteCached(
  urls: readonly string[],
  folder: string,
  parentContext: Context,
  { skipsAbsent }: { skipsAbsent: boolean },
): Promise<Map<string, CachedRemoteFile>> {
  const cachedFiles = new Map<string, CachedRemoteFile>();
  const limit = pLimit(MAX_CONCURRENT_FILES);
  await withConnectionPool(parentContext, (pool) =>
    runAllOrCancel(parentContext, urls, async (url, context) => {
      const taskPool = { ...pool, context, client: pool.client.withContext(context) };
      const ensure = (): Promise<CachedRemoteFile> => ensureUrlCached(url, join(folder, cacheFileName(url)), taskPool);
      try {
        cachedFiles.set(url, await runQueued(limit, context.signal, () => restartIfRemoteChanged(ensure)));
      } catch (error) {
        if (!skipsAbsent || !hasCode(error, "NOT_ON_SERVER", "OFFLINE")) throw error;
      }
    }),
  );
  return cachedFiles;
}

/** Returns a name that is unique to the URL and valid on every file system. */
function cacheFileName(url: string): string {
  const label = basename(new URL(url).pathname)
    .replace(/\.\w+$/, "")
    .replace(/[^\w-]+/g, "_")
    .slice(-60);
  return `${label}-${sha256(url).slice(0, 16)}.nc`;
}

/** Returns the whole file if it is at `basePath`, or else its cached byte ranges, if there are any. */
function findCached(basePath: string, pool: ConnectionPool): CachedRemoteFile | undefined {
  const note = readSourceNote(basePath);
  return note && statIfExists(basePath) ? { path: basePath, note } : RemoteFile.cached(basePath, pool);
}

async function ensureUrlCached(url: string, basePath: string, pool: ConnectionPool): Promise<CachedRemoteFile> {
  const { context } = pool;
  const cached = findCached(basePath, pool);
  if (cached && (context.settings.offline || (await isCurrent(cached.note, pool)))) return cached;
  if (context.settings.offline) {
    throw new SpringtimeError(
      "OFFLINE",
      `${url} is not in the cache, and offline mode is on. Run once without offline.`,
    );
  }
  return withLock(basePath, context, async (temporary) => {
    const cachedAfterLock = findCached(basePath, pool);
    if (cachedAfterLock && cachedAfterLock.note.fetched !== cached?.note.fetched) return cachedAfterLock;
    const { note, firstBytes: leadingBytes } = await probe(url, pool);
    // Use byte ranges only if the lock is held, because two processes cannot safely append to the same file. On a file
    // system without locks, the temporary name is different.
    if (leadingBytes && temporary === `${basePath}.part`) {
      await withWriteError(basePath, rm(basePath, { force: true }));
      const file = await RemoteFile.start(basePath, note, leadingBytes, pool);
      if (await tryFetchHeader(file, context)) return file;
    }
    if (!statIfExists(basePath)) await removeRanges(basePath);
    await downloadLocked(url, { temporary, path: basePath }, context, {
      validate: (path) => findDownloadProblem(path, context),
    });
    // A compressed response does not state the size of the file.
    const sizedNote = { ...note, size: note.size ?? statIfExists(basePath)?.size };
    await writeAtomically(sourceNotePath(basePath), [JSON.stringify(sizedNote)]);
    return { path: basePath, note: sizedNote };
  });
}

/**
 * Fetches the header and coordinates. Returns false if the whole file should be downloaded instead, which also gives a
 * better error for a corrupt file.
 */
async function tryFetchHeader(file: RemoteFile, context: Context): Promise<boolean> {
  try {
    // The only values that this job reads are coordinates.
    return (await file.missingValueRanges(() => inspectFile(file.path, context), { fetchValues: true })) !== false;
  } catch (error) {
    if (hasCode(error, "BAD_FILE")) return false;
    throw error;
  }
}

async function findDownloadProblem(path: string, context: Context): Promise<Error | undefined> {
  // A zip archive is checked when it is unpacked.
  if (firstBytes(path, 4) === ZIP_SIGNATURE) return undefined;
  try {
    await inspectFile(path, context);
    return undefined;
  } catch (error) {
    if (hasCode(error, "BAD_FILE")) return error as Error;
    throw error;
  }
}

/**
 * Asks the server, without retries, whether the file is unchanged. If the request fails, warns and returns true,
 * because the cached file is more useful than an error.
 */
async function isCurrent(note: SourceNote, { client, context }: ConnectionPool): Promise<boolean> {
  try {
    const response = await client.request(new URL(note.url), { headers: { range: "bytes=0-0" } });
    discard(response);
    if (response.statusCode >= 300) throw new Error(`the server returned HTTP ${response.statusCode}`);
    return matchesNote(note, response);
  } catch (error) {
    throwIfAborted(context.signal);
    const fetchDate = note.fetched.slice(0, 10);
    context.warn(
      "CACHE_NOT_CHECKED",
      `${note.url} is read as cached on ${fetchDate}, because the check for changes failed: ${errorMessage(error)}.`,
    );
    return true;
  }
}
