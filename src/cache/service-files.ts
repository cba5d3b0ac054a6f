/** Keeps what services have sent, where springtime keeps it. */
import { readFileSync, statSync } from "node:fs";
import type { Context } from "../basics/context.js";
import { hasCode, messageOf, SpringtimeError } from "../basics/errors.js";
import { type Draft, flushToDisk, replaceFile, writeAtomically } from "../files/atomic.js";
import { statIfThere } from "../files/find.js";
import { withLock } from "../files/lock.js";
import { shortHash, withSuffix } from "./file-names.js";

const DAY_MS = 86_400_000;

/** Downloads to the draft's temporary name, and checks what it got. */
export type Fetch = (draft: Draft) => Promise<void>;

export function notCachedError(description: string): SpringtimeError {
  return new SpringtimeError(
    "OFFLINE",
    `The cache lacks ${description}, and downloads are off. Run once without offline.`,
  );
}

/** Makes or replaces a file. False if another process has done so meanwhile. */
export function downloadToCache(path: string, context: Context, fetch: Fetch): Promise<boolean> {
  if (context.settings.offline) return Promise.reject(notCachedError(path));
  const previousMtime = statIfThere(path)?.mtimeMs;
  return withLock(path, context.signal, async (temporary) => {
    if (statIfThere(path)?.mtimeMs !== previousMtime) return false;
    await replaceFile(path, (draft) => fetch(draft).then(() => flushToDisk(draft)), temporary);
    return true;
  });
}

export function isOlderThanADay(path: string): boolean {
  return Date.now() - statSync(path).mtimeMs > DAY_MS;
}

/** Why a file may lack some of the years up to `lastYear`, if it was saved before they were over. */
export function whyOutdated(path: string, lastYear: number): string | undefined {
  const saved = statSync(path).mtime;
  if (saved.getUTCFullYear() > lastYear || !isOlderThanADay(path)) return undefined;
  return `was saved on ${saved.toISOString().slice(0, 10)}, before ${lastYear} was over`;
}

/** The same for a product that comes up to two years late, and whose last date in the file is known. */
export function whyUnfinished(path: string, lastCachedYear: number, lastRequestedYear: number): string | undefined {
  const mayBePublished = lastCachedYear < lastRequestedYear && whyOutdated(path, lastRequestedYear + 2);
  return (
    whyOutdated(path, lastRequestedYear) ??
    (mayBePublished ? `lacks ${lastRequestedYear}, which may have been published since` : undefined)
  );
}

/** The path that `renew` gives. Where no download works, the `doubtful` file is of more use than an error. */
export async function renewOrKeep(
  cachedPath: string,
  staleReason: string,
  context: Context,
  renew: () => Promise<string>,
): Promise<string> {
  try {
    return await renew();
  } catch (error) {
    if (!hasCode(error, "OFFLINE", "DOWNLOAD_FAILED", "NOT_ON_SERVER", "BAD_CREDENTIALS", "WRITE_FAILED")) throw error;
    const reason = hasCode(error, "OFFLINE") ? "Downloads are off." : messageOf(error);
    context.warn("CACHE_NOT_CHECKED", `${cachedPath} is used, though it ${staleReason}. ${reason}`);
    return cachedPath;
  }
}

/** Notes that a service has no such file, so that a run which knew so can be repeated offline. */
export function noteAbsence(path: string): Promise<void> {
  return writeAtomically(absencePath(path), [JSON.stringify({ format: 1 })]);
}

export function absencePath(path: string): string {
  return `${path}.absent`;
}

/** Whether a file holds all that is wanted, as far as its contents show. */
export type FileMatch = "fits" | "unsure" | "other";

/** A file whose name in springtime's cache does not say all that was asked for. */
export interface SharedFile {
  readonly path: string;
  /** All that decides its contents. */
  readonly request: object;
  /** What that leaves out, such as "box or ids". */
  readonly unnamed: string;
  /** Why the service may have more by now, if it may. */
  whyOutdated?(path: string): Promise<string | undefined> | string | undefined;
  match(path: string): Promise<FileMatch>;
  readonly fetch: Fetch;
}

/** Ours get a note of their request. If the name is taken, they get one with a hash of it. */
export async function ensureSharedFile(file: SharedFile, context: Context): Promise<string> {
  const { path, unnamed } = file;
  const request = JSON.stringify(file.request);
  const hashedPath = withSuffix(path, shortHash(request));
  const recordedRequest = readRecordedRequest(path);
  const hasHashedFile = statIfThere(hashedPath) !== undefined;
  const canUsePlainName = !hasHashedFile && (recordedRequest === request || !statIfThere(path));
  const download = async (): Promise<string> => {
    const fetchAndRecordRequest: Fetch = async (draft) => {
      await file.fetch(draft);
      const note = { format: 1, request: file.request, bytes: statSync(draft.temporary).size };
      await writeAtomically(`${path}.request`, [JSON.stringify(note)]);
    };
    const wrote = await (canUsePlainName
      ? downloadToCache(path, context, fetchAndRecordRequest)
      : downloadToCache(hashedPath, context, file.fetch));
    // Another process wrote the file first, possibly for a different request, so check it again.
    if (!wrote) return ensureSharedFile(file, context);
    return canUsePlainName ? path : hashedPath;
  };
  if (!hasHashedFile && !statIfThere(path)) return download();

  const match = hasHashedFile || recordedRequest === request ? "fits" : await matchContents(file, context);
  if (match === "fits") {
    const found = hasHashedFile ? hashedPath : path;
    const staleReason = await file.whyOutdated?.(found);
    return staleReason ? renewOrKeep(found, staleReason, context, download) : found;
  }
  if (match === "unsure" && recordedRequest === undefined) {
    return renewOrKeep(path, `may have been saved for another ${unnamed}, and then lacks rows`, context, download);
  }
  if (context.settings.offline) throw notCachedError(`this ${unnamed}: ${path} was saved for another, or is damaged`);
  return download();
}

async function matchContents(file: SharedFile, context: Context): Promise<FileMatch> {
  try {
    return await file.match(file.path);
  } catch (error) {
    if (!hasCode(error, "BAD_FILE", "BAD_OBSERVATIONS", "UNSUPPORTED_FILE", "UNKNOWN_VARIABLE")) throw error;
    context.warn("CACHE_FILE_UNUSABLE", `Passed over: ${messageOf(error)}`);
    return "other";
  }
}

/** Nothing if springtime has replaced the file since. */
function readRecordedRequest(path: string): string | undefined {
  try {
    const { format, request, bytes } = JSON.parse(readFileSync(`${path}.request`, "utf8"));
    return format === 1 && bytes === statSync(path).size ? JSON.stringify(request) : undefined;
  } catch {
    return undefined;
  }
}
