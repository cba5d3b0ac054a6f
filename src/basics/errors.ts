/** The error class, its codes, and helpers that build common errors. */
import { formatBytes } from "./messages.js";

/** Identifies the kind of error, so that programs can test for it. `docs/errors.md` explains each code. */
export type ErrorCode =
  | "BAD_RECIPE"
  | "BAD_ARGUMENT"
  | "BAD_REQUEST"
  | "EMPTY_SELECTION"
  | "UNKNOWN_VARIABLE"
  | "UNKNOWN_SPECIES"
  | "FILE_NOT_FOUND"
  | "FILE_UNREADABLE"
  | "FILE_CHANGED"
  | "BAD_FILE"
  | "UNSUPPORTED_FILE"
  | "BAD_OBSERVATIONS"
  | "TOO_FEW_RECORDS"
  | "OFFLINE"
  | "NOT_ON_SERVER"
  | "DOWNLOAD_FAILED"
  | "BAD_CREDENTIALS"
  | "WRITE_FAILED"
  | "TOO_LARGE"
  | "BAD_SHARDS"
  | "SUBMIT_FAILED"
  | "ABORTED"
  | "UNSUPPORTED_PLATFORM"
  | "INTERNAL";

/** The class of all errors that this package throws. */
export class SpringtimeError extends Error {
  /** Always `SpringtimeError`. */
  override readonly name: string = "SpringtimeError";
  /** The kind of error. Codes stay the same in later releases. */
  readonly code: ErrorCode;

  /** `cause` is the underlying error, if there is one. */
  constructor(code: ErrorCode, message: string, cause?: unknown) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
  }
}

/** A downloaded or cached file whose contents are invalid. */
export class UnusableFileError extends SpringtimeError {
  readonly #path: string;
  readonly #reason: string;

  constructor(path: string, reason: string) {
    super("BAD_FILE", `${path} cannot be used: ${reason}. Remove it, and download it again.`);
    this.#path = path;
    this.#reason = reason;
  }

  /** This error without "Remove it, and download it again", for a file that cannot be downloaded again. */
  get withoutAdvice(): SpringtimeError {
    return new SpringtimeError("BAD_FILE", `${this.#path} cannot be used: ${this.#reason}.`);
  }

  /** The problem alone, without the path or the advice. This is a getter so that it is not printed with the error. */
  get reason(): string {
    return this.#reason;
  }
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return typeof error === "object" && error !== null && "code" in error && codes.includes(String(error.code));
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message || ("code" in error ? String(error.code) : error.name) : String(error);
}

export function readError(path: string, cause: unknown): SpringtimeError {
  if (cause instanceof SpringtimeError) return cause;
  return hasCode(cause, "ENOENT")
    ? new SpringtimeError("FILE_NOT_FOUND", `The file ${path} does not exist. Check the path.`, cause)
    : new SpringtimeError("FILE_UNREADABLE", `Cannot read ${path}: ${errorMessage(cause)}.`, cause);
}

/** Whether a rename failed as it does on Windows while another program has the file open. */
export function isHeldOpen(error: unknown): boolean {
  const isRename = (error as NodeJS.ErrnoException | undefined)?.syscall === "rename";
  return process.platform === "win32" && isRename && hasCode(error, "EPERM", "EBUSY", "EACCES");
}

export function writeError(path: string, cause: unknown): SpringtimeError {
  if (cause instanceof SpringtimeError) return cause;
  const reason = hasCode(cause, "ENOSPC", "EDQUOT")
    ? "the disk is full. Free some space and run again"
    : isHeldOpen(cause)
      ? "another program, such as a spreadsheet, has it open, or it is read-only. Close it, and run again"
      : `${errorMessage(cause)}. Check the folder and its permissions`;
  return new SpringtimeError("WRITE_FAILED", `Cannot write ${path}: ${reason}.`, cause);
}

/** Awaits a file operation on `path`, and converts its failure to a `WRITE_FAILED` error. */
export function withWriteError<T>(path: string, operation: Promise<T>): Promise<T> {
  return operation.catch((error: unknown) => {
    throw writeError(path, error);
  });
}

export function abortError(signal: AbortSignal | undefined): SpringtimeError {
  return new SpringtimeError("ABORTED", "The work was cancelled.", signal?.reason);
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

export function checkSize(name: string, bytes: number, limit: number): void {
  if (bytes <= limit) return;
  throw new SpringtimeError(
    "TOO_LARGE",
    `${name} has a size of ${formatBytes(bytes)}, but the limit is ${formatBytes(limit)}.`,
  );
}
