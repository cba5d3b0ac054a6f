/** The loop that runs a job, fetches the byte ranges that the job is missing, and runs the job again. */
import { SpringtimeError } from "../basics/errors.js";
import type { MissingRanges } from "../native/addon.js";
import { NeedsFetchError } from "../native/jobs.js";

/** Only a job without progress reaches this, because callers switch to whole files after far fewer runs. */
const MAX_RUNS = 1000;

/** `fetchMissing` returns undefined to run the job again. Any other value ends the loop and is its result. */
export async function fetchLoop<T>(
  job: () => Promise<T>,
  fetchMissing: (missing: readonly MissingRanges[], round: number) => Promise<NoInfer<T> | undefined>,
): Promise<T> {
  for (let round = 0; ; round++) {
    try {
      return await job();
    } catch (error) {
      if (!(error instanceof NeedsFetchError)) throw error;
      if (round + 1 === MAX_RUNS) {
        const file = error.missing[0]?.path ?? "a remote file";
        const cause = error.missing[0] ? "fetching them did not help" : "the reader did not say which bytes to fetch";
        const message = `Bytes of ${file} are still missing after ${MAX_RUNS} attempts to read it: ${cause}.`;
        throw new SpringtimeError("DOWNLOAD_FAILED", `${message} Remove its .ranges file from the cache.`, error);
      }
      const result = await fetchMissing(error.missing, round);
      if (result !== undefined) return result;
    }
  }
}
