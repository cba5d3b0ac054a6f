/** The HTTP client for all requests. It handles proxy variables, stall timeouts, redirects, cookies and retries. */
import { setTimeout as sleep } from "node:timers/promises";
import type { CookieJar } from "tough-cookie";
import { type Dispatcher, EnvHttpProxyAgent, request } from "undici";
import type { Context } from "../basics/context.js";
import { errorMessage, SpringtimeError, throwIfAborted } from "../basics/errors.js";
import { packageVersion } from "../basics/version.js";
import { findExplanation } from "./explanation.js";

export type Response = Dispatcher.ResponseData;

export interface Request {
  readonly headers?: Readonly<Record<string, string>>;
  /** A form or JSON text, which makes the request a POST. The body is never forwarded to a redirect's target. */
  readonly body?: URLSearchParams | string;
  /** The Authorization header for each origin. Other origins never receive one, even after a redirect. */
  readonly authorization?: Readonly<Record<string, string>>;
  /** Multiplies the stall timeout by ten, for a server that computes its whole response before it sends anything. */
  readonly isSlow?: boolean;
  /** Which redirects to follow. With `same-origin`, a redirect to another origin is an error. Default: `any`. */
  readonly redirects?: "any" | "same-origin" | "none";
  readonly cookies?: CookieJar;
}

const MAX_REDIRECTS = 10;
const EXPLANATION_TIMEOUT_MS = 1000;
const MAX_RETRY_AFTER_MS = 60_000;

/** A failure that may be temporary. `waitMs` is the minimum delay before the next attempt. */
export class RetryableError extends Error {
  readonly waitMs: number;

  constructor(message: string, waitMs = 0) {
    super(message);
    this.waitMs = waitMs;
  }
}

/** The server returned 429 or 503, which is how it asks for fewer requests. */
export class RateLimitError extends RetryableError {}

/** Wraps an error from a user's callback, so that the retry loop rethrows it and does not retry. */
export class CallbackError extends Error {}

export function header(response: Response, name: string): string | undefined {
  return [response.headers[name]].flat()[0];
}

export function discard(response: Response): void {
  response.body.on("error", () => {}).destroy();
}

export function httpStatusError(status: number, url: string, explanation = ""): SpringtimeError {
  // S3 returns 403 for a key that does not exist.
  const code = [403, 404, 410].includes(status) ? "NOT_ON_SERVER" : "DOWNLOAD_FAILED";
  return new SpringtimeError(code, `The server returned HTTP ${status} for ${url}${explanationClause(explanation)}.`);
}

/** Like {@link httpStatusError}, with the explanation in the body. Only for requests without credentials. */
export async function responseError(response: Response, url: string): Promise<SpringtimeError> {
  return httpStatusError(response.statusCode, url, await readExplanation(response, {}));
}

function explanationClause(explanation: string): string {
  return explanation ? `, and said "${explanation}"` : "";
}

/** Returns "" for a request with a password or cookies, because the server may quote them. */
async function readExplanation(response: Response, { headers, cookies }: Request): Promise<string> {
  const [scheme, token] = headers?.authorization?.split(" ") ?? [];
  const chunks: Buffer[] = [];
  const timer = setTimeout(() => discard(response), EXPLANATION_TIMEOUT_MS);
  try {
    for await (const chunk of cookies || scheme === "Basic" ? [] : (response.body as AsyncIterable<Buffer>)) {
      if (chunks.push(chunk) > 4) break;
    }
  } catch {
    // If the body cannot be read, the error has only the status.
  } finally {
    clearTimeout(timer);
    discard(response);
  }
  const body = Buffer.concat(chunks);
  return findExplanation(token ? Buffer.from(body.toString().replaceAll(token, "…")) : body);
}

export function isEncoded(response: Response): boolean {
  return (header(response, "content-encoding") ?? "identity").toLowerCase() !== "identity";
}

/** Returns undefined if the response is not a redirect. */
function redirectTarget(response: Response, from: URL): URL | undefined {
  const location = header(response, "location");
  const isRedirect = [301, 302, 303, 307, 308].includes(response.statusCode);
  return isRedirect && location && URL.canParse(location, from.href) ? new URL(location, from) : undefined;
}

/** Reads a proxy URL from the environment. As in curl, a URL without a scheme means http. */
function proxyFromEnv(variable: string): string | undefined {
  const url = process.env[variable] ?? process.env[variable.toUpperCase()];
  return !url || url.includes("://") ? url : `http://${url}`;
}

function createAgent({ settings }: Context): Dispatcher {
  const timeout = settings.stallSeconds * 1000;
  return new EnvHttpProxyAgent({
    httpProxy: proxyFromEnv("http_proxy"),
    httpsProxy: proxyFromEnv("https_proxy"),
    connectTimeout: timeout,
    proxyTunnel: false,
  });
}

/** Parses the Retry-After header, which is either a number of seconds or a date. */
function retryAfterMs(response: Response): number {
  const text = header(response, "retry-after") ?? "";
  // Compare with the server's clock, which may differ from the local clock.
  const now = Date.parse(header(response, "date") ?? "") || Date.now();
  return Math.min(MAX_RETRY_AFTER_MS, Number(text) * 1000 || Date.parse(text) - now || 0);
}

