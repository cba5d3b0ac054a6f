/** Resolves paths, globs, URLs and zip archives to files on disk. */
import { dirname, join } from "node:path";
import type { Context } from "../../basics/context.js";
import { expandGlobs, firstBytes, statIfExists } from "../../files/find.js";
import { isHttpUrl } from "../../http/url.js";
import type { RemoteInput } from "../../table/data.js";

/** These folders are relative to the cache folder. */
export const UNPACKED_FOLDER = "unpacked";
export const REMOTE_FOLDER = "netcdf";
export const EXTRACTS_FOLDER = "netcdf/extracts";

export interface FoundFiles {
  readonly paths: string[];
  /** Maps each unpacked file to the zip archive that it came from. */
  readonly archives: Map<string, string>;
  /** Describes each remote file, keyed by its path in the cache. */
  readonly remote: Map<string, RemoteInput>;
  /**
   * The inputs resolve to the same files as long as these files and folders do not change. Undefined if no such list
   * can be made.
   */
  readonly watched: string[] | undefined;
}

/** With `skipsAbsent`, a URL is left out if the server does not have it, or if it is not cached in offline mode. */
export async function findFiles(
  inputs: readonly string[],
  context: Context,
  { keepsZips = false, skipsAbsent = false } = {},
): Promise<FoundFiles> {
  const urls = inputs.filter(isHttpUrl);
  const patterns = inputs.filter((file) => !isHttpUrl(file));
  const paths: string[] = [];
  const archives = new Map<string, string>();
  const remote = new Map<string, RemoteInput>();
  const localPaths = await expandGlobs(patterns);
  if (urls.length > 0) {
    const { ensureRemoteCached } = await import("./remote.js");
    const cached = await ensureRemoteCached(urls, join(context.settings.cacheDir, REMOTE_FOLDER), context, {
      skipsAbsent,
    });
    for (const { path, note } of urls.flatMap((url) => cached.get(url) ?? [])) {
      remote.set(path, { path: note.url, bytes: note.size ?? 0, modified: note.fetched });
    }
  }
  for (const file of [...localPaths, ...remote.keys()]) {
    for (const path of keepsZips ? [file] : await unpackIfZip(file, context)) {
      paths.push(path);
      if (path !== file) archives.set(path, file);
    }
  }
  const globs = patterns.filter((pattern) => !statIfExists(pattern));
  const globsHaveFixedFolders = globs.every((glob) => statIfExists(dirname(glob)) && !glob.includes("**"));
  const watched = new Set([...patterns, ...paths, ...archives.values(), ...globs.map(dirname)]);
  // Only the server knows whether a remote file has changed.
  const canWatch = globsHaveFixedFolders && (urls.length === 0 || context.settings.offline);
  return { paths, archives, remote, watched: canWatch ? [...watched] : undefined };
}

/** Returns the paths of the NetCDF files in a zip archive, or `[path]` for any other file. */
export async function unpackIfZip(path: string, context: Context): Promise<string[]> {
  // Detect a zip archive by its first bytes, because downloaded archives are often named .nc.
  if (firstBytes(path, 4) !== "PK\x03\x04") return [path];
  const { unpackZip } = await import("./zips.js");
  return unpackZip(path, join(context.settings.cacheDir, UNPACKED_FOLDER), context);
}
