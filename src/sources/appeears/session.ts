/** Logs in to AppEEARS and sends authorized requests. The token is never sent to another host, saved or shown. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { type Client, discard, type Request, type Response } from "../../http/client.js";
import { bearerLogin, findLogin, loginInstructions } from "../../http/earthdata.js";
import { type BufferedResponse, parseJsonResponse, readResponse, requestWithRetries } from "../../http/response.js";
import { secureRootUrl } from "../../http/url.js";
import { FOLDER } from "./options.js";

const loginSchema = z.looseObject({ token: z.string(), expiration: z.optional(z.string()) });

export class Session {
  readonly client: Client;
  readonly context: Context;
  readonly #root: URL;
  #authorization: string | undefined;

  constructor(client: Client, context: Context) {
    this.client = client;
    this.context = context;
    this.#root = secureRootUrl(context.settings.services.appeearsUrl ?? "", "AppEEARS");
  }

  /** Escapes each segment, so that a slash in it cannot add a path segment. */
  apiUrl(...segments: string[]): URL {
    return new URL(segments.map(encodeURIComponent).join("/"), this.#root);
  }

  /**
   * Sends a request without retries, but logs in again once if the token is refused. A token lasts a day or two, and a
   * task may take longer.
   */
  async request(url: URL, request: Request = {}): Promise<Response> {
    for (let mayRenew = true; ; mayRenew = false) {
      this.#authorization ??= await this.#logIn();
      const response = await this.client.request(url, {
        ...request,
        authorization: { [url.origin]: this.#authorization },
      });
      if (response.statusCode !== 401 && response.statusCode !== 403) return response;
      discard(response);
      if (!mayRenew)
        throw new SpringtimeError(
          "BAD_CREDENTIALS",
          `AppEEARS answered ${response.statusCode} for ${url}, even after a new login. ${loginInstructions()}`,
        );
      this.#authorization = undefined;
    }
  }

  async fetchResponse(url: URL, request?: Request): Promise<BufferedResponse> {
    const response = await readResponse(url, await this.request(url, request));
    return response.status < 400
      ? response
      : { ...response, bytes: Buffer.from(this.redactToken(response.bytes.toString())) };
  }

  get<T>(url: URL, schema: z.ZodMiniType<T>): Promise<T> {
    return this.client.withRetries(url, async () => parseJsonResponse(await this.fetchResponse(url), schema));
  }

  /** Removes the token from a server's message, which may quote the request. */
  redactToken(text: string): string {
    return text.replaceAll(this.#authorization?.replace("Bearer ", "") ?? "…", "…");
  }

  async #logIn(): Promise<string> {
    const login = await findLogin();
    if (!login) return this.#readPythonPackageToken();
    const url = this.apiUrl("login");
    const request: Request = {
      body: "",
      redirects: "same-origin",
      authorization: { [url.origin]: login.authorization },
    };
    return requestWithRetries(this.client, url, request, (response) => {
      if (![400, 401, 403].includes(response.status))
        return bearerLogin(parseJsonResponse(response, loginSchema).token, "AppEEARS's response").authorization;
      throw new SpringtimeError(
        "BAD_CREDENTIALS",
        `AppEEARS refused the Earthdata account in ${login.source}. Check the user name and password.`,
      );
    });
  }

  #readPythonPackageToken(): string {
    const path = join(this.context.settings.cacheDir, FOLDER, "token.json");
    try {
      const { token, expiration = "" } = loginSchema.parse(JSON.parse(readFileSync(path, "utf8")));
      if (Date.parse(expiration) > Date.now()) return bearerLogin(token, path).authorization;
    } catch {
      // A missing or invalid token file counts as no token.
    }
    throw new SpringtimeError("BAD_CREDENTIALS", `AppEEARS needs an Earthdata account. ${loginInstructions()}`);
  }
}
