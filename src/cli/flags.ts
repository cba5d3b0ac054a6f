import type { Settings } from "../context.js";
import type { Format } from "../tables/write.js";

/** Shard `index` of `count`, counted from 0. */
export interface Share {
  readonly index: number;
  readonly count: number;
}

/** The flags of all commands, as commander names them. */
export interface Flags {
  cacheDir?: string;
  offline?: boolean;
  pep725CredentialsFile?: string;
  threads?: number;
  quiet?: boolean;
  outputDir?: string;
  outputRootDir?: string;
  format?: Format;
  report?: boolean;
  shard?: Share;
  shards?: number;
  submit?: boolean;
}

export function settingsOf({ cacheDir, offline, pep725CredentialsFile, threads }: Flags): Settings {
  return { cacheDir, offline, pep725CredentialsFile, threads };
}
