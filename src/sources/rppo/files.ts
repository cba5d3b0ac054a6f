/** Finds what is left of the portal's data: springtime's cache, or an export. */
import { join } from "node:path";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { listSome } from "../../basics/messages.js";
import { expandGlobs, listFolder } from "../../files/find.js";
import { addon, toArea } from "../../native/addon.js";
import type { Area } from "../../recipe/options/types.js";
import { numbersIn, withCsv } from "../shared/csv.js";
import { type CheckedRPPOOptions, FOLDER } from "./options.js";

export const REQUIRED_COLUMNS: readonly string[] = ["dayOfYear", "year", "latitude", "longitude"];

export async function findFiles(options: CheckedRPPOOptions, context: Context): Promise<string[]> {
  const { files, genus, termID, years, area, limit } = options;
  if (files) return expandGlobs(files);
  const folder = join(context.settings.cacheDir, FOLDER);
  const cachedNames = listFolder(folder).filter((name) => name.endsWith(".csv"));
  const cacheFileName = (namedArea: Area | undefined): string =>
    [genus, termID, years?.join("-"), namedArea?.name, limit && `0-${limit}`, "csv"].filter(Boolean).join(".");
  // Windows forbids the colon, so a copy there has something else in its place.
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
      `${areaFile} is used, though it may have been saved for a smaller box of that name, and then lacks rows.`,
    );
    return [areaFile];
  }
  if (globalFile) return [globalFile];
  const cause = areaFile
    ? `${areaFile} was saved for another box`
    : `the cache lacks ${join(folder, cacheFileName(area))}`;
  const cacheHint = !areaFile && cachedNames.length > 0 ? ` It has ${listSome(cachedNames, 3)}.` : "";
  throw new SpringtimeError(
    "NOT_ON_SERVER",
    `The service of the Plant Phenology Ontology portal seems to have closed, and ${cause}.${cacheHint} Name an export ` +
      "in `files`, or take its largest source with the dataset RNPN, or any table of your own with Observations.",
  );
}

function allRowsInArea(path: string, area: Area, context: Context): Promise<boolean> {
  return withCsv(path, REQUIRED_COLUMNS, context, async (rows) => {
    return !addon()
      .areaHolds(toArea(area), await numbersIn(rows, "longitude"), await numbersIn(rows, "latitude"))
      .includes(0);
  });
}
