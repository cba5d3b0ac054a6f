/** Helpers that run asynchronous tasks concurrently and cancel them together. */
import type { LimitFunction } from "p-limit";
import type { Context } from "./context.js";
import { abortError, throwIfAborted } from "./errors.js";

/** Runs `work` on all items at once. The first failure cancels the other tasks, and is thrown after they end. */
export async function runAllOrCancel<T>(
  parent: Context,
  items: readonly T[],
  work: (item: T, context: Context) => Promise<void>,
): Promise<void> {
  const controller = new AbortController();
  const context = parent.withSignal(controller.signal);
  await Promise.all(items.map((item) => work(item, context).catch((error: unknown) => controller.abort(error))));
  if (controller.signal.aborted) throw controller.signal.reason;
}

/** Runs `work` when `limit` has a free slot. The signal only cancels the wait: running work must watch it itself. */
export function runQueued<T>(
  limit: LimitFunction,
  signal: AbortSignal | undefined,
  work: () => Promise<T>,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(abortError(signal));
    throwIfAborted(signal);
    signal?.addEventListener("abort", onAbort);
    const start = (): Promise<T> => {
      signal?.removeEventListener("abort", onAbort);
      throwIfAborted(signal);
      return work();
    };
    limit(start).then(resolve, reject);
  });
}

/** Maps the items with at most `maxConcurrent` tasks at a time. The first failure cancels the other tasks. */
export async function mapWithLimit<T, R>(
  parent: Context,
  maxConcurrent: number,
  items: readonly T[],
  work: (item: T, context: Context) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  // All workers share this iterator, so each item is taken once.
  const queue = items.entries();
  await runAllOrCancel(parent, items.slice(0, maxConcurrent), async (_, context) => {
    for (const [index, item] of queue) {
      throwIfAborted(context.signal);
      results[index] = await work(item, context);
    }
  });
  return results;
}
