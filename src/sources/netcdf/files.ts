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

interface Found {
  readonly paths: string[];
  /** For a file that was unpacked, the zip that it came from. */
  readonly archives: Map<string, string>;
  /** By the path of its copy in the cache. */
  readonly remote: Map<string, RemoteInput>;
  /** The files and folders that must change for the same patterns to find others, if those are known. */
  readonly watched: string[] | undefined;
}

export async function findFiles(given: readonly string[], context: Context): Promise<Found> {
  const [urls, patterns] = [given.filter(isAddress), given.filter((file) => !isAddress(file))];
  const [paths, archives, remote]: [string[], Found["archives"], Found["remote"]] = [[], new Map(), new Map()];
  const local = await expandGlobs(patterns);
  if (urls.length > 0) {
    const { ensureRemoteCached } = await import("./remote.js");
    const found = await ensureRemoteCached(urls, join(context.settings.cacheDir, REMOTE_FOLDER), context);
    for (const { path, note } of urls.flatMap((url) => found.get(url) ?? [])) {
      remote.set(path, { path: note.url, bytes: note.size ?? 0, modified: note.fetched });
    }
  }
  for (const file of [...local, ...remote.keys()]) {
    for (const path of await netcdfFilesIn(file, context)) {
      paths.push(path);
      if (path !== file) archives.set(path, file);
    }
  }
  const globs = patterns.filter((pattern) => !statIfThere(pattern));
  const stayInTheirFolder = globs.every((glob) => statIfThere(dirname(glob)) && !glob.includes("**"));
  const watched = new Set([...patterns, ...paths, ...archives.values(), ...globs.map(dirname)]);
  // Only a server knows whether its file has changed.
  const isKnown = stayInTheirFolder && (urls.length === 0 || context.settings.offline);
  return { paths, archives, remote, watched: isKnown ? [...watched] : undefined };
}

export async function netcdfFilesIn(path: string, context: Context): Promise<string[]> {
  // Downloads are often named .nc whatever they are.
  if (firstBytes(path, 4) !== "PK\x03\x04") return [path];
  const { unpackZip } = await import("./zips.js");
  return unpackZip(path, join(context.settings.cacheDir, UNPACKED_FOLDER), context);
}
