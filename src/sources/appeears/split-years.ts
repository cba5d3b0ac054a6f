/** Splits a task by years if AppEEARS refuses it as too large. */
import { join } from "node:path";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { shortHash } from "../../cache/file-names.js";
import { absencePath, recordAbsence } from "../../cache/service-files.js";
import { statIfExists } from "../../files/find.js";
import type { YearRange } from "../../recipe/options/types.js";
import { FOLDER } from "./options.js";

export class TaskTooLargeError extends SpringtimeError {}

/**
 * Calls `ensureCached` for all the years, or else for each half of them, and so on. A refusal is noted in the cache,
 * so that later runs look for the halves, also offline. `request` must identify the task apart from its years.
 */
export async function splitIfTooLarge(
  years: YearRange,
  request: object,
  context: Context,
  ensureCached: (years: YearRange) => Promise<string>,
): Promise<{ path: string; years: YearRange }[]> {
  const [first, last] = years;
  const taskPath = join(context.settings.cacheDir, FOLDER, `task-${shortHash(JSON.stringify([request, years]))}`);
  if (!statIfExists(absencePath(taskPath))) {
    try {
      return [{ path: await ensureCached(years), years }];
    } catch (error) {
      if (!(error instanceof TaskTooLargeError) || first === last) throw error;
      await recordAbsence(taskPath);
    }
  }
  const middle = Math.floor((first + last) / 2);
  const earlier = await splitIfTooLarge([first, middle], request, context, ensureCached);
  return [...earlier, ...(await splitIfTooLarge([middle + 1, last], request, context, ensureCached))];
}
