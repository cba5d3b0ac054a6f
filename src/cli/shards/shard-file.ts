/**
 * Reads and writes shard files. A file has four parts: the data (an Arrow stream, a NetCDF file, or nothing), a JSON
 * manifest, the manifest's length in four bytes, and a magic string. Arrow and NetCDF readers ignore trailing bytes.
 */
import { createReadStream } from "node:fs";
import { appendFile, open } from "node:fs/promises";
import { dirname, join } from "node:path";
import { crc32 } from "node:zlib";
import { readError, SpringtimeError, withWriteError } from "../../basics/errors.js";
import { type Draft, flushToDisk, removeAbandonedDrafts, replaceFile } from "../../files/atomic.js";
import { listFolder } from "../../files/find.js";
import { type FileVersion, isSameVersion } from "../../files/version.js";
import type { Input, Provenance } from "../../recipe/provenance.js";
import type { Format } from "../../table/write.js";
import type { Shard } from "./shard-years.js";

const MAGIC = "springtime-js shard";
const FORMAT_VERSION = 1;

export interface Manifest extends Provenance {
  /** The shard that wrote the file. The key name `share` is part of the file format. */
  /** The number of this shard, and the `count` of all shards. The key is stored in the file. */
  readonly share: Shard;
  readonly recipe: string;
  /** The format that a single run would have written. */
  readonly output: Format | "nc";
  /** Absent in files from versions before 0.3.0. */
  readonly findings?: ShardFindings;
}

/** The counts behind a shard's warnings, which a merge adds up. */
export interface ShardFindings {
  readonly format: 1;
  /** The core's findings as JSON, one for each dataset of which the shard read only its years. */
  readonly reads: readonly string[];
  readonly rowsDropped: number;
}

export interface ShardFile extends Manifest {
  readonly path: string;
  readonly dataBytes: number;
  readonly crc32: number;
}

const SHARD_NAME = /^part-\d+-of-\d+\.shard$/;

export function shardPath(folder: string, { index, count }: Shard): string {
  return join(folder, `part-${String(index).padStart(String(count - 1).length, "0")}-of-${count}.shard`);
}

export function listShardFiles(folder: string): string[] {
  return listFolder(folder)
    .filter((name) => SHARD_NAME.test(name))
    .map((name) => join(folder, name));
}

/** Writes a shard file atomically. `writeData` writes the data, if there is any, and returns the manifest. */
export function writeShardFile(path: string, writeData: (draft: Draft) => Promise<Manifest>): Promise<void> {
  removeAbandonedDrafts(dirname(path), SHARD_NAME);
  return replaceFile(path, async (draft) => {
    const { temporary } = draft;
    const manifest = await writeData(draft);
    // Create the file if the shard has no data.
    await withWriteError(path, appendFile(temporary, ""));
    const json = Buffer.from(
      JSON.stringify({ format: FORMAT_VERSION, ...manifest, crc32: await checksum(createReadStream(temporary)) }),
    );
    const length = Buffer.alloc(4);
    length.writeUInt32LE(json.length);
    await withWriteError(path, appendFile(temporary, Buffer.concat([json, length, Buffer.from(MAGIC)])));
    await flushToDisk(draft);
  });
}

/** Reads the manifest, and verifies the checksum of the data. */
export async function readShardFile(path: string): Promise<ShardFile> {
  const corruptError = (): SpringtimeError =>
    new SpringtimeError("BAD_SHARDS", `${path} is truncated or corrupt. Run that shard again.`);
  const handle = await open(path).catch((error: unknown) => {
    throw readError(path, error);
  });
  let shard: ShardFile & { format: number };
  try {
    const readEndingAt = async (end: number, length: number): Promise<Buffer> => {
      if (length > end) throw corruptError();
      return (await handle.read(Buffer.alloc(length), 0, length, end - length)).buffer;
    };
    const { size } = await handle.stat();
    const tail = await readEndingAt(size, 4 + MAGIC.length);
    if (tail.toString("latin1", 4) !== MAGIC) throw corruptError();
    const json = await readEndingAt(size - tail.length, tail.readUInt32LE());
    shard = { ...(JSON.parse(json.toString()) as typeof shard), path, dataBytes: size - tail.length - json.length };
  } catch {
    throw corruptError();
  } finally {
    await handle.close();
  }
  if (shard.format !== FORMAT_VERSION || (shard.findings?.format ?? 1) !== 1)
    throw new SpringtimeError("BAD_SHARDS", `${path} is from a newer springtime-js. Upgrade to merge it.`);
  if ((await checksum(readData(shard))) !== shard.crc32) throw corruptError();
  return shard;
}

export async function* readData({ path, dataBytes }: ShardFile): AsyncGenerator<Uint8Array> {
  if (dataBytes > 0) yield* createReadStream(path, { end: dataBytes - 1 });
}

async function checksum(data: AsyncIterable<Uint8Array>): Promise<number> {
  let sum = 0;
  for await (const chunk of data) sum = crc32(chunk, sum);
  return sum;
}

/** Returns a phrase that says how the recipes or inputs of two shards differ, or undefined if they match. */
export function describeMismatch(
  a: Pick<Manifest, "recipe" | "inputs">,
  b: Pick<Manifest, "recipe" | "inputs">,
): string | undefined {
  if (a.recipe !== b.recipe) return "another recipe";
  const path = unmatchedFile(a.inputs, b.inputs) ?? unmatchedFile(b.inputs, a.inputs);
  return path && `other inputs (${path} differs)`;
}

/** Returns the path of the first file in `inputs` that `others` does not list with the same version. */
function unmatchedFile(inputs: readonly Input[], others: readonly Input[]): string | undefined {
  const versions = new Map<string, FileVersion[]>();
  for (const { path, bytes: size, modified } of others.flatMap(({ files }) => files))
    versions.set(path, [...(versions.get(path) ?? []), { size, modified }]);
  const isListed = ({ path, bytes: size, modified }: Input["files"][number]): boolean | undefined =>
    versions.get(path)?.some((version) => isSameVersion(version, { size, modified }));
  return inputs.flatMap(({ files }) => files).find((file) => !isListed(file))?.path;
}
