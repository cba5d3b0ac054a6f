/** Downloads one file into the cache. */
import { rename } from "node:fs/promises";
import pLimit from "p-limit";
import { runQueued } from "../basics/concurrency.js";
import type { Context } from "../basics/context.js";
import { SpringtimeError, withWriteError } from "../basics/errors.js";
import { type Draft, flushToDisk } from "../files/atomic.js";
import { withLock } from "../files/lock.js";
import { Transfer } from "./transfer.js";

const downloadLimit = pLimit(3);

export interface DownloadHandlers {
  /** Called after the lock is acquired, because another process may have downloaded the file in the meantime. */
  isNeeded: () => Promise<boolean>;
  /** Validates the downloaded file. Returns undefined if it is valid. */
  validate: (path: string) => Promise<Error | undefined>;
  /** If set, receives the temporary path of the validated file. The file is then deleted instead of cached. */
  consume?: (path: string) => Promise<void>;
}

/** Locks `path`, downloads `url` to a temporary file, validates that file, and renames it to `path`. */
export function downloadOnce(url: string, path: string, context: Context, handlers: DownloadHandlers): Promise<void> {
  return withLock(path, context, async (temporary) => {
    if (!(await handlers.isNeeded())) return;
    await downloadLocked(url, { temporary, path }, context, handlers);
  });
}

/** Like {@link downloadOnce}, for a caller that already holds the lock. */
export async function downloadLocked(
  url: string,
  draft: Draft,
  context: Context,
  { validate, consume }: Omit<DownloadHandlers, "isNeeded">,
): Promise<void> {
  const { temporary, path } = draft;
  const transfer = new Transfer(url, temporary, context);
  for (let mayRetry = true; ; mayRetry = false) {
    await runQueued(downloadLimit, context.signal, () => transfer.run());
    const problem = await validate(temporary);
    if (!problem) break;
    await transfer.clear();
    // The bytes from an earlier attempt may be corrupt, so download a resumed file once more from the start.
    if (mayRetry && transfer.resumed) continue;
    const message =
      `The response from ${url} is not the expected NetCDF file, and was discarded. ` +
      "It may be an error page, or the login page of a proxy or network. Open the URL in a browser to check.";
    throw new SpringtimeError("DOWNLOAD_FAILED", message, problem);
  }
  if (consume) await consume(temporary);
  else await flushToDisk(draft).then(() => withWriteError(path, rename(temporary, path)));
  await transfer.clear();
}
