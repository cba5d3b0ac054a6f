/** Reads and caches the metadata of NetCDF files. */
import type { Context } from "../basics/context.js";
import { addon, type FileInfo } from "../native/addon.js";
import { runJob } from "../native/jobs.js";
import { statIfExists } from "./find.js";

const MAX_CACHED_FILES = 500;
const infoCache = new Map<string, { statsKey: string; info: FileInfo }>();
const pendingReads = new Map<string, Promise<unknown>>();

/** Warms the core's cache of headers. This is a single native job, so it continues while the event loop is busy. */
export async function prefetchHeaders(paths: readonly string[], context: Context): Promise<void> {
  const uncached = paths.filter((path) => !infoCache.has(path) && !pendingReads.has(path));
  if (uncached.length === 0) return;
  const reading = runJob(context, (job, done) => addon().readHeaders(uncached, job, done)).catch(() => {});
  for (const path of uncached) pendingReads.set(path, reading);
  await reading;
  for (const path of uncached) pendingReads.delete(path);
}

/** Returns a file's metadata. The result is cached until the file's inode, size or timestamps change. */
export async function inspectFile(path: string, context: Context): Promise<FileInfo> {
  await pendingReads.get(path);
  const stats = statIfExists(path);
  const statsKey = `${stats?.ino} ${stats?.size} ${stats?.mtimeMs} ${stats?.ctimeMs}`;
  const cached = infoCache.get(path);
  if (cached?.statsKey === statsKey) return cached.info;
  const info = await runJob<FileInfo>(context, (job, done) => addon().inspect(path, job, done));
  if (infoCache.size >= MAX_CACHED_FILES) infoCache.clear();
  infoCache.set(path, { statsKey, info });
  return info;
}
