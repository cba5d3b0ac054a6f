/** Reads and validates whole responses. Services generate these on request, so they cannot be resumed. */
import { createHash } from "node:crypto";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import type * as z from "zod/mini";
import type { Context } from "../basics/context.js";
import { hasCode, SpringtimeError, UnusableFileError } from "../basics/errors.js";
import { type Draft, writeContent } from "../files/atomic.js";
import { MAX_TEXT_BYTES } from "../files/text.js";
import {
  Client,
  discard,
  header,
  httpStatusError,
  isEncoded,
  type Request,
  type Response,
  RetryableError,
} from "./client.js";
import { findExplanation } from "./explanation.js";
import { ProgressReporter } from "./progress.js";

export interface BufferedResponse {
  readonly url: URL;
  readonly status: number;
  readonly bytes: Buffer;
}

/** Decompresses the body if needed, because some servers and proxies ignore `Accept-Encoding: identity`. */
export function decodedBody(response: Response): AsyncIterable<Buffer> {
  if (!isEncoded(response)) return response.body;
  const encoding = header(response, "content-encoding") ?? "";
  // The callback can be empty, because an error in either stream is thrown by the iteration.
  if (/^(x-)?gzip$/i.test(encoding)) return pipeline(response.body, createGunzip(), () => {});
  throw new SpringtimeError(
    "DOWNLOAD_FAILED",
    `The server used the content encoding ${encoding}, which is not supported.`,
  );
}

/** Sends a request once, without retries, and reads the whole response. */
export async function requestOnce(client: Client, url: URL, request?: Request): Promise<BufferedResponse> {
  return readResponse(url, await client.request(url, request));
}

export async function readResponse(url: URL, response: Response): Promise<BufferedResponse> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of decodedBody(response)) {
      size += chunk.length;
      if (size > MAX_TEXT_BYTES) throw new SpringtimeError("DOWNLOAD_FAILED", `The response from ${url} is too large.`);
      chunks.push(chunk);
    }
  } finally {
    discard(response);
  }
  return { url, status: response.statusCode, bytes: Buffer.concat(chunks) };
}

/** Repeats the request while it fails or `read` throws a {@link RetryableError}. It must be safe to repeat. */
export function requestWithRetries<T>(
  client: Client,
  url: URL,
  request: Request,
  read: (reply: BufferedResponse) => T | Promise<T>,
): Promise<T> {
  return client.withRetries(url, async () => read(await requestOnce(client, url, request)));
}

/** Returns the body of a successful response. Throws for an error status, an empty body or an HTML page. */
export function successBody({ url, status, bytes }: BufferedResponse): Buffer {
  if (status >= 300) throw httpStatusError(status, url.href, findExplanation(bytes));
  if (bytes.length === 0) throw new RetryableError("the response was empty");
  if (/^\s*</.test(bytes.toString("utf8", 0, 100)))
    throw new RetryableError("the server sent a web page instead of data");
  return bytes;
}

function tryParseJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    return undefined;
  }
}

export function parseJsonResponse<T>(reply: BufferedResponse, schema: z.ZodMiniType<T>): T {
  const value = tryParseJson(successBody(reply));
  if (value === undefined) throw new RetryableError("the response is truncated or is not JSON");
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  throw new RetryableError("the response has a format that this release does not support");
}

/** Fetches JSON with a new client and with retries. The request must be safe to repeat. */
export function fetchJson<T>(url: URL, request: Request, schema: z.ZodMiniType<T>, context: Context): Promise<T> {
  return Client.use(context, (client) =>
    requestWithRetries(client, url, request, (reply) => parseJsonResponse(reply, schema)),
  );
}

/** Writes the body of a successful response to the draft, and returns its SHA-256. */
export async function saveBody(response: Response, draft: Draft, name: string, context: Context): Promise<string> {
  const length = isEncoded(response) ? undefined : header(response, "content-length");
  const hash = createHash("sha256");
  const progress = new ProgressReporter(context, name, length ? Number(length) : undefined);
  async function* trackedChunks(): AsyncGenerator<Buffer> {
    for await (const chunk of decodedBody(response)) {
      hash.update(chunk);
      progress.add(chunk.length);
      yield chunk;
    }
  }
  await writeContent(draft, trackedChunks(), context.signal).finally(() => discard(response));
  progress.finish();
  return hash.digest("hex");
}

/** Handles an error from validating a response. An unreadable response is retried, and other errors are rethrown. */
export function retryIfCorrupt(error: unknown): never {
  if (!hasCode(error, "BAD_FILE", "BAD_OBSERVATIONS", "UNSUPPORTED_FILE", "UNKNOWN_VARIABLE")) throw error;
  const reason = error instanceof UnusableFileError ? error.reason : "it is truncated or does not match the request";
  throw new RetryableError(`the response cannot be used: ${reason}`);
}
