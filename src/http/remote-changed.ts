/** Handles a remote file that changes while its byte ranges are fetched. */
import { SpringtimeError } from "../basics/errors.js";

/** The file on the server differs from the version in the cache. The cached ranges have been deleted. */
export class RemoteChangedError extends SpringtimeError {
  constructor(url: string) {
    super("FILE_CHANGED", `${url} was replaced while it was being read. Load the dataset again.`);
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
