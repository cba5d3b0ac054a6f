/** Handles a remote file that changes while its byte ranges are fetched. */
import { SpringtimeError } from "../basics/errors.js";

/** The cached ranges of a file have been deleted, usually because it changed on the server. The work must restart. */
export class RemoteChangedError extends SpringtimeError {
  constructor(url: string, problem = "was replaced while it was being read") {
    super("FILE_CHANGED", `${url} ${problem}. Load the dataset again.`);
  }
}

export async function restartIfRemoteChanged<T>(work: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof RemoteChangedError) || attempt === 3) throw error;
    }
  }
}
