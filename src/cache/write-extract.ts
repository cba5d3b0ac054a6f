/** Writes extracts atomically, one at a time. */

import { basename } from "node:path";
import pLimit from "p-limit";
import { runQueued } from "../basics/concurrency.js";
import type { Context } from "../basics/context.js";
import { type Draft, flushToDisk, replaceFile } from "../files/atomic.js";
import type { Job, JobCallback } from "../native/addon.js";
import { runJob } from "../native/jobs.js";

/** Only one extract is written at a time, because each uses all cores and holds a year of values in memory. */
const extractLimit = pLimit(1);

/** Queues the writing of an extract. `start` must start a native job that writes to the draft's temporary path. */
export async function writeQueued(
  draft: Draft,
  context: Context,
  start: (job: Job, done: JobCallback<boolean>) => void,
): Promise<void> {
  const write = async (): Promise<void> => {
    await runJob(context, start, { phase: "prepare", name: basename(draft.path) });
    await flushToDisk(draft);
  };
  await runQueued(extractLimit, context.signal, () => replaceFile(draft.path, write, draft.temporary));
}
