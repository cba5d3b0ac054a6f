/** Fetches byte ranges of one version of a remote netCDF-4 file. The caller must hold the file's lock. */
import pLimit, { type LimitFunction } from "p-limit";
import { runAllOrCancel } from "../basics/concurrency.js";
import type { Context } from "../basics/context.js";
import { hasCode, SpringtimeError, throwIfAborted } from "../basics/errors.js";
import { addon } from "../native/addon.js";
import { callNative } from "../native/jobs.js";
import {
  type ByteRange,
  coalesce,
  coversMostOfFile,
  MAX_REQUESTS,
  mergeRanges,
  splitLongRanges,
} from "./byte-ranges.js";
import {
  Client,
  discard,
  header,
  isEncoded,
  RateLimitError,
  type Response,
  RetryableError,
  responseError,
} from "./client.js";
import { fetchLoop } from "./fetch-loop.js";
import type { ProgressReporter } from "./progress.js";
import { createRangeStore, hasRanges, RangeWriter, rangesPath, removeRanges, type StoredRange } from "./range-store.js";
import { RangesRefusedError, RemoteChangedError } from "./remote-changed.js";
import { contentRange, createSourceNote, matchesNote, readSourceNote, type SourceNote } from "./source-note.js";

/** The size of the first request. The Rust core reads this part of a file first. */
const PROBE_BYTES = 256 << 10;
/** A file of up to this size is faster to download whole. */
const MAX_SMALL_FILE_BYTES = 1 << 20;
/** The formats that the core can read by ranges: HDF5, and TIFF or BigTIFF in either byte order. */
const SIGNATURES = ["\x89HDF", "II*\0", "II+\0", "MM\0*", "MM\0+"];
const INDEX_UPDATE_INTERVAL_MS = 1000;
/** If the metadata needs more rounds of fetching than this, it is too scattered and the whole file is downloaded. */
export const MAX_METADATA_ROUNDS = 100;

const RATE_LIMIT_MEMORY_MS = 600_000;
/** For each origin, when it last kept refusing range requests as too many. Its files are then downloaded whole. */
const rateLimitedAt = new Map<string, number>();

/**
 * Returns true if `error` is a rate limit and the server does offer the whole file. A server that is down also returns
 * 503, and then the cached ranges must be kept.
 */
async function switchToWholeFiles(error: unknown, url: URL, { client, context }: ConnectionPool): Promise<boolean> {
  if (!(error instanceof SpringtimeError && error.cause instanceof RateLimitError)) return false;
  const response = await client.withRetries(url, () => client.request(url));
  discard(response);
  if (response.statusCode !== 200) return false;
  rateLimitedAt.set(url.origin, Date.now());
  context.advise(`The server limits range requests, so ${url} is downloaded whole.`);
  return true;
}

/** The connections of one run. Runs do not share a pool, so that a slow server does not delay other runs. */
export interface ConnectionPool {
  readonly client: Client;
  readonly context: Context;
  readonly limit: LimitFunction;
}

export function withConnectionPool<T>(context: Context, work: (pool: ConnectionPool) => Promise<T>): Promise<T> {
  return Client.use(context, (client) => work({ client, context, limit: pLimit(6) }));
}

/** The result of the first request for a file. */
export interface Probe {
  readonly note: SourceNote;
  /** The start of the file. Only set if the file can be read by byte ranges and is large enough to benefit. */
  readonly firstBytes?: Buffer;
}

export function probe(url: string, pool: ConnectionPool): Promise<Probe> {
  const { client, limit } = pool;
  const attempt = async (): Promise<Probe> => {
    const avoidsRanges = Date.now() - (rateLimitedAt.get(new URL(url).origin) ?? 0) < RATE_LIMIT_MEMORY_MS;
    const response = await client.request(new URL(url), {
      headers: avoidsRanges ? {} : { range: `bytes=0-${PROBE_BYTES - 1}` },
    });
    try {
      if (![200, 206, 416].includes(response.statusCode)) throw await responseError(response, url);
      const note = createSourceNote(url, response);
      const hasValidator = note.etag !== undefined || note.lastModified !== undefined;
      if (!hasValidator || (note.size ?? 0) <= MAX_SMALL_FILE_BYTES || rangeResponseProblem(response, [0, PROBE_BYTES]))
        return { note };
      let first = Buffer.alloc(0);
      for await (const chunk of response.body as AsyncIterable<Buffer>) {
        first = Buffer.concat([first, chunk]);
        if (first.length > PROBE_BYTES) break;
      }
      return first.length === PROBE_BYTES && SIGNATURES.includes(first.toString("latin1", 0, 4))
        ? { note, firstBytes: first }
        : { note };
    } finally {
      discard(response);
    }
  };
  return limit(() =>
    client.withRetries(url, attempt).catch(async (error: unknown) => {
      if (!(await switchToWholeFiles(error, new URL(url), pool))) throw error;
      return client.withRetries(url, attempt);
    }),
  );
}

