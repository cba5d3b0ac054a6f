/** Finds local files with the portal's data: a user's exports, or files that the Python package cached. */
import { join } from "node:path";
import type { Context } from "../../basics/context.js";
import { SpringtimeError, UnusableFileError } from "../../basics/errors.js";
import { formatList } from "../../basics/messages.js";
import type { InMemoryFile } from "../../files/archives.js";
import { expandGlobs, listFolder } from "../../files/find.js";
import { addon, toArea } from "../../native/addon.js";
import type { Area } from "../../recipe/options/types.js";
import type { TextRows } from "../../table/text-rows.js";
import { readNumberColumn, withCsv } from "../shared/csv.js";
import { type CheckedRPPOOptions, FOLDER } from "./options.js";

export const REQUIRED_COLUMNS: readonly string[] = ["dayOfYear", "year", "latitude", "longitude"];

export async function findFiles(options: CheckedRPPOOptions, context: Context): Promise<string[]> {
  const { files, genus, termID, years, area, limit } = options;
  if (files) return expandGlobs(files);
  const folder = join(context.settings.cacheDir, FOLDER);
  const cachedNames = listFolder(folder).filter((name) => name.endsWith(".csv"));
  const cacheFileName = (namedArea: Area | undefined): string =>
    [genus, termID, years?.join("-"), namedArea?.name, limit && `0-${limit}`, "csv"].filter(Boolean).join(".");
  // Windows forbids colons in file names, so a file that was saved there has a substitute character.
  const normalizeColons = (name: string): string => name.replace(/%3a|[:_\uf03a\uf022]/gi, "_");
  const find = (name: string): string | undefined => {
    const found = cachedNames.includes(name)
      ? name
      : cachedNames.find((candidate) => normalizeColons(candidate) === normalizeColons(name));
    return found && join(folder, found);
  };
  const areaFile = find(cacheFileName(area));
  const globalFile = find(cacheFileName(undefined));
  if (area && areaFile && (await allRowsInArea(areaFile, area, context))) {
    context.warn(
      "CACHE_NOT_CHECKED",
      `Using ${areaFile}. If it was saved for a smaller area with the same name, some rows are missing.`,
    );
    return [areaFile];
  }
  if (globalFile) return [globalFile];
  const cause = areaFile
    ? `${areaFile} was saved for a different area`
    : `${join(folder, cacheFileName(area))} is not in the cache`;
  const cacheHint = !areaFile && cachedNames.length > 0 ? ` The cache has ${formatList(cachedNames, 3)}.` : "";
  throw new SpringtimeError(
    "NOT_ON_SERVER",
    `The service of the Plant Phenology Ontology portal seems to have closed, and ${cause}.${cacheHint} ` +
      "List an export in `files`, use the dataset RNPN for the portal's largest source, " +
      "or use the dataset Observations for any other table.",
  );
}

function allRowsInArea(path: string, area: Area, context: Context): Promise<boolean> {
  return withExportRows(path, context, async (rows) => {
    return !addon()
      .areaContains(toArea(area), await readNumberColumn(rows, "longitude"), await readNumberColumn(rows, "latitude"))
      .includes(0);
  });
}

/** Like `withCsv`, for an export of the portal. The service is gone, so an error does not advise a new download. */
export function withExportRows<T>(
  file: string | InMemoryFile,
  context: Context,
  use: (rows: TextRows) => Promise<T>,
): Promise<T> {
  return withCsv(file, REQUIRED_COLUMNS, context, use).catch((error: unknown) => {
    throw error instanceof UnusableFileError ? error.withoutAdvice : error;
  });
}
