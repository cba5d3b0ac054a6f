/** A login to AppEEARS. Its token goes to no other site, and into no file or message. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { privateRoot } from "../../http/address.js";
import { type Client, discard, type Request, type Response } from "../../http/client.js";
import { bearer, findLogin, howToLogIn } from "../../http/earthdata.js";
import { jsonOf, type Reply, replyOf, requestWithRetries } from "../../http/reply.js";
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
    this.#root = privateRoot(context.settings.ofServices.appeearsUrl ?? "", "AppEEARS");
  }

  /** Each part stays one part of the path, whatever it holds. */
  apiUrl(...segments: string[]): URL {
    return new URL(segments.map(encodeURIComponent).join("/"), this.#root);
  }

  /** One try. A token lasts a day or two, and a task may take longer, so a refused one is renewed. */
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
          `AppEEARS answered ${response.statusCode} for ${url}, also after a new login. ${howToLogIn()}`,
        );
      this.#authorization = undefined;
    }
  }

  async fetchResponse(url: URL, request?: Request): Promise<Reply> {
    return replyOf(url, await this.request(url, request));
  }

  get<T>(url: URL, schema: z.ZodMiniType<T>): Promise<T> {
    return this.client.retrying(url, async () => jsonOf(await this.fetchResponse(url), schema));
  }

  /** The server's words, in case they repeat the request. */
  redactToken(text: string): string {
    return text.replaceAll(this.#authorization?.replace("Bearer ", "") ?? "…", "…");
  }

  async #logIn(): Promise<string> {
    const login = await findLogin();
    if (!login) return this.#readSpringtimeToken();
    const url = this.apiUrl("login");
    const request: Request = {
      body: "",
      redirects: "same-origin",
      authorization: { [url.origin]: login.authorization },
    };
    return requestWithRetries(this.client, url, request, (response) => {
      if (![400, 401, 403].includes(response.status))
        return bearer(jsonOf(response, loginSchema).token, "AppEEARS's reply").authorization;
      throw new SpringtimeError(
        "BAD_CREDENTIALS",
        `AppEEARS refused the Earthdata account in ${login.source}. Check its name and password.`,
      );
    });
  }

  #readSpringtimeToken(): string {
    const path = join(this.context.settings.cacheDir, FOLDER, "token.json");
    try {
      const { token, expiration = "" } = loginSchema.parse(JSON.parse(readFileSync(path, "utf8")));
      if (Date.parse(expiration) > Date.now()) return bearer(token, path).authorization;
    } catch {
      // Then there is none.
    }
    throw new SpringtimeError("BAD_CREDENTIALS", `AppEEARS needs an Earthdata account. ${howToLogIn()}`);
  }
}
