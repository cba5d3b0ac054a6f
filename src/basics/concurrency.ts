/** Several pieces of work at once. */
import type { LimitFunction } from "p-limit";
import type { Context } from "./context.js";
import { abortError, throwIfAborted } from "./errors.js";

/** Runs all at once. The first failure stops the others, and is thrown when they have cleaned up. */
export async function allOrNone<T>(
  parent: Context,
  items: readonly T[],
  work: (item: T, context: Context) => Promise<void>,
): Promise<void> {
  const controller = new AbortController();
  const context = parent.withSignal(controller.signal);
  await Promise.all(items.map((item) => work(item, context).catch((error: unknown) => controller.abort(error))));
  if (controller.signal.aborted) throw controller.signal.reason;
}

/** Runs `work` when `limit` has room for it. The signal ends the wait, but running work must clean up by itself. */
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

/** What `work` gives for each item, of which only a few run at once. The first failure stops the rest. */
export async function mapWithLimit<T, R>(
  parent: Context,
  maxConcurrent: number,
  items: readonly T[],
  work: (item: T, context: Context) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const queue = items.entries();
  await allOrNone(parent, items.slice(0, maxConcurrent), async (_, context) => {
    for (const [index, item] of queue) {
      throwIfAborted(context.signal);
      results[index] = await work(item, context);
    }
  });
  return results;
}
