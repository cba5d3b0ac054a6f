/** Reads and writes the cache's files, each of which has one year of one cell. */

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod/mini";
import type { Context } from "../../basics/context.js";
import { errorMessage, hasCode } from "../../basics/errors.js";
import { DAY_MS } from "../../basics/time.js";
import { flushToDisk, replaceFile, writeContent } from "../../files/atomic.js";
import type { Point } from "../../recipe/options/types.js";
import { epochDaysOf } from "../shared/years.js";
import { FOLDER, type Grid } from "./catalog.js";

/** POWER replaces its preliminary values within about three months. Twice that time leaves a margin. */
const MONTHS_UNTIL_FINAL = 6;

const yearFileSchema = z.object({
  format: z.literal(1),
  downloaded: z.iso.datetime(),
  apiVersion: z.string(),
  elevation: z.nullable(z.number()),
  parameters: z.record(z.string(), z.object({ units: z.string(), values: z.array(z.nullable(z.number())) })),
});

export type YearFile = z.infer<typeof yearFileSchema>;

export function yearFilePath(grid: Grid, centre: Point, year: number, context: Context): string {
  return join(context.settings.cacheDir, FOLDER, `${grid.name}_${centre.join("_")}_${year}.json`);
}

/** Returns undefined if the file does not exist, and with a warning if it is invalid. */
export async function readYearFile(path: string, year: number, context: Context): Promise<YearFile | undefined> {
  let reason = "it is damaged, or has a format that this release does not support";
  try {
    const { data } = yearFileSchema.safeParse(JSON.parse(await readFile(path, "utf8")));
    const dayCount = epochDaysOf(year).length;
    if (data && Object.values(data.parameters).every(({ values }) => values.length === dayCount)) return data;
  } catch (error) {
    if (hasCode(error, "ENOENT")) return undefined;
    reason = errorMessage(error);
  }
  context.warn("CACHE_FILE_UNUSABLE", `Ignoring the cached file ${path}: ${reason}.`);
  return undefined;
}

export function writeYearFile(path: string, file: YearFile): Promise<void> {
  return replaceFile(path, (draft) => writeContent(draft, [JSON.stringify(file)]).then(() => flushToDisk(draft)));
}

/** True if the file may have preliminary values and is over a day old. */
export function isOutdated({ downloaded }: YearFile, year: number): boolean {
  const downloadedMs = Date.parse(downloaded);
  return downloadedMs < Date.UTC(year + 1, MONTHS_UNTIL_FINAL) && Date.now() - downloadedMs > DAY_MS;
}
