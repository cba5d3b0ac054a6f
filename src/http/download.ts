/** Downloads one file into the cache. */
import { rename } from "node:fs/promises";
import pLimit from "p-limit";
import { runQueued } from "../basics/concurrency.js";
import type { Context } from "../basics/context.js";
import { SpringtimeError, writing } from "../basics/errors.js";
import { type Draft, flushToDisk } from "../files/atomic.js";
import { withLock } from "../files/lock.js";
import { Transfer } from "./transfer.js";

const downloadLimit = pLimit(3);

export interface DownloadHandlers {
  /** Asked once the lock is ours, since another process may have done the work meanwhile. */
  isNeeded: () => Promise<boolean>;
  problemWith: (path: string) => Promise<Error | undefined>;
  /** Uses the checked file under its temporary name, after which it is removed instead of kept. */
  consume?: (path: string) => Promise<void>;
}

/** Downloads `url` to `path`: under a lock, to a temporary name, checked before the rename. */
export function downloadOnce(url: string, path: string, context: Context, handlers: DownloadHandlers): Promise<void> {
  return withLock(path, context.signal, async (temporary) => {
    if (!(await handlers.isNeeded())) return;
    await downloadLocked(url, { temporary, path }, context, handlers);
  });
}

/** For a caller that holds the lock. */
export async function downloadLocked(
  url: string,
  draft: Draft,
  context: Context,
  { problemWith, consume }: Omit<DownloadHandlers, "isNeeded">,
): Promise<void> {
  const { temporary, path } = draft;
  const transfer = new Transfer(url, temporary, context);
  for (let mayRetry = true; ; mayRetry = false) {
    await runQueued(downloadLimit, context.signal, () => transfer.run());
    const problem = await problemWith(temporary);
    if (!problem) break;
    await transfer.clear();
    // Bytes left by an earlier run may be the fault, so a resumed file gets one clean start.
    if (mayRetry && transfer.resumed) continue;
    const message =
      `What ${url} sent is not the expected NetCDF file, and was discarded. ` +
      "It may be an error page, or the login page of a proxy or network: open the address in a browser.";
    throw new SpringtimeError("DOWNLOAD_FAILED", message, problem);
  }
  if (consume) await consume(temporary);
  else await flushToDisk(draft).then(() => writing(path, rename(temporary, path)));
  await transfer.clear();
}
