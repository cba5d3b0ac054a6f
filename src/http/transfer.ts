/** Brings one address into a temporary file, going on from wherever an earlier attempt stopped. */
import { open, readFile, rm, truncate, writeFile } from "node:fs/promises";
import { basename } from "node:path";
import type { Context } from "../basics/context.js";
import { writing } from "../basics/errors.js";
import { statIfThere } from "../files/find.js";
import { isSameVersion } from "../files/version.js";
import { Client, discard, isEncoded, type Response, RetryableError, refusal } from "./client.js";
import { ProgressReporter } from "./progress.js";
import { decodedBody } from "./reply.js";
import { contentRange, responseVersion } from "./source-note.js";

/** Kept beside the temporary file: which version of which address its bytes are from. */
interface ResumeState {
  format: 1;
  url: string;
  etag: string;
  size: number;
}

export class Transfer {
  readonly #url: string;
  readonly #path: string;
  readonly #context: Context;
  #received = 0;
  /** Whether the file was put together from more than one response. */
  resumed = false;

  constructor(url: string, temporary: string, context: Context) {
    this.#url = url;
    this.#path = temporary;
    this.#context = context;
  }

  run(): Promise<void> {
    return Client.use(this.#context, (client) =>
      client.retrying(
        this.#url,
        () => this.#attempt(client),
        () => this.#received,
      ),
    );
  }

  /** Removes what is left under temporary names. */
  async clear(): Promise<void> {
    await Promise.all([this.#path, `${this.#path}.json`].map((path) => writing(path, rm(path, { force: true }))));
  }

  async #attempt(client: Client): Promise<void> {
    const state = await this.#readResumeState();
    const bytesOnDisk = state ? (statIfThere(this.#path)?.size ?? 0) : 0;
    // Asking for the last byte again makes a complete file answer like any other.
    const from = state ? Math.max(0, Math.min(bytesOnDisk, state.size - 1)) : 0;
    const headers = state && from > 0 ? { range: `bytes=${from}-`, "if-match": state.etag } : undefined;
    const response = await client.request(new URL(this.#url), { headers });
    const status = response.statusCode;
    const version = responseVersion(response);
    try {
      if (status === 200) {
        // The length of a compressed reply is not the file's, and its bytes cannot be resumed.
        const size = isEncoded(response) ? undefined : version.size;
        await this.#restart(version.etag, size);
        return await this.#receive(response, 0, size);
      }
      if (state && from > 0 && [206, 412, 416].includes(status)) {
        const isRequestedRange = status === 206 && !isEncoded(response) && contentRange(response)?.start === from;
        if (isRequestedRange && isSameVersion(state, version)) {
          this.resumed = true;
          return await this.#receive(response, from, state.size);
        }
        // The file was replaced on the server.
        await this.clear();
        discard(response);
        return await this.#attempt(client);
      }
    } finally {
      discard(response);
    }
    throw refusal(status, this.#url);
  }

  async #readResumeState(): Promise<ResumeState | undefined> {
    try {
      const state = JSON.parse(await readFile(`${this.#path}.json`, "utf8")) as ResumeState;
      return state.format === 1 && state.url === this.#url ? state : undefined;
    } catch {
      return undefined;
    }
  }

  async #restart(etag: string | undefined, size: number | undefined): Promise<void> {
    this.resumed = false;
    await this.clear();
    // Without a strong ETag, nothing shows that later bytes are from the same file.
    if (!etag || etag.startsWith("W/") || size === undefined) return;
    const state: ResumeState = { format: 1, url: this.#url, etag, size };
    await writing(this.#path, writeFile(`${this.#path}.json`, JSON.stringify(state)));
  }

  async #receive(response: Response, from: number, total: number | undefined): Promise<void> {
    const handle = await writing(this.#path, open(this.#path, "a"));
    const progress = new ProgressReporter(this.#context, basename(new URL(this.#url).pathname), total, from);
    this.#received = from;
    try {
      // Windows cannot shorten a file through a handle that appends.
      await writing(this.#path, truncate(this.#path, from));
      for await (const chunk of decodedBody(response)) {
        await writing(this.#path, handle.appendFile(chunk));
        this.#received += chunk.length;
        progress.add(chunk.length);
      }
    } finally {
      await writing(this.#path, handle.close());
    }
    if (total !== undefined && this.#received !== total)
      throw new RetryableError(`only ${this.#received} of ${total} bytes arrived`);
    progress.finish();
  }
}
