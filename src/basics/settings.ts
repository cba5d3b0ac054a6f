/** How and where work runs, as opposed to what it gives. */
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { SpringtimeError } from "./errors.js";
import { type KeyStyle, quote, suggest } from "./messages.js";
import { resolvePath } from "./paths.js";

/** The settings of every dataset. */
export interface CommonSettings {
  /** Default: `SPRINGTIME_CACHE_DIR`, or where springtime keeps its cache. */
  cacheDir?: string;
  /** Never download. Default: `SPRINGTIME_OFFLINE`. */
  offline?: boolean;
  /** Default: the CPUs that this process may use. */
  threads?: number;
  /** Where relative paths in the options start. Default: the working directory. */
  baseDir?: string;
  /** How often in a row a download is tried again without getting further. Default: 5. */
  retries?: number;
  /** How long a download may be silent before it is tried again. Default: 30. */
  stallSeconds?: number;
}

/** A setting that one service brings with it, such as its mirror. It is text. */
export interface ServiceSetting {
  /** The environment variable that gives it, and what holds without either. */
  readonly variable?: string;
  readonly fallback?: string;
}

export interface FullSettings extends Readonly<Required<Omit<CommonSettings, "threads">>> {
  readonly threads: number | undefined;
  readonly ofServices: Readonly<Record<string, string | undefined>>;
  /** How messages spell keys. */
  readonly keyStyle: KeyStyle;
}

export function resolveSettings(
  options: CommonSettings = {},
  services: Readonly<Record<string, ServiceSetting>> = {},
  keyStyle: KeyStyle = "code",
): FullSettings {
  const { env } = process;
  const settings = {
    cacheDir: resolvePath(
      ".",
      optionalString("cacheDir", options.cacheDir) ||
        env.SPRINGTIME_CACHE_DIR ||
        join(env.XDG_CACHE_HOME || join(homedir(), ".cache"), "springtime"),
    ),
    offline: options.offline ?? !/^(0|false|no|off|)$/i.test(env.SPRINGTIME_OFFLINE ?? ""),
    threads: options.threads,
    baseDir: resolve(optionalString("baseDir", options.baseDir) ?? "."),
    retries: options.retries ?? 5,
    stallSeconds: options.stallSeconds ?? 30,
  };
  for (const key of Object.keys(options).filter((key) => !(key in settings || key in services))) {
    const validKeys = Object.keys({ ...settings, ...services });
    throw new SpringtimeError("BAD_ARGUMENT", `There is no setting ${key}.${suggest(key, validKeys)}`);
  }
  const { offline, threads = 1, retries, stallSeconds } = settings;
  if (typeof offline !== "boolean") throwInvalidSetting("offline", offline, "true or false");
  if (!(Number.isInteger(threads) && threads >= 1 && threads <= 1024))
    throwInvalidSetting("threads", threads, "1 to 1024");
  if (!(Number.isInteger(retries) && retries >= 0)) throwInvalidSetting("retries", retries, "a whole number from 0");
  if (!(stallSeconds > 0 && stallSeconds < 1e6)) throwInvalidSetting("stallSeconds", stallSeconds, "a number above 0");
  const ofServices: Record<string, string | undefined> = {};
  for (const [key, { variable, fallback }] of Object.entries(services)) {
    const value = (options as Record<string, unknown>)[key] ?? undefined;
    ofServices[key] = optionalString(key, value) || (variable && env[variable]) || fallback;
  }
  return { ...settings, ofServices, keyStyle };
}

function throwInvalidSetting(key: string, value: unknown, allowed: string): never {
  throw new SpringtimeError("BAD_ARGUMENT", `The setting ${key} is ${quote(value)}, but must be ${allowed}.`);
}

function optionalString(key: string, value: unknown): string | undefined {
  return value === undefined || typeof value === "string" ? value : throwInvalidSetting(key, value, "text");
}
