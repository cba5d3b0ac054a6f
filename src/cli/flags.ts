/** The command-line flags, and their conversion to settings. */
import { Context, type RunOptions } from "../basics/context.js";
import { resolveAllSettings } from "../sources/registry.js";
import type { Settings } from "../sources/settings.js";
import type { Format } from "../table/write.js";
import type { Shard } from "./shards/shard-years.js";

/** The flags of all commands, as commander names them. */
export interface Flags {
  cacheDir?: string;
  offline?: boolean;
  pep725CredentialsFile?: string;
  threads?: number;
  quiet?: boolean;
  output?: string;
  outputDir?: string;
  outputRootDir?: string;
  format?: Format;
  report?: boolean;
  shard?: Shard;
  shards?: number;
  submit?: boolean;
}

export function settingsFromFlags({ cacheDir, offline, pep725CredentialsFile, threads }: Flags): Settings {
  return { cacheDir, offline, pep725CredentialsFile, threads };
}

/** Creates a context for work that does not belong to a dataset, such as writing the output. */
export function commandContext(flags: Flags, run: RunOptions): Context {
  return new Context(resolveAllSettings(settingsFromFlags(flags), "recipe"), run);
}

export function splitList(list: string | undefined): string[] | undefined {
  return list?.split(",").map((name) => name.trim());
}

/** `--variable` is one name, or a minimum and a maximum. */
export function parseVariable(text: string | undefined): string | string[] | undefined {
  const names = splitList(text);
  return names?.length === 1 ? names[0] : names;
}
