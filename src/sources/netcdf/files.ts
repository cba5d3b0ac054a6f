/** The NetCDF files behind paths, globs, addresses and zips. */
import { dirname, join } from "node:path";
import type { Context } from "../../basics/context.js";
import { expandGlobs, firstBytes, statIfThere } from "../../files/find.js";
import { isAddress } from "../../http/address.js";
import type { RemoteInput } from "../../table/data.js";

/** In the cache. */
export const UNPACKED_FOLDER = "unpacked";
export const REMOTE_FOLDER = "netcdf";
export const EXTRACTS_FOLDER = "netcdf/extracts";

interface FoundFiles {
  readonly paths: string[];
  /** For a file that was unpacked, the zip that it came from. */
  readonly archives: Map<string, string>;
  /** By the path of its copy in the cache. */
  readonly remote: Map<string, RemoteInput>;
  /** The files and folders that must change for the same patterns to find others, if those are known. */
  readonly watched: string[] | undefined;
}

export async function findFiles(inputs: readonly string[], context: Context): Promise<FoundFiles> {
  const urls = inputs.filter(isAddress);
  const patterns = inputs.filter((file) => !isAddress(file));
  const paths: string[] = [];
  const archives = new Map<string, string>();
  const remote = new Map<string, RemoteInput>();
  const localPaths = await expandGlobs(patterns);
  if (urls.length > 0) {
    const { ensureRemoteCached } = await import("./remote.js");
    const cached = await ensureRemoteCached(urls, join(context.settings.cacheDir, REMOTE_FOLDER), context);
    for (const { path, note } of urls.flatMap((url) => cached.get(url) ?? [])) {
      remote.set(path, { path: note.url, bytes: note.size ?? 0, modified: note.fetched });
    }
  }
  for (const file of [...localPaths, ...remote.keys()]) {
    for (const path of await netcdfFilesIn(file, context)) {
      paths.push(path);
      if (path !== file) archives.set(path, file);
    }
  }
  const globs = patterns.filter((pattern) => !statIfThere(pattern));
  const globsHaveFixedFolders = globs.every((glob) => statIfThere(dirname(glob)) && !glob.includes("**"));
  const watched = new Set([...patterns, ...paths, ...archives.values(), ...globs.map(dirname)]);
  // Only a server knows whether its file has changed.
  const canWatch = globsHaveFixedFolders && (urls.length === 0 || context.settings.offline);
  return { paths, archives, remote, watched: canWatch ? [...watched] : undefined };
}

export async function netcdfFilesIn(path: string, context: Context): Promise<string[]> {
  // Downloads are often named .nc whatever they are.
  if (firstBytes(path, 4) !== "PK\x03\x04") return [path];
  const { unpackZip } = await import("./zips.js");
  return unpackZip(path, join(context.settings.cacheDir, UNPACKED_FOLDER), context);
}
