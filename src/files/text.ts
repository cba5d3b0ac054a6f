/** Reads text files and detects their encoding. */
import { isUtf8 } from "node:buffer";
import { createReadStream, readFileSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { checkSize, readError, SpringtimeError } from "../basics/errors.js";
import { yieldToEventLoop } from "../basics/event-loop.js";
import { formatBytes } from "../basics/messages.js";
import { allocateBytes } from "../native/addon.js";

/** Just below the maximum length of a string in Node. */
export const MAX_TEXT_BYTES = 500_000_000;

const BYTE_ORDER_MARK = Buffer.from("\uFEFF");
const RECODE_CHUNK_BYTES = 1 << 16;

export interface DecodedText {
  text: string;
  /** True if some lines were not valid UTF-8, and were decoded as Windows-1252. */
  guessed: boolean;
}

export function guessedEncodingMessage(name: string): string {
  return `${name} is not UTF-8, and was read as Windows-1252. Check its accented characters.`;
}

export async function readBytes(path: string, limit: number = MAX_TEXT_BYTES): Promise<Buffer> {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) return await readStream(path, limit);
    const { size } = stats;
    checkSize(path, size, limit);
    // Read a small file synchronously. That takes far less time than parsing it or starting the thread pool.
    return size < 1 << 20 ? readFileSync(path) : await readLarge(path, size);
  } catch (error) {
    throw readError(path, error);
  }
}

/** Reads a pipe or a device, whose size is not known in advance. */
async function readStream(path: string, limit: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > limit)
      throw new SpringtimeError("TOO_LARGE", `${path} is larger than the limit of ${formatBytes(limit)}.`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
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

/** Decodes UTF-8 or UTF-16, with or without a byte-order mark. Falls back to Windows-1252. */
export function decodeText(bytes: Uint8Array): DecodedText {
  const encoding = detectUtf16(bytes) ?? (isUtf8(bytes) ? "utf-8" : undefined);
  const text = encoding ? new TextDecoder(encoding).decode(bytes) : decodeByLine(Buffer.from(bytes));
  return { text: text.replace(/^\uFEFF+/, ""), guessed: !encoding };
}

/**
 * Like {@link decodeText}, but returns UTF-8 bytes and does not block the event loop. `encoding` replaces the
 * detection.
 */
export async function toUtf8(
  input: Uint8Array,
  signal?: AbortSignal,
  encoding?: string,
): Promise<{ bytes: Buffer; guessed: boolean }> {
  let bytes = Buffer.from(input.buffer, input.byteOffset, input.length);
  const known = encoding ?? detectUtf16(bytes);
  const guessed = !known && !isUtf8(bytes);
  const decoder = known ? new TextDecoder(known, { fatal: encoding !== undefined }) : undefined;
  if (decoder || guessed) bytes = await recode(bytes, decoder, signal);
  while (bytes.subarray(0, BYTE_ORDER_MARK.length).equals(BYTE_ORDER_MARK))
    bytes = bytes.subarray(BYTE_ORDER_MARK.length);
  return { bytes, guessed };
}

/** Converts to UTF-8. Without `decoder`, each line's encoding is detected, so chunks must end at a line break. */
async function recode(
  bytes: Buffer,
  decoder: InstanceType<typeof TextDecoder> | undefined,
  signal?: AbortSignal,
): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = start + RECODE_CHUNK_BYTES;
    while (!decoder && end < bytes.length && !"\r\n".includes(String.fromCharCode(bytes[end] as number))) end++;
    const chunk = bytes.subarray(start, end);
    chunks.push(Buffer.from(decoder ? decoder.decode(chunk, { stream: true }) : decodeByLine(chunk)));
    await yieldToEventLoop(signal);
  }
  if (decoder) chunks.push(Buffer.from(decoder.decode()));
  const result = allocateBytes(chunks.reduce((length, chunk) => length + chunk.length, 0));
  let length = 0;
  for (const chunk of chunks) {
    length += chunk.copy(result, length);
    await yieldToEventLoop(signal);
  }
  return result;
}

/** Returns up to `count` lines from the first megabyte of UTF-8 text. Accepts LF, CRLF and CR line endings. */
export function firstLines(bytes: Buffer, count: number): string[] {
  const head = bytes.subarray(0, 1 << 20);
  let end = 0;
  for (let line = 0; line < count && end < head.length; line++) end = head.indexOf(10, end) + 1 || head.length;
  return head.toString("utf8", 0, end).split(/\r+\n|[\r\n]/, count);
}

/** Detects the encoding per line, because users concatenate files and one odd line must not garble the others. */
function decodeByLine(bytes: Buffer): string {
  const windows1252 = new TextDecoder("windows-1252");
  return bytes.toString("latin1").replace(/[^\r\n]+/g, (line) => {
    if (!/[\x80-\xff]/.test(line)) return line;
    const lineBytes = Buffer.from(line, "latin1");
    // Node 20 decodes Windows-1252 as Latin-1 unless `stream` is set.
    return isUtf8(lineBytes) ? lineBytes.toString() : windows1252.decode(lineBytes, { stream: true });
  });
}

function detectUtf16(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a byte-order mark, rely on ASCII characters, whose high byte is zero in UTF-16.
  const start = bytes.subarray(0, 200);
  const mostlyZero = (parity: number): boolean =>
    start.filter((byte, index) => index % 2 === parity && byte === 0).length > start.length / 4;
  return mostlyZero(1) ? "utf-16le" : mostlyZero(0) ? "utf-16be" : undefined;
}
