/** Calls the addon, and converts its failures to `SpringtimeError`. */

import { join, sep } from "node:path";
import type { Context, Progress } from "../basics/context.js";
import { type ErrorCode, errorMessage, SpringtimeError, throwIfAborted } from "../basics/errors.js";
import { nextTurn } from "../basics/event-loop.js";
import { type KeyStyle, spellKeys } from "../basics/messages.js";
import type { WarningCode } from "../basics/warnings.js";
import type * as native from "./addon.js";
import { addon, type Job, type JobCallback } from "./addon.js";

const PROGRESS_INTERVAL_MS = 100;

/** A job needs bytes of remote files, and can be run again once they have been fetched. */
export class NeedsFetchError extends SpringtimeError {
  readonly missing: readonly native.MissingRanges[];

  constructor(message: string, missing: readonly native.MissingRanges[]) {
    super("OFFLINE", message);
    this.missing = missing;
  }
}

/** Runs one of the addon's synchronous calls. `style` says how option keys are spelled in error messages. */
export function callNative<T>(call: () => T, style: KeyStyle = "code"): T {
  try {
    return call();
  } catch (error) {
    if (error instanceof SpringtimeError) throw error;
    const code = error instanceof Error && "code" in error ? String(error.code) : "";
    const message = spellKeys(errorMessage(error), style);
    throw new SpringtimeError(/^[A-Z_]+$/.test(code) ? (code as ErrorCode) : "INTERNAL", message, error);
  }
}

/** Runs one of the addon's asynchronous calls, with the context's threads, signal and progress. */
export async function runJob<T>(
  context: Context,
  start: (job: Job, done: JobCallback<T>) => void,
  progress?: Pick<Progress, "phase" | "name">,
): Promise<T> {
  const { signal, onProgress } = context.options;
  throwIfAborted(signal);
  const job = new (addon().Job)(context.settings.threads);
  const cancel = (): void => job.cancel();
  let callbackFailure: { error: unknown } | undefined;
  let lastReported = -1;
  const report = (): void => {
    const [done, total] = job.progress();
    if (!progress || done === lastReported || total === 0) return;
    lastReported = done;
    try {
      onProgress?.({ ...progress, done, total });
    } catch (error) {
      callbackFailure ??= { error };
      cancel();
    }
  };
  const timer = progress && onProgress ? setInterval(report, PROGRESS_INTERVAL_MS) : undefined;
  signal?.addEventListener("abort", cancel);
  try {
    const [failure, value] = await new Promise<Parameters<JobCallback<T>>>((resolve) =>
      callNative(() => start(job, (...outcome) => resolve(outcome))),
    );
    await nextTurn();
    if (timer && !failure) report();
    if (callbackFailure) throw callbackFailure.error;
    throwIfAborted(signal);
    if (!failure) return value as T;
    if (failure.missing) throw new NeedsFetchError(failure.message, failure.missing);
    const cause = failure.cause && new Error(failure.cause);
    throw new SpringtimeError(
      failure.code as ErrorCode,
      context.spellKeys(failure.message) + removalAdvice(failure, context),
      cause,
    );
  } finally {
    clearInterval(timer);
    signal?.removeEventListener("abort", cancel);
    // This call also keeps `job` alive until here. If it were garbage collected earlier, the job would be cancelled.
    cancel();
  }
}

export function reportWarnings(warnings: readonly native.Warning[], context: Context): void {
  for (const { code, message } of warnings) context.warn(code as WarningCode, message);
}

/** Advises removing a corrupt file only if it is in the cache, because any other file may be the only copy. */
function removalAdvice({ corruptFile }: native.Failure, { settings }: Context): string {
  const isCached = settings.cacheFolders.some((folder) =>
    corruptFile?.startsWith(join(settings.cacheDir, folder, sep)),
  );
  return isCached ? " It is in the cache: remove it, and the next run that is not offline replaces it." : "";
}
