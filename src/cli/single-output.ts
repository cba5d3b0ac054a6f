/** Writes a result to the one file that `--output` names, or to standard output. */
import { extname, resolve } from "node:path";
import type { Context } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { GridPlan } from "../engine/grid-plan.js";
import { replaceFile } from "../files/atomic.js";
import { type Column, sliceRows, splitIntoBatches } from "../table/columns.js";
import { csvText } from "../table/csv.js";
import type { TableData } from "../table/data.js";
import { FORMATS, saveTable } from "../table/write.js";

export const STANDARD_OUTPUT = "-";

export function checkOutputName(output: string, isGrid: boolean): void {
  const extensions = (isGrid ? ["nc"] : FORMATS).map((format) => `.${format}`);
  if (extensions.includes(extname(output).toLowerCase()) || (output === STANDARD_OUTPUT && !isGrid)) return;
  const expected = isGrid
    ? "a recipe without points gives a grid, so it must end in .nc. For a table, add points to the recipe"
    : `it must be - or end in one of ${extensions.join(", ")}`;
  throw new SpringtimeError("BAD_ARGUMENT", `--output is ${output}, but ${expected}.`);
}

export async function writeSingleOutput(output: string, result: TableData | GridPlan, context: Context): Promise<void> {
  if (result instanceof GridPlan)
    await replaceFile(resolve(output), ({ temporary }) => result.write(temporary, context.options));
  else if (output === STANDARD_OUTPUT) await printCsv(result.columns);
  else await saveTable(resolve(output), result.columns, context);
}

async function printCsv(columns: readonly Column[]): Promise<void> {
  const headerLength = csvText(columns.map((column) => sliceRows(column, 0, 0))).length;
  // A reader such as `head` may close the pipe early, which is no failure. The callback of `write` gets that error.
  process.stdout.on("error", () => {});
  let skipped = 0;
  for (const batch of splitIntoBatches(columns)) {
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((done) =>
      process.stdout.write(csvText(batch).slice(skipped), done),
    );
    if (error?.code === "EPIPE") return;
    if (error) throw error;
    skipped = headerLength;
  }
}
