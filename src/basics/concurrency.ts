/** Several pieces of work at once. */
import type { LimitFunction } from "p-limit";
import type { Context } from "./context.js";
import { abortError, throwIfAborted } from "./errors.js";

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

/** Runs `work` when `limit` has room for it. The signal ends the wait, but running work must clean up by itself. */
export function runQueued<T>(
  limit: LimitFunction,
  signal: AbortSignal | undefined,
  work: () => Promise<T>,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const leave = (): void => reject(abortError(signal));
    throwIfAborted(signal);
    signal?.addEventListener("abort", leave);
    const start = (): Promise<T> => {
      signal?.removeEventListener("abort", leave);
      throwIfAborted(signal);
      return work();
    };
    limit(start).then(resolve, reject);
  });
}

/** What `work` gives for each item, of which only a few run at once. The first failure stops the rest. */
export async function mapWithLimit<T, R>(
  outer: Context,
  most: number,
  items: readonly T[],
  work: (item: T, context: Context) => Promise<R>,
): Promise<R[]> {
  const [results, waiting] = [[] as R[], items.entries()];
  await allOrNone(outer, items.slice(0, most), async (_, context) => {
    for (const [index, item] of waiting) {
      throwIfAborted(context.signal);
      results[index] = await work(item, context);
    }
  });
  return results;
}
