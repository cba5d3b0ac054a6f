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

export const NEEDED: readonly string[] = ["dayOfYear", "year", "latitude", "longitude"];

export async function findFiles(options: CheckedRPPOOptions, context: Context): Promise<string[]> {
  const { files, genus, termID, years, area, limit } = options;
  if (files) return expandGlobs(files);
  const folder = join(context.settings.cacheDir, FOLDER);
  const held = listFolder(folder).filter((name) => name.endsWith(".csv"));
  const nameFor = (place: Area | undefined): string =>
    [genus, termID, years?.join("-"), place?.name, limit && `0-${limit}`, "csv"].filter(Boolean).join(".");
  // Windows forbids the colon, so a copy there has something else in its place.
  const plain = (name: string): string => name.replace(/%3a|[:_\uf03a\uf022]/gi, "_");
  const find = (name: string): string | undefined => {
    const found = held.includes(name) ? name : held.find((other) => plain(other) === plain(name));
    return found && join(folder, found);
  };
  const [own, ofAll] = [find(nameFor(area)), find(nameFor(undefined))];
  if (area && own && (await liesIn(own, area, context))) {
    context.warn(
      "CACHE_NOT_CHECKED",
      `${own} is used, though it may have been saved for a smaller box of that name, and then lacks rows.`,
    );
    return [own];
  }
  if (ofAll) return [ofAll];
  const found = own ? `${own} was saved for another box` : `the cache lacks ${join(folder, nameFor(area))}`;
  const others = !own && held.length > 0 ? ` It has ${listSome(held, 3)}.` : "";
  throw new SpringtimeError(
    "NOT_ON_SERVER",
    `The service of the Plant Phenology Ontology portal seems to have closed, and ${found}.${others} Name an export ` +
      "in `files`, or take its largest source with the dataset RNPN, or any table of your own with Observations.",
  );
}

function liesIn(path: string, area: Area, context: Context): Promise<boolean> {
  return withCsv(path, NEEDED, context, async (rows) => {
    return !addon()
      .areaHolds(toArea(area), await numbersIn(rows, "longitude"), await numbersIn(rows, "latitude"))
      .includes(0);
  });
}
