/** What every step in reading a sheet needs. */
import type { Context } from "../../basics/context.js";
import type { Headers } from "./headers.js";
import type { Missing } from "./missing.js";
import type { Sheet } from "./sheet.js";

export interface SheetContext {
  readonly sheet: Sheet;
  readonly headers: Headers;
  readonly missing: Missing;
  readonly context: Context;
}
