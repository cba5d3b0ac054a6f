/** Reads text as people save it. */
import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { checkSize, readError } from "../basics/errors.js";
import { pause } from "../basics/event-loop.js";
import { allocateBytes } from "../native/addon.js";

/** Node holds no longer string. */
export const MAX_TEXT_BYTES = 500_000_000;

const BYTE_ORDER_MARK = Buffer.from("\uFEFF");
const RECODE_CHUNK_BYTES = 1 << 16;

export interface DecodedText {
  text: string;
  /** Some lines were not Unicode, so they were taken for Windows-1252. */
  guessed: boolean;
}

export function guessedEncoding(name: string): string {
  return `${name} is not UTF-8, and was read as Windows-1252. Check its accents.`;
}

export async function readBytes(path: string, limit: number = MAX_TEXT_BYTES): Promise<Buffer> {
  try {
    const { size } = statSync(path);
    checkSize(path, size, limit);
    // Parsing a small file takes far longer than reading it here, and starting the thread pool would too.
    return size < 1 << 20 ? readFileSync(path) : await readLarge(path, size);
  } catch (error) {
    throw readError(path, error);
  }
}

async function readLarge(path: string, size: number): Promise<Buffer> {
  const handle = await open(path);
  const bytes = allocateBytes(size);
  try {
    let length = 0;
    for (let read = 1; read > 0 && length < size; length += read) {
      read = (await handle.read(bytes, length, size - length, length)).bytesRead;
    }
    return bytes.subarray(0, length);
  } finally {
    await handle.close();
  }
}

/** Decodes text as people save it: UTF-8 or UTF-16, with or without a byte-order mark, or Windows-1252. */
export function decodeText(bytes: Uint8Array): DecodedText {
  const encoding = detectUtf16(bytes) ?? (isUtf8(bytes) ? "utf-8" : undefined);
  const text = encoding ? new TextDecoder(encoding).decode(bytes) : decodeByLine(Buffer.from(bytes));
  return { text: text.replace(/^\uFEFF+/, ""), guessed: !encoding };
}

/** As {@link decodeText}, to UTF-8 and without holding up the event loop. */
export async function toUtf8(input: Uint8Array, signal?: AbortSignal): Promise<{ bytes: Buffer; guessed: boolean }> {
  let bytes = Buffer.from(input.buffer, input.byteOffset, input.length);
  const utf16 = detectUtf16(bytes);
  const guessed = !utf16 && !isUtf8(bytes);
  if (utf16 || guessed) bytes = await recode(bytes, utf16, signal);
  while (bytes.subarray(0, BYTE_ORDER_MARK.length).equals(BYTE_ORDER_MARK))
    bytes = bytes.subarray(BYTE_ORDER_MARK.length);
  return { bytes, guessed };
}

async function recode(bytes: Buffer, encoding: string | undefined, signal?: AbortSignal): Promise<Buffer> {
  const decoder = encoding && new TextDecoder(encoding);
  const chunks: Buffer[] = [];
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = start + RECODE_CHUNK_BYTES;
    while (!decoder && end < bytes.length && !"\r\n".includes(String.fromCharCode(bytes[end] as number))) end++;
    const chunk = bytes.subarray(start, end);
    chunks.push(Buffer.from(decoder ? decoder.decode(chunk, { stream: end < bytes.length }) : decodeByLine(chunk)));
    await pause(signal);
  }
  const result = allocateBytes(chunks.reduce((length, chunk) => length + chunk.length, 0));
  let length = 0;
  for (const chunk of chunks) {
    length += chunk.copy(result, length);
    await pause(signal);
  }
  return result;
}

/** The first lines of UTF-8 text with line ends of any system, as far as they lie in its first megabyte. */
export function firstLines(bytes: Buffer, count: number): string[] {
  const head = bytes.subarray(0, 1 << 20);
  let end = 0;
  for (let line = 0; line < count && end < head.length; line++) end = head.indexOf(10, end) + 1 || head.length;
  return head.toString("utf8", 0, end).split(/\r+\n|[\r\n]/, count);
}

/** Files are pasted together, so one stray line must not garble the accents of all others. */
function decodeByLine(bytes: Buffer): string {
  const windows1252 = new TextDecoder("windows-1252");
  return bytes.toString("latin1").replace(/[^\r\n]+/g, (line) => {
    if (!/[\x80-\xff]/.test(line)) return line;
    const lineBytes = Buffer.from(line, "latin1");
    // Unless it streams, Node 20 decodes Windows-1252 as Latin-1.
    return isUtf8(lineBytes) ? lineBytes.toString() : windows1252.decode(lineBytes, { stream: true });
  });
}

function detectUtf16(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const start = bytes.subarray(0, 200);
  const mostlyZero = (parity: number): boolean =>
    start.filter((byte, index) => index % 2 === parity && byte === 0).length > start.length / 4;
  return mostlyZero(1) ? "utf-16le" : mostlyZero(0) ? "utf-16be" : undefined;
}
