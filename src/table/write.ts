/** Writes a table to a file, in the format that the file extension names. */
import { extname } from "node:path";
import type { Context } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { type Draft, replaceFile, writeContent } from "../files/atomic.js";
import { addon, type TableFormat, type TableWriter } from "../native/addon.js";
import { runJob } from "../native/jobs.js";
import { type Batches, type Column, rowsPerBatch, splitIntoBatches, toAddonColumn } from "./columns.js";
import { loadArrow } from "./load-arrow.js";
import { geoMetadata } from "./wkb.js";

export const FORMATS = ["csv", "parquet", "arrow", "geojson"] as const;
export type Format = (typeof FORMATS)[number];

/** The number of strings per batch for text columns that must first be packed, which blocks the event loop. */
const STRINGS_PER_BATCH = 1 << 16;

function formatFromExtension(path: string): Format {
  const format = FORMATS.find((name) => `.${name}` === extname(path).toLowerCase());
  if (format) return format;
  throw new SpringtimeError("BAD_ARGUMENT", `${path} must end in one of .${FORMATS.join(", .")}.`);
}

export async function writeTable(draft: Draft, columns: readonly Column[], context: Context): Promise<void> {
  if (formatFromExtension(draft.path) === "arrow") return writeBatches(draft, splitIntoBatches(columns), context);
  const unpackedColumns = columns.filter((column) => column.kind === "text" && !column.texts.isPacked);
  return writeBatches(
    draft,
    unpackedColumns.length > 0
      ? splitIntoBatches(columns, rowsPerBatch(unpackedColumns, STRINGS_PER_BATCH))
      : [columns],
    context,
  );
}

export async function writeBatches(draft: Draft, batches: Batches, context: Context): Promise<void> {
  const format = formatFromExtension(draft.path);
  if (format !== "arrow") return writeWithAddon(draft, format, batches, context);
  const { encodeArrow } = await loadArrow();
  return writeContent(draft, encodeArrow(batches), context.signal);
}

/** Writes the table atomically. */
export function saveTable(path: string, columns: readonly Column[], context: Context): Promise<void> {
  // Reject a wrong extension before any folder is made.
  formatFromExtension(path);
  return replaceFile(path, (draft) => writeTable(draft, columns, context));
}

async function writeWithAddon(draft: Draft, format: TableFormat, batches: Batches, context: Context): Promise<void> {
  let writer: TableWriter | undefined;
  try {
    for await (const batch of batches) {
      writer ??= new (addon().TableWriter)(draft.temporary, draft.path, format, geoMetadata(batch));
      const columns = (format === "geojson" ? inGeoJsonOrder(batch) : batch).map(toAddonColumn);
      await runJob<boolean>(context, (job, done) => writer?.write(columns, job, done));
    }
    await runJob<boolean>(context, (job, done) => (writer as TableWriter).finish(job, done));
  } finally {
    writer?.close();
  }
}

/** Puts the geometry first. The properties follow in JavaScript's key order, in which integer-like names come first. */
function inGeoJsonOrder(columns: readonly Column[]): Column[] {
  const geometry = columns.filter(({ kind }) => kind === "point");
  const properties = columns.filter(({ kind }) => kind !== "point").map((column) => [column.name, column] as const);
  return [...geometry, ...Object.values(Object.fromEntries(properties))];
}
