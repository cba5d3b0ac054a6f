/**
 * Unpacks zip archives, such as those of the Climate Data Store, into the cache, because NetCDF needs random access.
 */
import { createHash } from "node:crypto";
import { statfs } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import type { Readable } from "node:stream";
import { promisify } from "node:util";
import { crc32 } from "node:zlib";
import { type Entry, type Options, open, type ZipFile } from "yauzl";
import type { Context } from "../../basics/context.js";
import { SpringtimeError, withWriteError } from "../../basics/errors.js";
import { formatBytes, formatList } from "../../basics/messages.js";
import { corruptArchiveError, readZipEntries } from "../../files/archives.js";
import { type Draft, flushToDisk, replaceFile, writeContent } from "../../files/atomic.js";
import { statIfExists } from "../../files/find.js";
import { withLock } from "../../files/lock.js";

/** Returns the paths of the archive's NetCDF files in `folder`, after unpacking those that are not there yet. */
export async function unpackZip(path: string, folder: string, context: Context): Promise<string[]> {
  const zip = await withArchiveError(path, promisify<string, Options, ZipFile>(open)(path, { autoClose: false }));
  try {
    const entries = await withArchiveError(path, readZipEntries(zip));
    // Skip the hidden metadata file that macOS adds for each file.
    const members = entries.filter(
      ({ fileName }) => /\.(nc4?|cdf|netcdf)$/i.test(fileName) && !basename(fileName).startsWith("."),
    );
    if (members.length === 0) {
      const names = formatList(entries.map(({ fileName }) => fileName)) || "nothing";
      const advice = /\.gri?b2?\b/.test(names)
        ? " Download the data as NetCDF, or convert GRIB with `cdo -f nc4 copy`."
        : "";
      throw new SpringtimeError(
        "UNSUPPORTED_FILE",
        `${path} is a zip archive without a NetCDF file. It contains ${names}.${advice}`,
      );
    }
    const paths: string[] = [];
    for (const entry of members) {
      const target = join(folder, unpackedName(path, entry));
      if (!statIfExists(target))
        await withLock(target, context, (temporary) => unpack(zip, entry, path, { temporary, path: target }, context));
      paths.push(target);
    }
    return paths;
  } finally {
    zip.close();
  }
}

export async function listZipEntries(path: string): Promise<string[]> {
  const zip = await withArchiveError(path, promisify<string, Options, ZipFile>(open)(path, {}));
  return (await withArchiveError(path, readZipEntries(zip))).map(({ fileName }) => fileName);
}

/** Returns a name that is valid on every file system, and that changes when the entry's contents change. */
function unpackedName(path: string, { fileName, crc32, uncompressedSize }: Entry): string {
  const identity = createHash("sha256").update(JSON.stringify([path, fileName, crc32, uncompressedSize]));
  const label = (name: string): string =>
    basename(name)
      .replace(/\.\w+$/, "")
      .replace(/[^\w-]+/g, "_")
      .slice(-40);
  return `${label(path)}-${label(fileName)}-${identity.digest("hex").slice(0, 16)}.nc`;
}

async function unpack(zip: ZipFile, entry: Entry, source: string, draft: Draft, context: Context): Promise<void> {
  // Another process may have unpacked the file while this process waited for the lock.
  if (statIfExists(draft.path)) return;
  const { bavail, bsize } = await withWriteError(draft.path, statfs(dirname(draft.path)));
  if (entry.uncompressedSize > bavail * bsize) {
    const free = formatBytes(bavail * bsize);
    const sizes = `${formatBytes(entry.uncompressedSize)}, but ${dirname(draft.path)} has only ${free} free`;
    throw new SpringtimeError("TOO_LARGE", `${entry.fileName} in ${source} unpacks to ${sizes}.`);
  }
  const write = async (): Promise<void> => {
    await writeContent(draft, checkedBytes(zip, entry, source), context.signal);
    await flushToDisk(draft);
  };
  await replaceFile(draft.path, write, draft.temporary);
}

/** Yields an entry's bytes and verifies their CRC-32, because yauzl checks only the size. */
async function* checkedBytes(zip: ZipFile, entry: Entry, source: string): AsyncGenerator<Buffer> {
  try {
    let checksum = 0;
    for await (const bytes of await promisify<Entry, Readable>(zip.openReadStream.bind(zip))(entry)) {
      checksum = crc32(bytes as Buffer, checksum);
      yield bytes as Buffer;
    }
    if (checksum !== entry.crc32) throw new Error(`the checksum of ${entry.fileName} is wrong`);
  } catch (error) {
    throw corruptArchiveError(source, error);
  }
}

/** Reports any failure of `operation` as a corrupt archive. */
function withArchiveError<T>(path: string, operation: Promise<T>): Promise<T> {
  return operation.catch((error: unknown) => {
    throw corruptArchiveError(path, error);
  });
}
