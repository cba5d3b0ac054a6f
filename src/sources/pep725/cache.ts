/** Maintains the PEP725 cache, which has one CSV file per species in the Python package's format. */
import { join } from "node:path";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { fileName } from "../../cache/file-names.js";
import { flushToDisk, replaceFile, writeContent } from "../../files/atomic.js";
import { listFolder } from "../../files/find.js";
import { withLock } from "../../files/lock.js";
import { countRows, splitIntoBatches, valueAt } from "../../table/columns.js";
import { formatRCsvLine } from "../shared/csv.js";
import { EXPORT_ADVICE } from "./advice.js";
import { FIELDS, type Records } from "./records.js";

export const FOLDER = "PEP725";

/** Returns the path of the cached file of a species, and downloads it first if needed. */
export async function ensureSpeciesCached(species: string, credentialFile: string, context: Context): Promise<string> {
  const folder = join(context.settings.cacheDir, FOLDER);
  const name = fileName(`${species.trim()}.csv`);
  const findCached = (): string | undefined => {
    const foldCase = (text: string): string => text.normalize("NFC").toLowerCase();
    const names = listFolder(folder).filter((candidate) => foldCase(candidate) === foldCase(name));
    return names[0] === undefined ? undefined : join(folder, names.includes(name) ? name : names[0]);
  };
  const cached = findCached();
  const path = join(folder, name);
  if (cached) return cached;
  if (context.settings.offline) {
    throw new SpringtimeError(
      "OFFLINE",
      `${path} is not in the cache, and offline mode is on. Run once without offline. ${EXPORT_ADVICE}`,
    );
  }
  return withLock(path, context, async (temporary) => {
    const cachedMeanwhile = findCached();
    if (cachedMeanwhile) return cachedMeanwhile;
    const records = await (await import("./download.js")).downloadSpecies(species, credentialFile, context);
    await replaceFile(
      path,
      (draft) => writeContent(draft, toCsvLines(records)).then(() => flushToDisk(draft)),
      temporary,
    );
    return path;
  });
}

function* toCsvLines(records: Records): Generator<string> {
  const allColumns = FIELDS.map((name) => records.column(name));
  yield formatRCsvLine(FIELDS);
  for (const columns of splitIntoBatches(allColumns)) {
    const line = (_: unknown, row: number): string => formatRCsvLine(columns.map((column) => valueAt(column, row)));
    yield Array.from({ length: countRows(columns) }, line).join("");
  }
}
