/** Finds the files of a GeoTIFF variable, with the dates in their names. */
import { dirname } from "node:path";
import type { Context } from "../../basics/context.js";
import { hasCode, SpringtimeError } from "../../basics/errors.js";
import { count, formatList } from "../../basics/messages.js";
import { listFolder, nearestExistingPath } from "../../files/find.js";
import { isHttpUrl } from "../../http/url.js";
import { type FoundFiles, findFiles } from "../netcdf/files.js";
import { dateReader, expandPattern, type FileDate, placeholdersIn, toGlob } from "./patterns.js";

export interface RasterFiles extends Pick<FoundFiles, "remote" | "watched"> {
  readonly files: readonly { readonly path: string; readonly date?: FileDate }[];
}

/** Normals are dated in a leap year, so that they may have 29 February. */
const YEAR_OF_NORMALS = 2000;

/** `years` are the years that are needed, or undefined for all. */
export async function findRasters(
  pattern: string,
  years: readonly number[] | undefined,
  context: Context,
): Promise<RasterFiles> {
  const names = placeholdersIn(pattern);
  if (names.size === 0) {
    const { paths, remote, watched } = await findFiles([pattern], context, { keepsZips: true });
    return { files: paths.map((path) => ({ path })), remote, watched };
  }
  if (isHttpUrl(pattern)) return findRemote(pattern, names.has("year") ? (years ?? []) : [YEAR_OF_NORMALS], context);

  const glob = toGlob(pattern);
  const folder = nearestExistingPath(dirname(pattern));
  const { paths, remote, watched } = await findFiles([glob], context, { keepsZips: true }).catch((error: unknown) => {
    throw hasCode(error, "FILE_NOT_FOUND") ? noMatchError(pattern, folder) : error;
  });
  // Normals of 365 numbered days belong to a year without 29 February.
  const dateFiles = (defaultYear: number): { path: string; date: FileDate }[] => {
    const dateOf = dateReader(pattern, folder.length, defaultYear);
    return paths.flatMap((path) => [dateOf(path)].flatMap((date) => (date ? [{ path, date }] : [])));
  };
  const inLeapYear = dateFiles(YEAR_OF_NORMALS);
  const lacksDay366 = names.has("doy") && !inLeapYear.some(({ date }) => date[1] === 12 && date[2] === 31);
  const all = !names.has("year") && lacksDay366 ? dateFiles(YEAR_OF_NORMALS + 1) : inLeapYear;
  if (all.length === 0) throw noMatchError(pattern, folder);
  const needed = names.has("year") && years ? all.filter(({ date }) => years.includes(date[0])) : all;
  // Without a file in the years, keep them all, so that the core can say which dates there are.
  return { files: needed.length > 0 ? needed : all, remote, watched };
}

function noMatchError(pattern: string, folder: string): SpringtimeError {
  const names = listFolder(folder);
  const contents = names.length > 0 ? `${folder} has ${formatList(names, 3)}` : `${folder} is empty`;
  const advice = "The command info suggests a pattern for a glob.";
  return new SpringtimeError("FILE_NOT_FOUND", `No file matches ${pattern}. ${contents}. ${advice}`);
}

/** A server cannot be listed, so this asks for every date, and warns about the files that do not exist. */
async function findRemote(pattern: string, years: readonly number[], context: Context): Promise<RasterFiles> {
  const wanted = years.flatMap((year) => expandPattern(pattern, year));
  const addresses = wanted.map(({ address }) => address);
  const { remote, watched } = await findFiles(addresses, context, { keepsZips: true, skipsAbsent: true });
  const pathByUrl = new Map([...remote].map(([path, { path: url }]) => [url, path]));
  const absent = addresses.filter((address) => !pathByUrl.has(address));
  const { offline } = context.settings;
  const problem = `${count(absent.length, "file")} of ${pattern} ${absent.length === 1 ? "is" : "are"} not ${offline ? "in the cache, and offline mode is on" : "on the server"}: ${formatList(absent, 2)}.`;
  if (remote.size === 0) throw new SpringtimeError(offline ? "OFFLINE" : "NOT_ON_SERVER", problem);
  if (absent.length > 0) context.warn("SERIES_MISSING", problem);
  const files = wanted.flatMap(({ address, date }) =>
    [pathByUrl.get(address)].flatMap((path) => (path ? [{ path, date }] : [])),
  );
  return { files, remote, watched };
}
