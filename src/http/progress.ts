/** Reports the progress of one download, which may consist of many ranges or files. */
import type { Context } from "../basics/context.js";
import { CallbackError } from "./client.js";

const INTERVAL_MS = 100;

export class ProgressReporter {
  readonly #context: Context;
  readonly #name: string;
  readonly #total: number | undefined;
  #done = 0;
  #reportedAt = Number.NEGATIVE_INFINITY;

  constructor(context: Context, name: string, total: number | undefined, done = 0) {
    this.#context = context;
    this.#name = name;
    this.#total = total;
    this.#done = done;
  }

  add(bytes: number): void {
    this.#done += bytes;
    if (this.#done < (this.#total ?? Number.POSITIVE_INFINITY) && performance.now() - this.#reportedAt > INTERVAL_MS)
      this.#report();
  }

  finish(): void {
    this.#done = this.#total ?? this.#done;
    this.#report();
  }

  #report(): void {
    this.#reportedAt = performance.now();
    try {
      this.#context.options.onProgress?.({ phase: "download", name: this.#name, done: this.#done, total: this.#total });
    } catch (cause) {
      throw new CallbackError("onProgress threw", { cause });
    }
  }
}

/** Runs `work` with a progress reporter, and sends the final report if `work` succeeds. */
export async function withProgress(
  context: Context,
  name: string,
  total: number,
  work: (progress: ProgressReporter) => Promise<void>,
): Promise<void> {
  const progress = new ProgressReporter(context, name, total);
  await work(progress);
  try {
    if (total > 0) progress.finish();
  } catch (error) {
    throw (error as CallbackError).cause;
  }
}
