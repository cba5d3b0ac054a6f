/** The one HTTP client: the usual proxy variables, a stall timeout, redirects, cookies and retries. */
import { setTimeout as sleep } from "node:timers/promises";
import type { CookieJar } from "tough-cookie";
import { type Dispatcher, EnvHttpProxyAgent, request } from "undici";
import type { Context } from "../basics/context.js";
import { messageOf, SpringtimeError, throwIfAborted } from "../basics/errors.js";
import { packageVersion } from "../basics/version.js";

export type Response = Dispatcher.ResponseData;

export interface Request {
  readonly headers?: Readonly<Record<string, string>>;
  /** Makes it a POST, of a form or of JSON text. It is never sent on to where a redirect points. */
  readonly body?: URLSearchParams | string;
  /** The Authorization header for each origin that may have one. No other gets any, wherever a redirect leads. */
  readonly authorization?: Readonly<Record<string, string>>;
  /** For a server that works out its whole answer first: it may be silent ten times as long. */
  readonly isSlow?: boolean;
  /** Which redirects are followed; one to another site is then an error. Default: `any`. */
  readonly redirects?: "any" | "same-origin" | "none";
  readonly cookies?: CookieJar;
}

const MAX_REDIRECTS = 10;
const MAX_RETRY_AFTER_MS = 60_000;

/** A failure that may pass. */
export class RetryableError extends Error {
  readonly waitMs: number;

  constructor(message: string, waitMs = 0) {
    super(message);
    this.waitMs = waitMs;
  }
}

/** Carries what a user's callback threw past the retries. */
export class CallbackError extends Error {}

export function header(response: Response, name: string): string | undefined {
  return [response.headers[name]].flat()[0];
}

export function discard(response: Response): void {
  response.body.on("error", () => {}).destroy();
}

export function refusal(status: number, url: string): SpringtimeError {
  // S3 answers 403 for a key that it does not have.
  const code = [403, 404, 410].includes(status) ? "NOT_ON_SERVER" : "DOWNLOAD_FAILED";
  return new SpringtimeError(code, `The server answered ${status} for ${url}.`);
}

export function isEncoded(response: Response): boolean {
  return (header(response, "content-encoding") ?? "identity").toLowerCase() !== "identity";
}

/** Where a response redirects to, if it does. */
function redirectTarget(response: Response, from: URL): URL | undefined {
  const location = header(response, "location");
  const isRedirect = [301, 302, 303, 307, 308].includes(response.statusCode);
  return isRedirect && location && URL.canParse(location, from.href) ? new URL(location, from) : undefined;
}

/** curl and most other programs take one without a scheme for http. */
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

/** It is a number of seconds, or a date. */
function retryAfterMs(response: Response): number {
  const text = header(response, "retry-after") ?? "";
  // The server's own clock may differ from ours.
  const now = Date.parse(header(response, "date") ?? "") || Date.now();
  return Math.min(MAX_RETRY_AFTER_MS, Number(text) * 1000 || Date.parse(text) - now || 0);
}

/** undici heeds neither its timeouts nor a signal while a proxy keeps it waiting for a tunnel. */
function withTimeout(seconds: number, signal: AbortSignal | undefined, pending: Promise<Response>): Promise<Response> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => {
      reject(new RetryableError(`there was no answer for ${seconds} s`));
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

/** Connections for one download or login. */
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
      // Its requests listen to a signal of their own, not to the caller's.
      client = new Client(context.withSignal());
    } catch {
      // The cause would show the proxy's password.
      throw new SpringtimeError("DOWNLOAD_FAILED", "HTTP_PROXY or HTTPS_PROXY is no address such as http://host:3128.");
    }
    return work(client).finally(() => client.#agent.destroy());
  }

  /** The same connections, with the signal of another context. */
  stoppedBy(context: Context): Client {
    return new Client(context, this.#agent);
  }

  /** A status that may pass is thrown as a {@link RetryableError}. */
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
        throw downloadError(`redirects to ${next.protocol.slice(0, -1)}, on which anybody could change the data`);
      }
      url = next;
    }
    throw downloadError(`redirects more than ${MAX_REDIRECTS} times`);
  }

  async #send(url: URL, { headers, body, isSlow }: Request): Promise<Response> {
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
    discard(response);
    throw new RetryableError(`the server answered ${status}`, retryAfterMs(response));
  }

  /** Tries again, ever more slowly, after anything but one of our own errors. Getting further renews the tries. */
  async retrying<T>(url: URL | string, attempt: () => Promise<T>, progress: () => number = () => 0): Promise<T> {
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
          const advice = "Check the connection and run again: what has arrived is kept.";
          throw new SpringtimeError("DOWNLOAD_FAILED", `Cannot download ${url}: ${messageOf(error)}. ${advice}`, error);
        }
        const backOff = Math.min(30_000, 400 * 2 ** failures) * (0.75 + Math.random() / 2);
        const waitMs = Math.max(backOff, error instanceof RetryableError ? error.waitMs : 0);
        await sleep(waitMs, null, { signal }).catch(() => {});
        throwIfAborted(signal);
      }
    }
  }
}
