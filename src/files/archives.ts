/** Unpacks archives in memory, because the names of their members are not valid file names on every system. */
import type { Readable } from "node:stream";
import { promisify } from "node:util";
import { crc32, gunzip } from "node:zlib";
import type { Entry, Options, ZipFile } from "yauzl";
import { checkSize, errorMessage, hasCode, SpringtimeError } from "../basics/errors.js";
import { formatBytes } from "../basics/messages.js";
import { allocateBytes } from "../native/addon.js";
import { MAX_TEXT_BYTES } from "./text.js";

/** Enough for about 18 million rows of the current PEP725 export. */
export const MAX_UNPACKED_BYTES = 2_000_000_000;
const MAX_NESTING = 2;

/** A file in memory: either a plain file or a member of an archive. */
export interface InMemoryFile {
  /** The file's path. For a member of an archive, the archive's path followed by the member's name. */
  readonly path: string;
  readonly bytes: Uint8Array;
}

/**
 * Yields the members of a zip, gzip or tar archive, recursively. Any other file is yielded unchanged. `budget` is the
 * number of bytes that may still be unpacked.
 */
export async function* unpack(
  file: InMemoryFile,
  budget: { bytes: number } = { bytes: MAX_UNPACKED_BYTES },
  depth = 0,
): AsyncGenerator<InMemoryFile> {
  // A tar file has its signature, "ustar", in bytes 257 to 261.
  const magic = Buffer.from(file.bytes.subarray(0, 262)).toString("latin1");
  const unpacker = magic.startsWith("PK\x03\x04")
    ? unzip
    : magic.startsWith("\x1f\x8b")
      ? ungzip
      : magic.endsWith("ustar")
        ? untar
        : undefined;
  if (!unpacker) return yield file;
  if (depth > MAX_NESTING)
    throw new SpringtimeError(
      "BAD_OBSERVATIONS",
      `${file.path} contains too many levels of nested archives. Unpack it first.`,
    );
  try {
    for await (const member of unpacker(file, budget)) yield* unpack(member, budget, depth + 1);
  } catch (error) {
    if (error instanceof SpringtimeError) throw error;
    throw corruptArchiveError(file.path, error);
  }
}

export function corruptArchiveError(path: string, cause: unknown): SpringtimeError {
  const message = `${path} is a truncated or corrupt archive (${errorMessage(cause)}). If it was downloaded, the download may be incomplete.`;
  return new SpringtimeError("BAD_FILE", message, cause);
}

/** Lists the entries of a zip file. Call this right after opening the file, before it emits its entries. */
export function readZipEntries(zip: ZipFile): Promise<Entry[]> {
  const entries: Entry[] = [];
  return new Promise((resolve, reject) =>
    zip
      .on("entry", (entry) => entries.push(entry))
      .on("end", () => resolve(entries))
      .on("error", reject),
  );
}

async function* ungzip(file: InMemoryFile, budget: { bytes: number }): AsyncGenerator<InMemoryFile> {
  yield { ...(await gunzipFile(file, budget)), path: file.path.replace(/\.csv\.gz$/i, ".csv") };
}

async function* untar({ path, bytes }: InMemoryFile): AsyncGenerator<InMemoryFile> {
  const { Parser } = await import("tar/parse");
  const members: InMemoryFile[] = [];
  await new Promise((resolve, reject) => {
    const parser = new Parser({
      strict: true,
      onReadEntry: (entry) => {
        const chunks: Buffer[] = [];
        entry.on("data", (chunk) => chunks.push(chunk));
        entry.on("end", () => members.push({ path: `${path}/${entry.path}`, bytes: Buffer.concat(chunks) }));
      },
    });
    parser
      .on("error", reject)
      .on("end", resolve)
      .end(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  });
  yield* members;
}

async function* unzip(file: InMemoryFile, budget: { bytes: number }): AsyncGenerator<InMemoryFile> {
  const entries = await listZip(file);
  // Check the declared sizes first, to reject an oversized archive without unpacking it.
  const total = entries.reduce((sum, { size }) => sum + size, 0);
  checkSize(`Unpacked, ${file.path}`, total, budget.bytes);
  budget.bytes -= total;
  for (const { name, size } of entries) checkSize(`Unpacked, ${file.path}/${name}`, size, MAX_TEXT_BYTES);
  for (const entry of entries) yield await entry.read();
}

/** A member of an archive that has not been unpacked yet. */
export interface PackedMember {
  readonly name: string;
  /** The unpacked size that the archive declares. Reading fails if the actual size differs. */
  readonly size: number;
  read(): Promise<InMemoryFile>;
}

export async function listZip({ path, bytes }: InMemoryFile): Promise<PackedMember[]> {
  const { fromBuffer } = await import("yauzl");
  const throwCorrupt = (error: unknown): never => {
    throw corruptArchiveError(path, error);
  };
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const zip = await promisify<Buffer, Options, ZipFile>(fromBuffer)(buffer, { lazyEntries: false }).catch(throwCorrupt);
  const inflateEntry = async (entry: Entry): Promise<Uint8Array> => {
    const content = allocateBytes(entry.uncompressedSize);
    let length = 0;
    let checksum = 0;
    for await (const chunk of await promisify<Entry, Readable>(zip.openReadStream.bind(zip))(entry)) {
      length += (chunk as Buffer).copy(content, length);
      checksum = crc32(chunk as Buffer, checksum);
    }
    if (checksum !== entry.crc32) throw new Error(`the checksum of ${entry.fileName} is wrong`);
    return content;
  };
  return (await readZipEntries(zip).catch(throwCorrupt)).map((entry) => ({
    name: entry.fileName,
    size: entry.uncompressedSize,
    async read(): Promise<InMemoryFile> {
      checkSize(`Unpacked, ${path}/${entry.fileName}`, entry.uncompressedSize, MAX_TEXT_BYTES);
      return { path: `${path}/${entry.fileName}`, bytes: await inflateEntry(entry).catch(throwCorrupt) };
    },
  }));
}

/** Decompresses a gzip file, and subtracts its unpacked size from `budget`. */
export async function gunzipFile(file: InMemoryFile, budget = { bytes: MAX_UNPACKED_BYTES }): Promise<InMemoryFile> {
  const { path, bytes } = file;
  const limit = Math.max(1, Math.min(budget.bytes, MAX_TEXT_BYTES));
  const inflated = await promisify(gunzip)(bytes, { maxOutputLength: limit, chunkSize: 1 << 20 }).catch(
    (error: unknown) => {
      if (!hasCode(error, "ERR_BUFFER_TOO_LARGE")) throw corruptArchiveError(path, error);
      throw new SpringtimeError("TOO_LARGE", `${path} unpacks to more than the limit of ${formatBytes(limit)}.`, error);
    },
  );
  budget.bytes -= inflated.length;
  return { path, bytes: inflated };
}
