/** Handles a remote file that changes while its byte ranges are fetched. */
import { SpringtimeError } from "../basics/errors.js";

/** The cached ranges of a file have been deleted, usually because it changed on the server. The work must restart. */
export class RemoteChangedError extends SpringtimeError {
  constructor(url: string, problem = "was replaced while it was being read") {
    super("FILE_CHANGED", `${url} ${problem}. Load the dataset again.`);
  }
}

/** The server limits range requests, so the work must restart and download the file whole. */
export class RangesRefusedError extends RemoteChangedError {
  constructor(url: string) {
    super(url, "must be downloaded whole, because its server limits range requests");
  }
}

/** Runs `work` again if a remote file changes, and gives up at the third change. */
export async function restartIfRemoteChanged<T>(work: () => Promise<T>): Promise<T> {
  for (let changes = 0; ; ) {
    try {
      return await work();
    } catch (error) {
      // This restart is not counted: it happens at most once per file, but a run may have many files.
      if (error instanceof RangesRefusedError) continue;
      if (!(error instanceof RemoteChangedError) || ++changes === 3) throw error;
    }
  }
}
