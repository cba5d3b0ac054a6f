/** Runs jobs on files that may be remote. The HTTP code is only loaded when a job is missing bytes. */
import type { Context, Progress } from "../basics/context.js";
import type { Job, JobCallback } from "../native/addon.js";
import { runJob } from "../native/jobs.js";
import { fetchLoop } from "./fetch-loop.js";

/** Like `runJob`, but fetches any byte ranges that the job is missing. */
export function runWithFetch<T>(
  context: Context,
  start: (job: Job, done: JobCallback<T>) => void,
  progress?: Pick<Progress, "phase" | "name">,
): Promise<T> {
  return fetchLoop(
    () => runJob(context, start, progress),
    async (missing, round) => (await import("./fetch-missing-ranges.js")).fetchMissingRanges(missing, round, context),
  );
}
