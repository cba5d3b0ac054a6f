/** Detects the format of a user's file from its first bytes, and finds the table in it. */

import { basename } from "node:path";
import { Context } from "../../basics/context.js";
import { checkSize, hasCode } from "../../basics/errors.js";
import { formatList } from "../../basics/messages.js";
import { gunzipFile, type InMemoryFile, listZip, MAX_UNPACKED_BYTES, type PackedMember } from "../../files/archives.js";
import { guessedEncodingMessage, readBytes, toUtf8 } from "../../files/text.js";
import { chooseTable } from "./choose-table.js";
import { fromGeoJson } from "./from-geojson.js";
import { fromDelimited } from "./from-text.js";
import { hasRequiredColumns } from "./header-names.js";
import { rejectFile, type Sheet, type TableSearchHints } from "./sheet.js";
import { rejectUnsupportedFormat, rejectUnsupportedZip } from "./unsupported-formats.js";

const MAX_ARCHIVE_DEPTH = 3;
/** If a zip has more tables than this, the user must choose one, because reading them all would be slow. */
const MAX_TABLES_TO_INSPECT = 30;
const TABLE_FILE = /\.(csv|tsv|tab|txt|dat|(geo)?json|xls[xm]|parquet|arrow|feather|gz|zip)$/i;
const DOCUMENTATION_FILE = /^(\.|readme|licen[sc]e|citations?\.|rights\.)/i;

/** `bytes` is the content of the file, if the caller has already read it. */
export async function openSheet(
  path: string,
  hints: TableSearchHints,
  context: Context,
  bytes?: Uint8Array,
): Promise<Sheet> {
  return openInMemory({ path, bytes: bytes ?? (await readBytes(path)) }, hints, context, 0);
}

async function openInMemory(
  file: InMemoryFile,
  hints: TableSearchHints,
  context: Context,
  depth: number,
): Promise<Sheet> {
  // The last signature to end is that of a tar archive: "ustar", at bytes 257 to 261.
  const signature = Buffer.from(file.bytes.subarray(0, 262)).toString("latin1");
  if (depth > MAX_ARCHIVE_DEPTH) rejectFile(file.path, "has too many levels of nested archives. Unpack it first");
  rejectUnsupportedFormat(file.path, signature);
  // The signatures below are those of gzip, zip, an empty zip, Parquet, an Arrow file and an Arrow stream.
  if (signature.startsWith("\x1f\x8b")) {
    return openInMemory(await gunzipFile(file), hints, context, depth + 1);
  }
  if (signature.startsWith("PK\x03\x04") || signature.startsWith("PK\x05\x06"))
    return openZip(file, hints, context, depth);
  if (hints.sheet !== undefined) rejectFile(file.path, "has only one table. Remove the key sheet");
  if (signature.startsWith("PAR1\x15") || signature.startsWith("PAR1\0"))
    return (await import("./from-parquet.js")).fromParquet(file, hints);
  if (signature.startsWith("ARROW1\0") || signature.startsWith("\xff\xff\xff\xff"))
    return (await import("./from-arrow.js")).fromArrow(file, hints);

  const text = await decode(file, hints, context);
  const firstNonBlank = text.findIndex((byte) => String.fromCharCode(byte).trim() !== "");
  if (firstNonBlank < 0) rejectFile(file.path, "is empty");
  if (String.fromCharCode(text[firstNonBlank] as number) === "{") return fromGeoJson(file.path, text.toString(), hints);
  return fromDelimited(file.path, text, hints, context);
}

async function decode(
  { path, bytes: rawBytes }: InMemoryFile,
  { encoding }: TableSearchHints,
  context: Context,
): Promise<Buffer> {
  const { bytes, guessed } = await toUtf8(rawBytes, context.signal, encoding).catch((error: unknown) => {
    // TextDecoder throws a TypeError for bytes that are invalid in its encoding.
    if (encoding && error instanceof TypeError)
      rejectFile(path, `is not valid text in the encoding ${encoding}`, error);
    throw error;
  });
  if (bytes.subarray(0, 1000).includes(0))
    rejectFile(path, "is not text in UTF-8, UTF-16 or Windows-1252. Set encoding, or save it as UTF-8");
  if (guessed) context.warn("ENCODING_GUESSED", `${guessedEncodingMessage(path)} If they are wrong, set encoding.`);
  return bytes;
}

async function openZip(file: InMemoryFile, hints: TableSearchHints, context: Context, depth: number): Promise<Sheet> {
  const entries = await listZip(file);
  const names = entries.map(({ name }) => name);
  if (names.includes("xl/workbook.xml"))
    return (await import("./from-workbook.js")).fromWorkbook(file.path, entries, hints, context);
  const metaXml = entries.find(({ name }) => basename(name) === "meta.xml");
  if (metaXml && hints.sheet === undefined) {
    const { fromDarwinCore } = await import("./from-darwin-core.js");
    const readText = async (entry: PackedMember): Promise<Buffer> => decode(await entry.read(), hints, context);
    const sheet = await fromDarwinCore(file.path, metaXml, entries, readText, context);
    if (sheet) return sheet;
  }
  const tables = entries.filter(({ name }) => TABLE_FILE.test(name) && !DOCUMENTATION_FILE.test(basename(name)));
  if (hints.sheet === undefined) rejectUnsupportedZip(file.path, names, tables.length);
  if (tables.length === 0)
    rejectFile(file.path, `is a zip without a table. It contains ${formatList(names) || "nothing"}`);
  const openEntry = async (entry: PackedMember, entryContext: Context, sheet?: string | number): Promise<Sheet> =>
    openInMemory(await entry.read(), { ...hints, sheet }, entryContext, depth + 1);
  const [firstTable] = tables;
  if (firstTable && tables.length === 1)
    return openEntry(firstTable, context, hints.sheet === firstTable.name ? undefined : hints.sheet);

  checkSize(
    `Unpacked, ${file.path}`,
    tables.reduce((sum, { size }) => sum + size, 0),
    MAX_UNPACKED_BYTES,
  );
  const silentContext = new Context(context.settings, { signal: context.signal, onWarning: () => {} });
  const isWantedEntry = async (entry: PackedMember): Promise<boolean> => {
    if (tables.length > MAX_TABLES_TO_INSPECT) return true;
    try {
      const sheet = await openEntry(entry, silentContext);
      sheet.fields.close();
      return hasRequiredColumns(sheet.header, sheet.places !== undefined, hints);
    } catch (error) {
      if (hasCode(error, "BAD_OBSERVATIONS")) return false;
      throw error;
    }
  };
  return openEntry(await chooseTable(file.path, tables, isWantedEntry, hints, context), context);
}
