import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { SpringtimeError, throwIfAborted } from "./errors.js";
import { quote, suggest } from "./wording.js";

/** How and where a dataset works, as opposed to what it holds. Settings never change a result. */
export interface Settings {
  /** Default: `SPRINGTIME_CACHE_DIR`, or where springtime keeps its cache. */
  cacheDir?: string;
  /** Never download. Default: `SPRINGTIME_OFFLINE`. */
  offline?: boolean;
  /** Default: the CPUs that this process may use. */
  threads?: number;
  /** Where relative paths in the options start. Default: the working directory. */
  baseDir?: string;
  /** The root address of a mirror. Default: `SPRINGTIME_EOBS_URL`. */
  eobsUrl?: string;
  /** The root address of a mirror. Default: `SPRINGTIME_PEP725_URL`. */
  pep725Url?: string;
  /** Takes the place of every dataset's `credentialFile`. */
  pep725CredentialsFile?: string;
  /** How often in a row a download is tried again without getting further. Default: 5. */
  retries?: number;
  /** How long a download may be silent before it is tried again. Default: 30. */
  stallSeconds?: number;
}

/** `docs/errors.md` explains each. */
export type WarningCode =
  | "POINT_OUTSIDE"
  | "POINT_TOO_FAR"
  | "EMPTY_CELL"
  | "GRIDS_DIFFER"
  | "YEAR_WITHOUT_DATA"
  | "PARTIAL_YEAR"
  | "INCOMPLETE_PERIOD"
  | "UNWRITTEN_DATA"
  | "BAD_WINDOW_END"
  | "WINDOW_FROM_PREVIOUS_YEAR"
  | "CACHE_FILE_UNUSABLE"
  | "EXTRACT_NOT_WRITTEN"
  | "MIXED_PHASES"
  | "UNKNOWN_STATION"
  | "NO_OBSERVATIONS"
  | "ENCODING_GUESSED"
  | "SHORT_ROWS"
  | "ROWS_IN_QUOTES"
  | "DUPLICATE_FILE"
  | "AMBIGUOUS_JOIN"
  | "ROWS_DROPPED";

export interface Warning {
  readonly code: WarningCode;
  readonly message: string;
}

export interface Progress {
  readonly phase: "download" | "prepare" | "read";
  /** The file, or for `read` the variables. */
  readonly name: string;
  /** Bytes for a download, otherwise chunks. */
  readonly done: number;
  /** Unknown if a server does not say. While reading, it grows as each variable starts. */
  readonly total: number | undefined;
}

/** What every asynchronous method takes. */
export interface RunOptions {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** Default: `process.emitWarning`. */
  onWarning?: (warning: Warning) => void;
}

export type FullSettings = Readonly<Required<Omit<Settings, "threads" | "pep725CredentialsFile">> & Settings>;

export function resolveSettings(given: Settings = {}): FullSettings {
  const { env } = process;
  const settings = {
    cacheDir: resolvePath(
      ".",
      text("cacheDir", given.cacheDir) ||
        env.SPRINGTIME_CACHE_DIR ||
        join(env.XDG_CACHE_HOME || join(homedir(), ".cache"), "springtime"),
    ),
    offline: given.offline ?? !/^(0|false|no|off|)$/i.test(env.SPRINGTIME_OFFLINE ?? ""),
    threads: given.threads,
    baseDir: resolve(text("baseDir", given.baseDir) ?? "."),
    eobsUrl:
      given.eobsUrl || env.SPRINGTIME_EOBS_URL || "https://knmi-ecad-assets-prd.s3.amazonaws.com/ensembles/data/",
    pep725Url: given.pep725Url || env.SPRINGTIME_PEP725_URL || "https://pep725.eu/",
    pep725CredentialsFile: text("pep725CredentialsFile", given.pep725CredentialsFile),
    retries: given.retries ?? 5,
    stallSeconds: given.stallSeconds ?? 30,
  };
  for (const key of Object.keys(given).filter((key) => !(key in settings))) {
    throw new SpringtimeError("BAD_ARGUMENT", `There is no setting ${key}.${suggest(key, Object.keys(settings))}`);
  }
  const { offline, threads = 1, retries, stallSeconds } = settings;
  if (typeof offline !== "boolean") refuse("offline", offline, "true or false");
  if (!(Number.isInteger(threads) && threads >= 1 && threads <= 1024)) refuse("threads", threads, "1 to 1024");
  if (!(Number.isInteger(retries) && retries >= 0)) refuse("retries", retries, "a whole number from 0");
  if (!(stallSeconds > 0 && stallSeconds < 1e6)) refuse("stallSeconds", stallSeconds, "a number above 0");
  return settings;
}

function refuse(key: string, value: unknown, allowed: string): never {
  throw new SpringtimeError("BAD_ARGUMENT", `The setting ${key} is ${quote(value)}, but must be ${allowed}.`);
}

function text(key: string, value: string | undefined): string | undefined {
  return value === undefined || typeof value === "string" ? value : refuse(key, value, "a path");
}

/** No shell has expanded the `~` of a path in a recipe. */
export function resolvePath(baseDir: string, path: string): string {
  return /^~[/\\]/.test(path) ? join(homedir(), path.slice(2)) : resolve(baseDir, path);
}

/** A path in a dataset's options. A recipe from Windows works elsewhere too, unless a name really has a backslash. */
export function resolveOptionPath(settings: Settings | undefined, path: string): string {
  const asWritten = resolvePath(settings?.baseDir ?? ".", path);
  if (!path.includes("\\") || existsSync(asWritten)) return asWritten;
  return resolvePath(settings?.baseDir ?? ".", path.replaceAll("\\", "/"));
}

/** One call's settings, callbacks and warnings. */
export class Context {
  readonly settings: FullSettings;
  readonly options: RunOptions;
  readonly warnings: Warning[];

  /** `earlier` are warnings that were reported before, and belong to the result too. */
  constructor(settings: FullSettings, options: RunOptions = {}, earlier: readonly Warning[] = []) {
    throwIfAborted(options.signal);
    this.settings = settings;
    this.options = options;
    this.warnings = [...earlier];
  }

  get signal(): AbortSignal | undefined {
    return this.options.signal;
  }

  warn(code: WarningCode, message: string): void {
    if (this.warnings.some((known) => known.message === message)) return;
    this.warnings.push({ code, message });
    if (this.options.onWarning) this.options.onWarning({ code, message });
    else process.emitWarning(message, { type: "SpringtimeWarning", code });
  }

  /** The same call, stopped by another signal too. */
  withSignal(signal: AbortSignal): Context {
    const options = { ...this.options, signal: this.signal ? AbortSignal.any([this.signal, signal]) : signal };
    return Object.assign(new Context(this.settings, options), { warnings: this.warnings });
  }
}
