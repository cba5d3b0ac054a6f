/** Tells the format of a user's file by its first bytes, and finds the table in it. */

import { basename } from "node:path";
import { Context } from "../../basics/context.js";
import { checkSize, hasCode } from "../../basics/errors.js";
import { listSome } from "../../basics/messages.js";
import { gunzipped, listZip, MAX_UNPACKED_BYTES, type Member, type Packed } from "../../files/archives.js";
import { guessedEncoding, readBytes, toUtf8 } from "../../files/text.js";
import { chooseTable } from "./choose-table.js";
import { fromGeoJson } from "./from-geojson.js";
import { fromDelimited } from "./from-text.js";
import { isWanted } from "./header-names.js";
import { refuseOtherFormats, refuseOtherZips } from "./other-formats.js";
import { type Hints, refuse, type Sheet } from "./sheet.js";

const MOST_NESTING = 3;
/** In a zip with more, each would have to be read to find the right one. */
const MOST_TABLES = 30;
const TABLE_FILE = /\.(csv|tsv|tab|txt|dat|(geo)?json|xls[xm]|parquet|arrow|feather|gz|zip)$/i;
const NO_TABLE = /^(\.|readme|licen[sc]e|citations?\.|rights\.)/i;

export async function openSheet(path: string, hints: Hints, context: Context): Promise<Sheet> {
  return open({ path, bytes: await readBytes(path) }, hints, context, 0);
}

async function open(file: Member, hints: Hints, context: Context, depth: number): Promise<Sheet> {
  const start = Buffer.from(file.bytes.subarray(0, 262)).toString("latin1");
  if (depth > MOST_NESTING) refuse(file.path, "holds archives within archives");
  refuseOtherFormats(file.path, start);
  if (start.startsWith("\x1f\x8b")) {
    return open(await gunzipped(file), hints, context, depth + 1);
  }
  if (start.startsWith("PK\x03\x04") || start.startsWith("PK\x05\x06")) return openZip(file, hints, context, depth);
  if (hints.sheet !== undefined) refuse(file.path, "has one table only. Leave out the key sheet");
  if (start.startsWith("PAR1\x15") || start.startsWith("PAR1\0"))
    return (await import("./from-parquet.js")).fromParquet(file, hints);
  if (start.startsWith("ARROW1\0") || start.startsWith("\xff\xff\xff\xff"))
    return (await import("./from-arrow.js")).fromArrow(file, hints);

  const text = await decode(file, context);
  const first = text.findIndex((byte) => String.fromCharCode(byte).trim() !== "");
  if (first < 0) refuse(file.path, "is empty");
  if (String.fromCharCode(text[first] as number) === "{") return fromGeoJson(file.path, text.toString());
  return fromDelimited(file.path, text, hints, context);
}

async function decode({ path, bytes: saved }: Member, context: Context): Promise<Buffer> {
  const { bytes, guessed } = await toUtf8(saved, context.signal);
  if (bytes.subarray(0, 1000).includes(0))
    refuse(path, "is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8");
  if (guessed) context.warn("ENCODING_GUESSED", guessedEncoding(path));
  return bytes;
}

async function openZip(file: Member, hints: Hints, context: Context, depth: number): Promise<Sheet> {
  const entries = await listZip(file);
  const names = entries.map(({ name }) => name);
  if (names.includes("xl/workbook.xml"))
    return (await import("./from-workbook.js")).fromWorkbook(file.path, entries, hints, context);
  const description = entries.find(({ name }) => basename(name) === "meta.xml");
  if (description && hints.sheet === undefined) {
    const { fromDarwinCore } = await import("./from-darwin-core.js");
    const textOf = async (entry: Packed): Promise<Buffer> => decode(await entry.read(), context);
    const sheet = await fromDarwinCore(file.path, description, entries, textOf, context);
    if (sheet) return sheet;
  }
  const tables = entries.filter(({ name }) => TABLE_FILE.test(name) && !NO_TABLE.test(basename(name)));
  if (hints.sheet === undefined) refuseOtherZips(file.path, names, tables.length);
  if (tables.length === 0) refuse(file.path, `is a zip without a table. It holds ${listSome(names) || "nothing"}`);
  const openEntry = async (entry: Packed, own: Context, sheet?: string | number): Promise<Sheet> =>
    open(await entry.read(), { ...hints, sheet }, own, depth + 1);
  const [only] = tables;
  if (only && tables.length === 1) return openEntry(only, context, hints.sheet === only.name ? undefined : hints.sheet);

  checkSize(
    `Unpacked, ${file.path}`,
    tables.reduce((sum, { size }) => sum + size, 0),
    MAX_UNPACKED_BYTES,
  );
  const quiet = new Context(context.settings, { signal: context.signal, onWarning: () => {} });
  const holdsTable = async (entry: Packed): Promise<boolean> => {
    if (tables.length > MOST_TABLES) return true;
    try {
      const sheet = await openEntry(entry, quiet);
      sheet.fields.close();
      return isWanted(sheet.header, sheet.places !== undefined, hints);
    } catch (error) {
      if (hasCode(error, "BAD_OBSERVATIONS")) return false;
      throw error;
    }
  };
  return openEntry(await chooseTable(file.path, tables, holdsTable, hints, context), context);
}
