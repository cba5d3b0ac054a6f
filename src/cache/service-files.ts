/** Caches the files that services send, at the same paths as the Python package. */

import { readFileSync, statSync } from "node:fs";
import type { Context } from "../basics/context.js";
import { errorMessage, hasCode, SpringtimeError } from "../basics/errors.js";
import { DAY_MS } from "../basics/time.js";
import { type Draft, flushToDisk, replaceFile, writeAtomically } from "../files/atomic.js";
import { statIfExists } from "../files/find.js";
import { withLock } from "../files/lock.js";
import { shortHash, withSuffix } from "./file-names.js";

/** Downloads a file to the draft's temporary path, and validates it. */
export type FetchToDraft = (draft: Draft) => Promise<void>;

export function notCachedError(description: string): SpringtimeError {
  return new SpringtimeError(
    "OFFLINE",
    `The cache does not contain ${description}, and offline mode is on. Run once without offline.`,
  );
}

/** Creates or replaces a cached file. Returns false if another process wrote it while we waited for the lock. */
export function downloadToCache(path: string, context: Context, fetch: FetchToDraft): Promise<boolean> {
  if (context.settings.offline) return Promise.reject(notCachedError(path));
  const previousMtime = statIfExists(path)?.mtimeMs;
  return withLock(path, context, async (temporary) => {
    if (statIfExists(path)?.mtimeMs !== previousMtime) return false;
    await replaceFile(path, (draft) => fetch(draft).then(() => flushToDisk(draft)), temporary);
    return true;
  });
}

export function isOlderThanADay(path: string): boolean {
  return Date.now() - statSync(path).mtimeMs > DAY_MS;
}

/** Returns why a file may be incomplete, if it was saved before the end of `lastYear` and is over a day old. */
export function outdatedReason(path: string, lastYear: number): string | undefined {
  const saved = statSync(path).mtime;
  if (saved.getUTCFullYear() > lastYear || !isOlderThanADay(path)) return undefined;
  return `was saved on ${saved.toISOString().slice(0, 10)}, before ${lastYear} was over`;
}

/**
 * Like {@link outdatedReason}, for a product that is published up to two years late. `lastCachedYear` is the last year
 * that has data in the file.
 */
export function outdatedReasonOfLateProduct(
  path: string,
  lastCachedYear: number,
  lastRequestedYear: number,
): string | undefined {
  const mayBePublished = lastCachedYear < lastRequestedYear && outdatedReason(path, lastRequestedYear + 2);
  // The last composites (images that combine several days) of a year are published during the next January.
  const isFromJanuary =
    statSync(path)
      .mtime.toISOString()
      .startsWith(`${lastRequestedYear + 1}-01`) && isOlderThanADay(path);
  if (isFromJanuary) return `may lack the last composites of ${lastRequestedYear}`;
  return (
    outdatedReason(path, lastRequestedYear) ??
    (mayBePublished ? `has no data for ${lastRequestedYear}, which may have been published by now` : undefined)
  );
}

/**
 * Returns the path from `renew`. If the download fails or is disabled, warns and returns `cachedPath`, because a
 * possibly outdated file is more useful than an error. `staleReason` continues the sentence "The file …".
 */
export async function refreshOrUseCached(
  cachedPath: string,
  staleReason: string,
  context: Context,
  renew: () => Promise<string>,
): Promise<string> {
  try {
    return await renew();
  } catch (error) {
    if (!hasCode(error, "OFFLINE", "DOWNLOAD_FAILED", "NOT_ON_SERVER", "BAD_CREDENTIALS", "WRITE_FAILED")) throw error;
    const reason = hasCode(error, "OFFLINE") ? "Offline mode is on." : errorMessage(error);
    context.warn("CACHE_NOT_CHECKED", `Using ${cachedPath}, although it ${staleReason}. ${reason}`);
    return cachedPath;
  }
}

/** Records that the service does not have this file, so that the run can be repeated offline. */
export function recordAbsence(path: string): Promise<void> {
  return writeAtomically(absencePath(path), [JSON.stringify({ format: 1 })]);
}

