import type { Context } from "../context.js";
import { throwIfAborted } from "../errors.js";

/** Runs all at once. The first failure stops the others, and is thrown when they have cleaned up. */
export async function allOrNone<T>(
  outer: Context,
  items: readonly T[],
  work: (item: T, context: Context) => Promise<void>,
): Promise<void> {
  const stop = new AbortController();
  const context = outer.withSignal(stop.signal);
  await Promise.all(items.map((item) => work(item, context).catch((error: unknown) => stop.abort(error))));
  if (stop.signal.aborted) throw stop.signal.reason;
}

/** Lets only so many pieces of work run at once. */
export class Turns {
  #free: number;
  readonly #waiting = new Set<() => void>();

  constructor(atOnce: number) {
    this.#free = atOnce;
  }

  async run<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
    while (this.#free === 0) {
      throwIfAborted(signal);
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          this.#waiting.delete(wake);
          signal?.removeEventListener("abort", wake);
          resolve();
        };
        this.#waiting.add(wake);
        signal?.addEventListener("abort", wake);
      });
    }
    this.#free--;
    try {
      return await work();
    } finally {
      this.#free++;
      for (const wake of [...this.#waiting]) wake();
    }
  }
}
