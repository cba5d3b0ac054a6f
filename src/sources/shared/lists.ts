/**
 * Downloads a service's catalogue, such as its list of species, and caches it as CSV in the Python package's format.
 */
import * as z from "zod/mini";
import type { Context } from "../../basics/context.js";
import { hasCode } from "../../basics/errors.js";
import { downloadToCache, isOlderThanADay } from "../../cache/service-files.js";
import { writeContent } from "../../files/atomic.js";
import { statIfExists } from "../../files/find.js";
import { formatRCsv, withCsv } from "./csv.js";

export interface ServiceList<Column extends string> {
  readonly path: string;
  readonly url: () => URL;
  readonly columns: readonly Column[];
}

export type ListEntry<Column extends string> = Readonly<Record<Column, string>>;

/**
 * Applies `choose` to the entries of a list. Downloads the list if it is not cached, if the cached file is corrupt, or
 * if `choose` finds no match in a file that is over a day old.
 */
export async function chooseFromList<Column extends string, T>(
  list: ServiceList<Column>,
  context: Context,
  choose: (entries: ListEntry<Column>[]) => T,
): Promise<T> {
  if (statIfExists(list.path)) {
    try {
      return choose(await readList(list, context));
    } catch (error) {
      const isCorrupt = hasCode(error, "BAD_FILE", "BAD_OBSERVATIONS");
      const mayBeOutdated = hasCode(error, "UNKNOWN_SPECIES", "EMPTY_SELECTION") && isOlderThanADay(list.path);
      if (context.settings.offline || !(isCorrupt || mayBeOutdated)) throw error;
    }
  }
  await downloadToCache(list.path, context, async (draft) => {
    const { fetchJson } = await import("../../http/response.js");
    const entry = z.looseObject({}).check(z.refine((item) => list.columns.every((name) => name in item)));
    const entries = await fetchJson(list.url(), {}, z.array(entry).check(z.minLength(1)), context);
    await writeContent(draft, formatRCsv(Object.keys(entries[0] ?? {}), entries));
  });
  return choose(await readList(list, context));
}

function readList<Column extends string>(
  { path, columns }: ServiceList<Column>,
  context: Context,
): Promise<ListEntry<Column>[]> {
  return withCsv(path, columns, context, async (rows) => {
    const texts = columns.map((name) => rows.texts(name).map((text) => (text === "NA" ? "" : text.trim())));
    const entry = (_: unknown, row: number): ListEntry<Column> =>
      Object.fromEntries(columns.map((name, index) => [name, texts[index]?.[row]])) as ListEntry<Column>;
    return Array.from({ length: rows.length }, entry);
  });
}
