/** Writes extracts atomically, one at a time. */

import { basename } from "node:path";
import pLimit from "p-limit";
import { runQueued } from "../basics/concurrency.js";
import type { Context } from "../basics/context.js";
import { type Draft, flushToDisk, replaceFile } from "../files/atomic.js";
import type { Done, Job } from "../native/addon.js";
import { runJob } from "../native/jobs.js";

/** One at a time: each uses all cores, and holds a year of values. */
const extractLimit = pLimit(1);

/** `start` writes an extract under the draft's temporary name. */
export async function writeQueued(
  draft: Draft,
  context: Context,
  start: (job: Job, done: Done<boolean>) => void,
): Promise<void> {
  const write = async (): Promise<void> => {
    await runJob(context, start, { phase: "prepare", name: basename(draft.path) });
    await flushToDisk(draft);
  };
  await runQueued(extractLimit, context.signal, () => replaceFile(draft.path, write, draft.temporary));
}
