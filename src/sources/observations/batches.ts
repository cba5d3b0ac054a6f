/** Opens a large text file as a series of sheets, so that its text is never in memory all at once. */
import { type FileHandle, open } from "node:fs/promises";
import type { Context } from "../../basics/context.js";
import { readError } from "../../basics/errors.js";
import { firstBytes, statIfExists } from "../../files/find.js";
import { addon, allocateBytes } from "../../native/addon.js";
import { openSheet } from "./open.js";
import { rejectFile, type Sheet, type TableSearchHints } from "./sheet.js";

const BATCH_BYTES = 1 << 23;
/** The end of a batch moves back by at most this many lines, to get out of a quoted field. */
const MAX_LINES_IN_FIELD = 100;
const LINE_FEED = 10;
const QUOTE = 34;

/** Calls `visit` for each batch of a file's rows, and then closes that batch. A small or binary file is one batch. */
export async function forEachBatch(
  path: string,
  hints: TableSearchHints,
  context: Context,
  visit: (sheet: Sheet) => Promise<void>,
): Promise<void> {
  const visitAndClose = (sheet: Sheet): Promise<void> => visit(sheet).finally(() => sheet.fields.close());
  if (!isLargeText(path)) return visitAndClose(await openSheet(path, hints, context));

  const handle = await open(path).catch((error: unknown) => Promise.reject(readError(path, error)));
  const batches = openBatches(handle, path, hints, context);
  try {
    for (let sheet = (await batches.next()).value; sheet; ) {
      // Open the next batch during the visit, so that the threads have work while the file is read.
      const [visited, next] = await Promise.allSettled([visitAndClose(sheet), batches.next()]);
      sheet = next.status === "fulfilled" ? next.value.value : undefined;
      const failure = [visited, next].find((result) => result.status === "rejected");
      if (!failure) continue;
      sheet?.fields.close();
      throw failure.reason;
    }
  } finally {
    await handle.close();
  }
}

/** Two buffers take turns, so the caller must close a sheet before it asks for the one after the next. */
async function* openBatches(
  handle: FileHandle,
  path: string,
  hints: TableSearchHints,
  context: Context,
): AsyncGenerator<Sheet, undefined> {
  let buffer = allocateBytes(BATCH_BYTES);
  let spare = allocateBytes(BATCH_BYTES);
  // Each batch starts with the file's lines above its first row, so that it can be opened like a whole file.
  let head = Buffer.alloc(0);
  let lineOffset = 0;
  for (let length = await fill(handle, path, buffer, 0), isFirst = true; length > head.length; isFirst = false) {
    const end = length < BATCH_BYTES ? length : endOfLastRow(buffer);
    if (end <= head.length) rejectFile(path, "has a line that is too long for a table");
    const batch = buffer.subarray(0, end);
    const sheet = await openSheet(path, { ...hints, lineOffset }, context, batch);
    if (isFirst) head = Buffer.from(batch.subarray(0, endOfLine(batch, sheet.linesAboveRows ?? 0)));
    yield sheet;
    lineOffset += addon().countByte(batch.subarray(head.length), LINE_FEED);
    head.copy(spare);
    length = await fill(handle, path, spare, head.length + buffer.copy(spare, head.length, end, length));
    [buffer, spare] = [spare, buffer];
  }
}

/** Whether a file is larger than a batch, and is text with line feeds. UTF-16 and binary files have control bytes. */
function isLargeText(path: string): boolean {
  if ((statIfExists(path)?.size ?? 0) <= BATCH_BYTES) return false;
  const start = firstBytes(path, 1 << 16);
  return start.includes("\n") && ![...start].some((character) => character < "\t") && !/^[^!-~]*\{/.test(start);
}

/** Reads the file's next bytes into `buffer` from `start`, and returns the length that is now in use. */
async function fill(handle: FileHandle, path: string, buffer: Buffer, start: number): Promise<number> {
  let length = start;
  try {
    for (let read = 1; read > 0 && length < buffer.length; length += read)
      read = (await handle.read(buffer, length, buffer.length - length)).bytesRead;
  } catch (error) {
    throw readError(path, error);
  }
  return length;
}

function endOfLine(bytes: Buffer, lineCount: number): number {
  let end = 0;
  for (let line = 0; line < lineCount; line++) end = bytes.indexOf(LINE_FEED, end) + 1;
  return end;
}

/** Finds the last line break that has an even number of quotes before it, and so is not within a quoted field. */
function endOfLastRow(bytes: Buffer): number {
  const endOfLastLine = bytes.lastIndexOf(LINE_FEED) + 1;
  if (!bytes.includes(QUOTE)) return endOfLastLine;
  let end = endOfLastLine;
  let quotes = addon().countByte(bytes.subarray(0, end), QUOTE);
  for (let line = 0; quotes % 2 === 1 && line < MAX_LINES_IN_FIELD && end > 1; line++) {
    const start = bytes.lastIndexOf(LINE_FEED, end - 2) + 1;
    quotes -= addon().countByte(bytes.subarray(start, end), QUOTE);
    end = start;
  }
  // An odd count further back comes from a stray quote, as in 5" of snow.
  return quotes % 2 === 0 ? end : endOfLastLine;
}
