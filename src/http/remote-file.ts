/** One version of a netCDF-4 file on a server, of which parts are fetched. Its caller holds a lock on it. */
import pLimit, { type LimitFunction } from "p-limit";
import { allOrNone } from "../basics/concurrency.js";
import type { Context } from "../basics/context.js";
import { hasCode, throwIfAborted } from "../basics/errors.js";
import { addon } from "../native/addon.js";
import { callNative } from "../native/jobs.js";
import { type ByteRange, coalesce, isMostOf, MAX_REQUESTS, mergeRanges, split } from "./byte-ranges.js";
import { Client, discard, header, isEncoded, type Response, RetryableError, refusal } from "./client.js";
import { fetchLoop } from "./fetch-loop.js";
import type { ProgressReporter } from "./progress.js";
import { createRangeStore, hasRanges, RangeWriter, rangesPath, removeRanges, type StoredRange } from "./range-store.js";
import { RemoteChangedError } from "./remote-changed.js";
import { contentRange, createSourceNote, matchesNote, readSourceNote, type SourceNote } from "./source-note.js";

/** What the core looks at first. */
const PROBE_BYTES = 256 << 10;
/** A file of up to this size comes quicker whole. */
const MAX_SMALL_FILE_BYTES = 1 << 20;
const HDF5_SIGNATURE = Buffer.from("\x89HDF\r\n\x1a\n", "latin1");
const INDEX_INTERVAL_MS = 1000;
/** Metadata that takes more turns than these is spread too thinly. */
export const MAX_ROUNDS = 100;

/** The connections of one run. Each run has its own, so that a slow server delays no other. */
export interface ConnectionPool {
  readonly client: Client;
  readonly context: Context;
  readonly limit: LimitFunction;
}

export function withConnectionPool<T>(context: Context, work: (pool: ConnectionPool) => Promise<T>): Promise<T> {
  return Client.use(context, (client) => work({ client, context, limit: pLimit(6) }));
}

/** What a server says of a file, and its first bytes if it is worth reading in parts. */
export interface Probe {
  readonly note: SourceNote;
  readonly first?: Buffer;
}

export function probe(url: string, { client, limit }: ConnectionPool): Promise<Probe> {
  const attempt = async (): Promise<Probe> => {
    const response = await client.request(new URL(url), { headers: { range: `bytes=0-${PROBE_BYTES - 1}` } });
    try {
      if (![200, 206, 416].includes(response.statusCode)) throw refusal(response.statusCode, url);
      const note = createSourceNote(url, response);
      const hasValidator = note.etag !== undefined || note.lastModified !== undefined;
      if (!hasValidator || (note.size ?? 0) <= MAX_SMALL_FILE_BYTES || rangeResponseProblem(response, [0, PROBE_BYTES]))
        return { note };
      let first = Buffer.alloc(0);
      for await (const chunk of response.body as AsyncIterable<Buffer>) {
        first = Buffer.concat([first, chunk]);
        if (first.length > PROBE_BYTES) break;
      }
      return first.length === PROBE_BYTES && first.subarray(0, HDF5_SIGNATURE.length).equals(HDF5_SIGNATURE)
        ? { note, first }
        : { note };
    } finally {
      discard(response);
    }
  };
  return limit(() => client.retrying(url, attempt));
}

/** Why a reply is not just these bytes, by its headers. */
function rangeResponseProblem(response: Response, [start, end]: ByteRange): string | undefined {
  const range = contentRange(response);
  const length = header(response, "content-length");
  if (isEncoded(response)) return "the server compressed a range";
  if (response.statusCode !== 206) return "the server sent no range";
  if (range?.start !== start || range.end !== end) return "the server sent another range than was asked for";
  return length === undefined || Number(length) === end - start
    ? undefined
    : "the server sent a range of the wrong length";
}

export class RemoteFile {
  /** Under which the core opens it. */
  readonly path: string;
  readonly note: SourceNote;
  readonly size: number;
  readonly #base: string;
  readonly #pool: ConnectionPool;

  private constructor(base: string, note: SourceNote, pool: ConnectionPool) {
    this.path = rangesPath(base);
    this.note = note;
    this.size = note.size ?? 0;
    this.#base = base;
    this.#pool = pool;
  }

  /** With the parts that an earlier run left under the name `base`, if they are sound. */
  static cached(base: string, pool: ConnectionPool): RemoteFile | undefined {
    const note = hasRanges(base) ? readSourceNote(base) : undefined;
    const file = note && new RemoteFile(base, note, pool);
    try {
      return file?.missingRanges([[0, PROBE_BYTES]]).length === 0 ? file : undefined;
    } catch (error) {
      if (hasCode(error, "BAD_FILE", "FILE_CHANGED")) return undefined;
      throw error;
    }
  }

