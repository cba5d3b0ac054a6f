/** The state that the functions which interpret a sheet share. */
import type { Context } from "../../basics/context.js";
import type { ColumnFinder } from "./column-finder.js";
import type { MissingValues } from "./missing.js";
import type { Sheet } from "./sheet.js";

export interface SheetContext {
  readonly sheet: Sheet;
  readonly columnFinder: ColumnFinder;
  readonly missing: MissingValues;
  /** 1 for each row that `where` drops. Such a row never causes an error or a warning about its time. */
  readonly droppedRows?: Uint8Array;
  readonly context: Context;
}
