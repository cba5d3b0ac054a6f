/** Downloads one URL to a temporary file, and resumes where an earlier attempt stopped. */
import { open, readFile, rm, truncate, writeFile } from "node:fs/promises";
import { basename } from "node:path";
import type { Context } from "../basics/context.js";
import { withWriteError } from "../basics/errors.js";
import { statIfExists } from "../files/find.js";
import { isSameVersion } from "../files/version.js";
import { Client, discard, isEncoded, type Response, RetryableError, responseError } from "./client.js";
import { ProgressReporter } from "./progress.js";
import { decodedBody } from "./response.js";
import { contentRange, responseVersion } from "./source-note.js";

/** Stored next to the temporary file. Records the URL and the version that the downloaded bytes belong to. */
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
  /** True if the file was assembled from more than one response. */
  resumed = false;

  constructor(url: string, temporary: string, context: Context) {
    this.#url = url;
    this.#path = temporary;
    this.#context = context;
  }

  run(): Promise<void> {
    return Client.use(this.#context, (client) =>
      client.withRetries(
        this.#url,
        () => this.#attempt(client),
        () => this.#received,
      ),
    );
  }

  /** Deletes the temporary file and its resume state. */
  async clear(): Promise<void> {
    await Promise.all(
      [this.#path, `${this.#path}.json`].map((path) => withWriteError(path, rm(path, { force: true }))),
    );
  }

  async #attempt(client: Client): Promise<void> {
    const state = await this.#readResumeState();
    const bytesOnDisk = state ? (statIfExists(this.#path)?.size ?? 0) : 0;
    // Request at least the last byte, so that a complete file also gets status 206 rather than 416.
    const from = state ? Math.max(0, Math.min(bytesOnDisk, state.size - 1)) : 0;
    const headers = state && from > 0 ? { range: `bytes=${from}-`, "if-match": state.etag } : undefined;
    const response = await client.request(new URL(this.#url), { headers });
    const status = response.statusCode;
    const version = responseVersion(response);
    try {
      if (status === 200) {
        await this.#restart(version.etag, version.size);
        return await this.#receive(response, 0, version.size);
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
      throw await responseError(response, this.#url);
    } finally {
      discard(response);
    }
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
    // Resuming needs a strong ETag, to prove that later bytes come from the same version of the file.
    if (!etag || etag.startsWith("W/") || size === undefined) return;
    const state: ResumeState = { format: 1, url: this.#url, etag, size };
    await withWriteError(this.#path, writeFile(`${this.#path}.json`, JSON.stringify(state)));
  }

  async #receive(response: Response, from: number, total: number | undefined): Promise<void> {
    const handle = await withWriteError(this.#path, open(this.#path, "a"));
    const progress = new ProgressReporter(this.#context, basename(new URL(this.#url).pathname), total, from);
    this.#received = from;
    try {
      // Truncate by path, because Windows cannot truncate through a handle that is open for appending.
      await withWriteError(this.#path, truncate(this.#path, from));
      for await (const chunk of decodedBody(response)) {
        await withWriteError(this.#path, handle.appendFile(chunk));
        this.#received += chunk.length;
        progress.add(chunk.length);
      }
    } finally {
      await withWriteError(this.#path, handle.close());
    }
    if (total !== undefined && this.#received !== total)
      throw new RetryableError(`only ${this.#received} of ${total} bytes arrived`);
    progress.finish();
  }
}