  static async start(base: string, note: SourceNote, first: Buffer, pool: ConnectionPool): Promise<RemoteFile> {
    await createRangeStore(base, note, first);
    return new RemoteFile(base, note, pool);
  }

  remove(): Promise<void> {
    return removeRanges(this.#base);
  }

  missingRanges(ranges: readonly ByteRange[]): ByteRange[] {
    return callNative(() => addon().missingRanges(this.path, ranges as [number, number][]));
  }

  /**
   * Fetches the metadata that `job` needs, and returns the ranges of values that are still missing. With `fetchValues`
   * it fetches those too. Returns false if the metadata is so scattered that the whole file should be downloaded.
   */
  valuesLacking(job: () => Promise<unknown>, { fetchValues = false } = {}): Promise<ByteRange[] | false> {
    let rounds = 0;
    let requests = 0;
    return fetchLoop<ByteRange[] | false>(
      () => job().then(() => []),
      async (missing) => {
        const ranges = mergeRanges(missing.flatMap((entry) => entry.ranges));
        const areValues = missing.some((entry) => entry.areValues);
        if (areValues && !fetchValues) return ranges;
        // The limits apply to the metadata of one read of values.
        rounds = areValues ? 0 : rounds + 1;
        requests = areValues ? 0 : requests + ranges.length;
        if (rounds >= MAX_ROUNDS || requests > 2 * MAX_REQUESTS) return false;
        if (!areValues && isMostOf(ranges, this.size)) return false;
        await this.fetch(areValues ? coalesce(ranges) : ranges);
        return undefined;
      },
    );
  }

  async fetch(ranges: readonly ByteRange[], progress?: ProgressReporter): Promise<void> {
    const { context, limit } = this.#pool;
    try {
      await RangeWriter.use(this.#base, async (writer) => {
        // A failure to list shows at the last listing.
        const timer = setInterval(() => writer.updateIndex().catch(() => {}), INDEX_INTERVAL_MS);
        const fetchRange = (range: ByteRange, rangeContext: Context): Promise<void> =>
          limit(() => this.#fetchRange(range, writer, rangeContext, progress));
        await allOrNone(context, split(ranges), fetchRange).finally(() => clearInterval(timer));
      });
    } catch (error) {
      if (error instanceof RemoteChangedError) await this.remove();
      throw error;
    }
  }

  async #fetchRange(
    range: ByteRange,
    writer: RangeWriter,
    context: Context,
    progress?: ProgressReporter,
  ): Promise<void> {
    throwIfAborted(context.signal);
    const client = this.#pool.client.stoppedBy(context);
    const stored = writer.reserve(range);
    const { url, etag, lastModified = "" } = this.note;
    const attempt = async (): Promise<void> => {
      // The connection may have broken after the last byte.
      if (stored.validBytes === range[1] - range[0]) return;
      const remaining: ByteRange = [range[0] + stored.validBytes, range[1]];
      const precondition: Record<string, string> = etag
        ? { "if-match": etag }
        : { "if-unmodified-since": lastModified };
      const response = await client.request(new URL(url), {
        headers: { range: `bytes=${remaining[0]}-${remaining[1] - 1}`, ...precondition },
      });
      try {
        const status = response.statusCode;
        if (![200, 206, 412, 416].includes(status)) throw refusal(status, url);
        // After a whole file, starting over finds out whether the server has stopped serving ranges.
        if (status !== 206 || !matchesNote(this.note, response)) throw new RemoteChangedError(url);
        const problem = rangeResponseProblem(response, remaining);
        if (problem) throw new RetryableError(problem);
        await receive(response, stored, writer, progress);
      } finally {
        discard(response);
      }
    };
    await client.retrying(url, attempt, () => stored.validBytes);
  }
}

async function receive(
  response: Response,
  stored: StoredRange,
  writer: RangeWriter,
  progress?: ProgressReporter,
): Promise<void> {
  const length = stored.range[1] - stored.range[0];
  // Without a stated length, only its end shows that a reply was neither short nor long.
  const hasContentLength = header(response, "content-length") !== undefined;
  let received = stored.validBytes;
  const accept = (): void => {
    const newBytes = received - stored.validBytes;
    stored.validBytes = received;
    progress?.add(newBytes);
  };
  for await (const bytes of response.body as AsyncIterable<Buffer>) {
    if (received + bytes.length > length) throw new RetryableError("the server sent more than the range");
    await writer.write(stored, received, bytes);
    received += bytes.length;
    if (hasContentLength) accept();
  }
  if (received < length) throw new RetryableError(`only ${received} of ${length} bytes of a range arrived`);
  accept();
}
