/** The one door to the addon. */
import { createRequire } from "node:module";
import type * as Addon from "../index.js";
import type { Context, Progress, WarningCode } from "./context.js";
import { type ErrorCode, hasCode, messageOf, SpringtimeError, throwIfAborted } from "./errors.js";
import { statIfThere } from "./files/find.js";
import { nextTurn } from "./pacing.js";

export type * from "../index.js";

const PROGRESS_INTERVAL_MS = 100;
const require = createRequire(import.meta.url);
let loaded: typeof Addon | undefined;

export function addon(): typeof Addon {
  loaded ??= load();
  return loaded;
}

function load(): typeof Addon {
  const abi = process.platform === "linux" ? "-gnu" : process.platform === "win32" ? "-msvc" : "";
  const platform = `${process.platform}-${process.arch}${abi}`;
  let failure: unknown;
  // A build from source comes before the prebuilt package.
  for (const name of [`../springtime-js.${platform}.node`, `springtime-js-${platform}`, "../springtime-js.node"]) {
    try {
      return require(name) as typeof Addon;
    } catch (error) {
      if (!hasCode(error, "MODULE_NOT_FOUND")) failure ??= error;
    }
  }
  const problem = failure ? `cannot load its binary (${messageOf(failure)})` : `found no binary for ${platform}`;
  throw new SpringtimeError(
    "UNSUPPORTED_PLATFORM",
    `springtime-js ${problem}. Binaries come as optional packages for Linux (glibc) x64 and arm64, macOS and ` +
      "Windows x64: install without --omit=optional. Elsewhere, build from source: install Rust, cmake and a " +
      "C compiler, then run `npm install` with the project's git URL. See docs/install.md.",
    failure,
  );
}

/** For the addon's calls that answer at once. */
export function callNative<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    if (error instanceof SpringtimeError) throw error;
    const code = error instanceof Error && "code" in error ? String(error.code) : "";
    throw new SpringtimeError(/^[A-Z_]+$/.test(code) ? (code as ErrorCode) : "INTERNAL", messageOf(error), error);
  }
}

/** Runs one of the addon's asynchronous calls, with the context's threads, signal and progress. */
export async function runJob<T>(
  context: Context,
  start: (job: Addon.Job, done: Addon.Done<T>) => void,
  progress?: Pick<Progress, "phase" | "name">,
): Promise<T> {
  const { signal, onProgress } = context.options;
  throwIfAborted(signal);
  const job = new (addon().Job)(context.settings.threads);
  const cancel = (): void => job.cancel();
  let thrown: { error: unknown } | undefined;
  let reported = -1;
  const report = (): void => {
    const [done, total] = job.progress();
    if (!progress || done === reported || total === 0) return;
    reported = done;
    try {
      onProgress?.({ ...progress, done, total });
    } catch (error) {
      thrown ??= { error };
      cancel();
    }
  };
  const timer = progress && onProgress ? setInterval(report, PROGRESS_INTERVAL_MS) : undefined;
  signal?.addEventListener("abort", cancel);
  try {
    const [failure, value] = await new Promise<Parameters<Addon.Done<T>>>((resolve) =>
      callNative(() => start(job, (...outcome) => resolve(outcome))),
    );
    await nextTurn();
    if (timer && !failure) report();
    if (thrown) throw thrown.error;
    throwIfAborted(signal);
    if (!failure) return value as T;
    throw new SpringtimeError(failure.code as ErrorCode, failure.message, failure.cause && new Error(failure.cause));
  } finally {
    clearInterval(timer);
    signal?.removeEventListener("abort", cancel);
    // This use also keeps the handle alive until now: a collected one would cancel its job.
    cancel();
  }
}

const KNOWN_FILES = 500;
const known = new Map<string, { state: string; info: Addon.FileInfo }>();

/** Remembers what it has seen, for as long as the file stays the same. */
export async function inspectFile(path: string, context: Context): Promise<Addon.FileInfo> {
  const stats = statIfThere(path);
  const state = `${stats?.ino} ${stats?.size} ${stats?.mtimeMs} ${stats?.ctimeMs}`;
  const last = known.get(path);
  if (last?.state === state) return last.info;
  const info = await runJob<Addon.FileInfo>(context, (job, done) => addon().inspect(path, job, done));
  if (known.size >= KNOWN_FILES) known.clear();
  known.set(path, { state, info });
  return info;
}

export function reportWarnings(warnings: readonly Addon.Warning[], context: Context): void {
  for (const { code, message } of warnings) context.warn(code as WarningCode, message);
}
