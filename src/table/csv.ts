/** Converts a table to a CSV string. */
import { constants } from "node:buffer";
import { SpringtimeError } from "../basics/errors.js";
import { addon } from "../native/addon.js";
import { callNative } from "../native/jobs.js";
import { type Column, toAddonColumn } from "./columns.js";

export function csvText(columns: readonly Column[]): string {
  const text = callNative(() => addon().csvText(columns.map(toAddonColumn), constants.MAX_STRING_LENGTH));
  if (text === null)
    throw new SpringtimeError("TOO_LARGE", "The table is too large for one string. Use write() to save it to a file.");
  return text;
}