/** Returns the path of the note that {@link recordAbsence} writes for `path`. */
export function absencePath(path: string): string {
  return `${path}.absent`;
}

/** Whether a file's contents match a request: `fits` if they do, `other` if not, `unsure` if they do not show it. */
export type FileMatch = "fits" | "unsure" | "other";

/**
 * A file in the Python package's cache whose name does not identify the request, so that different requests share a
 * name.
 */
export interface CollidingFile {
  readonly path: string;
  /** All request parameters that determine the file's contents. */
  readonly request: object;
  /** Names the parameters that the file name omits, for messages. Example: "box or ids". */
  readonly omittedFromName: string;
  /** Returns why the service may have newer data than the file, or undefined if the file is up to date. */
  outdatedReason?(path: string): Promise<string | undefined> | string | undefined;
  match(path: string): Promise<FileMatch>;
  readonly fetch: FetchToDraft;
}

/**
 * Returns the path of a cached file for the request, and downloads it if needed. A download to the Python package's
 * file name is recorded in a `.request` file. If another request has taken that name, a hash of the request is
 * appended.
 */
export async function ensureCollidingFile(file: CollidingFile, context: Context): Promise<string> {
  const { path, omittedFromName } = file;
  const request = JSON.stringify(file.request);
  const hashedPath = withSuffix(path, shortHash(request));
  const recordedRequest = readRecordedRequest(path);
  const hasHashedFile = statIfExists(hashedPath) !== undefined;
  const canUsePythonName = !hasHashedFile && (recordedRequest === request || !statIfExists(path));
  const download = async (): Promise<string> => {
    const fetchAndRecordRequest: FetchToDraft = async (draft) => {
      await file.fetch(draft);
      const note = { format: 1, request: file.request, bytes: statSync(draft.temporary).size };
      await writeAtomically(`${path}.request`, [JSON.stringify(note)]);
    };
    const wrote = await (canUsePythonName
      ? downloadToCache(path, context, fetchAndRecordRequest)
      : downloadToCache(hashedPath, context, file.fetch));
    // Another process wrote the file first, possibly for a different request, so check it again.
    if (!wrote) return ensureCollidingFile(file, context);
    return canUsePythonName ? path : hashedPath;
  };
  if (!hasHashedFile && !statIfExists(path)) return download();

  const match = hasHashedFile || recordedRequest === request ? "fits" : await matchContents(file, context);
  if (match === "fits") {
    const found = hasHashedFile ? hashedPath : path;
    const staleReason = await file.outdatedReason?.(found);
    return staleReason ? refreshOrUseCached(found, staleReason, context, download) : found;
  }
  if (match === "unsure" && recordedRequest === undefined) {
    return refreshOrUseCached(
      path,
      `may have been saved for a different ${omittedFromName}, so rows may be missing`,
      context,
      download,
    );
  }
  if (context.settings.offline)
    throw notCachedError(`this ${omittedFromName} (${path} was saved for a different request, or is corrupt)`);
  return download();
}

async function matchContents(file: CollidingFile, context: Context): Promise<FileMatch> {
  try {
    return await file.match(file.path);
  } catch (error) {
    if (!hasCode(error, "BAD_FILE", "BAD_OBSERVATIONS", "UNSUPPORTED_FILE", "UNKNOWN_VARIABLE")) throw error;
    context.warn("CACHE_FILE_UNUSABLE", `Ignoring a cached file: ${errorMessage(error)}`);
    return "other";
  }
}

/**
 * Returns undefined if no request is recorded, or if the Python package has replaced the file since (its size differs).
 */
function readRecordedRequest(path: string): string | undefined {
  try {
    const { format, request, bytes } = JSON.parse(readFileSync(`${path}.request`, "utf8"));
    return format === 1 && bytes === statSync(path).size ? JSON.stringify(request) : undefined;
  } catch {
    return undefined;
  }
}
