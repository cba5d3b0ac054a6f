/** Settings control how and where work runs. Unlike options, they do not describe the result. */
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { SpringtimeError } from "./errors.js";
import { type KeyStyle, quote, suggest } from "./messages.js";
import { resolvePath } from "./paths.js";

/** The settings that apply to every dataset. */
export interface CommonSettings {
  /** The cache folder. Default: `SPRINGTIME_CACHE_DIR`, or else the Python package's cache folder. */
  cacheDir?: string;
  /** Never download. Default: `SPRINGTIME_OFFLINE`. */
  offline?: boolean;
  /** The number of threads. Default: the number of CPUs that this process may use. */
  threads?: number;
  /** The folder that relative paths in the options are resolved against. Default: the working directory. */
  baseDir?: string;
  /** The maximum number of consecutive retries of a download that makes no progress. Default: 5. */
  retries?: number;
  /** The number of seconds without data after which a download is retried. Default: 30. */
  stallSeconds?: number;
}

/** Defines a string setting of one service, such as the URL of a mirror. */
export interface ServiceSetting {
  /** The environment variable that is read if the user does not pass the setting. */
  readonly envVariable?: string;
  /** The value if neither the setting nor the environment variable is set. */
  readonly fallback?: string;
}

/** The settings after validation, with defaults and environment variables applied. */
export interface FullSettings extends Readonly<Required<Omit<CommonSettings, "threads">>> {
  /** Undefined lets the core use all CPUs that this process may use. */
  readonly threads: number | undefined;
  /** The values of the services' settings, by name. */
  readonly services: Readonly<Record<string, string | undefined>>;
  /** The folders of `cacheDir` whose files can be downloaded or made again. */
  readonly cacheFolders: readonly string[];
  /** The spelling of keys in messages. */
  readonly keyStyle: KeyStyle;
}

export function resolveSettings(
  options: CommonSettings = {},
  serviceSettings: Readonly<Record<string, ServiceSetting>> = {},
  keyStyle: KeyStyle = "code",
  cacheFolders: readonly string[] = [],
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
  for (const key of Object.keys(options).filter((key) => !(key in settings || key in serviceSettings))) {
    const validKeys = Object.keys({ ...settings, ...serviceSettings });
    throw new SpringtimeError("BAD_ARGUMENT", `Unknown setting ${key}.${suggest(key, validKeys)}`);
  }
  const { offline, threads = 1, retries, stallSeconds } = settings;
  if (typeof offline !== "boolean") throwInvalidSetting("offline", offline, "true or false");
  if (!(Number.isInteger(threads) && threads >= 1 && threads <= 1024))
    throwInvalidSetting("threads", threads, "a whole number from 1 to 1024");
  if (!(Number.isInteger(retries) && retries >= 0))
    throwInvalidSetting("retries", retries, "a whole number, 0 or more");
  if (!(stallSeconds > 0 && stallSeconds < 1e6)) throwInvalidSetting("stallSeconds", stallSeconds, "a number above 0");
  const services: Record<string, string | undefined> = {};
  for (const [key, { envVariable, fallback }] of Object.entries(serviceSettings)) {
    const value = (options as Record<string, unknown>)[key] ?? undefined;
    services[key] = optionalString(key, value) || (envVariable && env[envVariable]) || fallback;
  }
  return { ...settings, services, cacheFolders, keyStyle };
}

function throwInvalidSetting(key: string, value: unknown, allowed: string): never {
  throw new SpringtimeError("BAD_ARGUMENT", `The setting ${key} is ${quote(value)}, but must be ${allowed}.`);
}

function optionalString(key: string, value: unknown): string | undefined {
  return value === undefined || typeof value === "string" ? value : throwInvalidSetting(key, value, "text");
}