/** Returns why the response's headers do not match the requested range, or undefined if they match. */
function rangeResponseProblem(response: Response, [start, end]: ByteRange): string | undefined {
  const range = contentRange(response);
  const length = header(response, "content-length");
  if (isEncoded(response)) return "the server compressed a range";
  if (response.statusCode !== 206) return "the server ignored the Range header";
  if (range?.start !== start || range.end !== end) return "the server sent a different range than the one requested";
  return length === undefined || Number(length) === end - start
    ? undefined
    : "the server sent a range of the wrong length";
}

export class RemoteFile {
  /** The path that the Rust core opens. */
  readonly path: string;
  readonly note: SourceNote;
  readonly size: number;
  /** The path that the whole file would have in the cache. */
  readonly #base: string;
  readonly #pool: ConnectionPool;

  private constructor(base: string, note: SourceNote, pool: ConnectionPool) {
    this.path = rangesPath(base);
    this.note = note;
    this.size = note.size ?? 0;
    this.#base = base;
    this.#pool = pool;
  }

  /** Opens the ranges that an earlier run cached under `base`. Returns undefined if they are missing or corrupt. */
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

  /** Replaces any ranges cached under `base` with `first`, the start of the file. */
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
  missingValueRanges(job: () => Promise<unknown>, { fetchValues = false } = {}): Promise<ByteRange[] | false> {
    let rounds = 0;
    let requests = 0;
    return fetchLoop<ByteRange[] | false>(
      () => job().then(() => []),
      async (missing) => {
        const ranges = mergeRanges(missing.flatMap((entry) => entry.ranges));
        const areValues = missing.some((entry) => entry.isArrayData);
        if (areValues && !fetchValues) return ranges;
        // The limits apply to the metadata of one read of values.
        rounds = areValues ? 0 : rounds + 1;
        requests = areValues ? 0 : requests + ranges.length;
        if (rounds >= MAX_METADATA_ROUNDS || requests > 2 * MAX_REQUESTS) return false;
        if (!areValues && coversMostOfFile(ranges, this.size)) return false;
        await this.fetch(areValues ? coalesce(ranges) : ranges);
        return undefined;
      },
    );
  }

  async fetch(ranges: readonly ByteRange[], progress?: ProgressReporter): Promise<void> {
    const { context } = this.#pool;
    try {
      await RangeWriter.use(this.#base, async (writer) => {
        // Errors can be ignored here, because the final index update throws them again.
        const timer = setInterval(() => writer.updateIndex().catch(() => {}), INDEX_UPDATE_INTERVAL_MS);
        const fetchRange = (range: ByteRange, rangeContext: Context): Promise<void> =>
          this.#fetchRange(range, writer, rangeContext, progress);
        await runAllOrCancel(context, splitLongRanges(ranges), fetchRange).finally(() => clearInterval(timer));
      });
    } catch (error) {
      const { url } = this.note;
      const needsWholeFile = await switchToWholeFiles(error, new URL(url), this.#pool);
      if (error instanceof RemoteChangedError || needsWholeFile) await this.remove();
      throw needsWholeFile ? new RangesRefusedError(url) : error;
    }
  }

  async #fetchRange(
    range: ByteRange,
    writer: RangeWriter,
    context: Context,
    progress?: ProgressReporter,
  ): Promise<void> {
    const { limit } = this.#pool;
    const client = this.#pool.client.withContext(context);
    // Space is reserved when the request starts, so that the file has no long holes.
    let reserved: StoredRange | undefined;
    const { url, etag, lastModified = "" } = this.note;
    const attempt = async (): Promise<void> => {
      throwIfAborted(context.signal);
      reserved ??= writer.reserve(range);
      const stored = reserved;
      // The previous attempt may have failed after it received the last byte.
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
        if (![200, 206, 412, 416].includes(status)) throw await responseError(response, url);
        // Status 200 also causes a restart, which detects whether the server has stopped supporting ranges.
        if (status !== 206 || !matchesNote(this.note, response)) throw new RemoteChangedError(url);
        const problem = rangeResponseProblem(response, remaining);
        if (problem) throw new RetryableError(problem);
        await receive(response, stored, writer, progress);
      } finally {
        discard(response);
      }
    };
    const slowDown = (error: unknown): never => {
      if (error instanceof RateLimitError) limit.concurrency = Math.ceil(limit.concurrency / 2);
      throw error;
    };
    // A retry queues again, so that it obeys the lower limit too.
    await client.withRetries(
      url,
      () => limit(() => attempt().catch(slowDown)),
      () => reserved?.validBytes ?? 0,
    );
  }
}

async function receive(
  response: Response,
  stored: StoredRange,
  writer: RangeWriter,
  progress?: ProgressReporter,
): Promise<void> {
  const length = stored.range[1] - stored.range[0];
  // Without Content-Length, the bytes only count as valid once the response has ended at the expected length.
  const hasContentLength = header(response, "content-length") !== undefined;
  let received = stored.validBytes;
  const accept = (): void => {
    const newBytes = received - stored.validBytes;
    stored.validBytes = received;
    progress?.add(newBytes);
  };
  for await (const bytes of response.body as AsyncIterable<Buffer>) {
    if (received + bytes.length > length) throw new RetryableError("the server sent more bytes than requested");
    await writer.write(stored, received, bytes);
    received += bytes.length;
    if (hasContentLength) accept();
  }
  if (received < length) throw new RetryableError(`only ${received} of ${length} bytes of a range arrived`);
  accept();
}