/** Needed because undici ignores its timeouts and the abort signal while it waits for a proxy to open a tunnel. */
function withTimeout(seconds: number, signal: AbortSignal | undefined, pending: Promise<Response>): Promise<Response> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => {
      reject(new RetryableError(`the server did not respond for ${seconds} s`));
      stopWaiting();
      pending.then(discard, () => {});
    };
    const timer = setTimeout(giveUp, seconds * 1000);
    const stopWaiting = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", giveUp);
    };
    signal?.addEventListener("abort", giveUp);
    pending.finally(stopWaiting).then(resolve, reject);
  });
}

/** Holds the connections for one download or login. */
export class Client {
  readonly #context: Context;
  readonly #agent: Dispatcher;

  private constructor(context: Context, agent: Dispatcher = createAgent(context)) {
    this.#context = context;
    this.#agent = agent;
  }

  static async use<T>(context: Context, work: (client: Client) => Promise<T>): Promise<T> {
    let client: Client;
    try {
      // Use a derived signal, so that the requests do not add listeners to the caller's signal.
      client = new Client(context.withSignal());
    } catch {
      // Omit the cause, because it would show the proxy's password.
      throw new SpringtimeError(
        "DOWNLOAD_FAILED",
        "HTTP_PROXY or HTTPS_PROXY is not a valid URL. Use the form http://host:3128.",
      );
    }
    return work(client).finally(() => client.#agent.destroy());
  }

  /** Returns a client that shares these connections, but uses the abort signal of `context`. */
  withContext(context: Context): Client {
    return new Client(context, this.#agent);
  }

  /** Sends a request and follows redirects. Throws a {@link RetryableError} for status 408, 429 and 5xx. */
  async request(initialUrl: URL, options: Request = {}): Promise<Response> {
    const { redirects = "any", cookies } = options;
    const downloadError = (problem: string): SpringtimeError =>
      new SpringtimeError("DOWNLOAD_FAILED", `${initialUrl} ${problem}.`);
    let url = initialUrl;
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      const cookie = await cookies?.getCookieString(url.href);
      const authorization = options.authorization?.[url.origin];
      const headers = { ...options.headers, ...(cookie && { cookie }), ...(authorization && { authorization }) };
      const response = await this.#send(url, { ...options, headers, body: hops === 0 ? options.body : undefined });
      for (const setCookie of [response.headers["set-cookie"] ?? []].flat()) {
        await cookies?.setCookie(setCookie, url.href, { ignoreError: true });
      }
      const next = redirects === "none" ? undefined : redirectTarget(response, url);
      if (!next) return response;
      discard(response);
      if (redirects === "same-origin" && next.origin !== initialUrl.origin)
        throw downloadError("redirects to another site");
      if (next.protocol !== "https:" && (url.protocol === "https:" || next.protocol !== "http:")) {
        throw downloadError(`redirects to ${next.protocol.slice(0, -1)}, which is not secure`);
      }
      url = next;
    }
    throw downloadError(`redirects more than ${MAX_REDIRECTS} times`);
  }

  async #send(url: URL, options: Request): Promise<Response> {
    const { headers, body, isSlow } = options;
    const contentType = body && {
      "content-type": typeof body === "string" ? "application/json" : "application/x-www-form-urlencoded",
    };
    const stallSeconds = this.#context.settings.stallSeconds * (isSlow ? 10 : 1);
    const pending = request(url, {
      dispatcher: this.#agent,
      signal: this.#context.signal,
      method: body === undefined ? "GET" : "POST",
      headers: {
        "user-agent": `springtime-js/${packageVersion()}`,
        "accept-encoding": "identity",
        ...contentType,
        ...headers,
      },
      body: body?.toString(),
      headersTimeout: stallSeconds * 1000,
      bodyTimeout: stallSeconds * 1000,
    });
    const response = await withTimeout(stallSeconds, this.#context.signal, pending);
    const status = response.statusCode;
    if (status < 500 && status !== 408 && status !== 429) return response;
    const message = `the server returned HTTP ${status}${explanationClause(await readExplanation(response, options))}`;
    throw new (status === 429 || status === 503 ? RateLimitError : RetryableError)(message, retryAfterMs(response));
  }

  /**
   * Retries `attempt` with exponential backoff after any error except a `SpringtimeError` or a `CallbackError`. The
   * count of failures is reset whenever `progress` reaches a new maximum.
   */
  async withRetries<T>(url: URL | string, attempt: () => Promise<T>, progress: () => number = () => 0): Promise<T> {
    const { signal, settings } = this.#context;
    let bestProgress = progress();
    for (let failures = 0; ; failures++) {
      try {
        return await attempt();
      } catch (error) {
        throwIfAborted(signal);
        if (error instanceof CallbackError) throw error.cause;
        if (error instanceof SpringtimeError) throw error;
        if (progress() > bestProgress) {
          failures = 0;
          bestProgress = progress();
        }
        if (failures >= settings.retries) {
          const advice = "Check the connection and run again. The data downloaded so far is kept.";
          throw new SpringtimeError(
            "DOWNLOAD_FAILED",
            `Cannot download ${url}: ${errorMessage(error)}. ${advice}`,
            error,
          );
        }
        const backOff = Math.min(30_000, 400 * 2 ** failures) * (0.75 + Math.random() / 2);
        const waitMs = Math.max(backOff, error instanceof RetryableError ? error.waitMs : 0);
        // Brief pauses are common, and would only be noise.
        if (waitMs > 1000)
          this.#context.advise(`Trying ${url} again in ${Math.round(waitMs / 1000)} s: ${errorMessage(error)}.`);
        await sleep(waitMs, null, { signal }).catch(() => {});
        throwIfAborted(signal);
      }
    }
  }
}
