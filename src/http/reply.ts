/** Whole replies of services, which are made on request and so cannot be resumed. */
import { createHash } from "node:crypto";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import type * as z from "zod/mini";
import type { Context } from "../basics/context.js";
import { hasCode, messageOf, SpringtimeError } from "../basics/errors.js";
import { type Draft, writeContent } from "../files/atomic.js";
import { MAX_TEXT_BYTES } from "../files/text.js";
import { Client, discard, header, isEncoded, type Request, type Response, RetryableError, refusal } from "./client.js";
import { ProgressReporter } from "./progress.js";

export interface Reply {
  readonly url: URL;
  readonly status: number;
  readonly bytes: Buffer;
}

/** Some servers and proxies compress though they were asked not to. */
export function decodedBody(response: Response): AsyncIterable<Buffer> {
  if (!isEncoded(response)) return response.body;
  const encoding = header(response, "content-encoding") ?? "";
  // A failure of either stream ends the iteration with its error.
  if (/^(x-)?gzip$/i.test(encoding)) return pipeline(response.body, createGunzip(), () => {});
  throw new SpringtimeError("DOWNLOAD_FAILED", `The server encoded its reply as ${encoding}, which was not asked for.`);
}

/** One try. */
export async function ask(client: Client, url: URL, request?: Request): Promise<Reply> {
  return replyOf(url, await client.request(url, request));
}

export async function replyOf(url: URL, response: Response): Promise<Reply> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of decodedBody(response)) {
      size += chunk.length;
      if (size > MAX_TEXT_BYTES) throw new SpringtimeError("DOWNLOAD_FAILED", `${url} sent too much.`);
      chunks.push(chunk);
    }
  } finally {
    discard(response);
  }
  return { url, status: response.statusCode, bytes: Buffer.concat(chunks) };
}

/** Asks again while `read` throws a {@link RetryableError}. Only for requests that are safe to repeat. */
export function requestWithRetries<T>(
  client: Client,
  url: URL,
  request: Request,
  read: (reply: Reply) => T | Promise<T>,
): Promise<T> {
  return client.retrying(url, async () => read(await ask(client, url, request)));
}

/** Of a reply that must be a success. */
export function bytesOf({ url, status, bytes }: Reply): Buffer {
  if (status >= 300) throw refusal(status, url.href);
  if (bytes.length === 0) throw new RetryableError("its reply was empty");
  if (/^\s*</.test(bytes.toString("utf8", 0, 100))) throw new RetryableError("it sent a web page instead of data");
  return bytes;
}

function tryParseJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    return undefined;
  }
}

export function jsonOf<T>(reply: Reply, schema: z.ZodMiniType<T>): T {
  const value = tryParseJson(bytesOf(reply));
  if (value === undefined) throw new RetryableError("its reply was cut off, or is no JSON");
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  throw new RetryableError("its reply is not of the form that this release knows");
}

/** On connections of its own, for a request that is safe to repeat. */
export function fetchJson<T>(url: URL, request: Request, schema: z.ZodMiniType<T>, context: Context): Promise<T> {
  return Client.use(context, (client) => requestWithRetries(client, url, request, (reply) => jsonOf(reply, schema)));
}

/** The server's own words for a refusal, if it has any. */
export function reasonIn({ bytes }: Reply): string {
  const message = (tryParseJson(bytes) as { message?: unknown } | null | undefined)?.message;
  return typeof message === "string" ? message.slice(0, 300) : "";
}

/** Writes the body of a success to a file, and gives its SHA-256. */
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

/** For the failure of a check on a reply: one that cannot be read is asked for again. */
export function retryIfCorrupt(error: unknown): never {
  if (!hasCode(error, "BAD_FILE", "BAD_OBSERVATIONS", "UNSUPPORTED_FILE", "UNKNOWN_VARIABLE")) throw error;
  const reason =
    /cannot be used: (.*)\. Remove/.exec(messageOf(error))?.[1] ?? "it is cut off, or not what was asked for";
  throw new RetryableError(`its reply cannot be used: ${reason}`);
}
