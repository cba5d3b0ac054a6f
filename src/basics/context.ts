/** What one call carries: settings, signal, callbacks and the warnings so far. */

import { setMaxListeners } from "node:events";
import { SpringtimeError, throwIfAborted } from "./errors.js";
import { spellKeys, suggest } from "./messages.js";
import type { FullSettings } from "./settings.js";
import type { Warning, WarningCode } from "./warnings.js";

/** How far a download or a read is. */
export interface Progress {
  /** What is being done. */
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
  /** Stops downloads and native work. The call then rejects with `ABORTED`. */
  signal?: AbortSignal;
  /** Called about ten times a second. If it throws, the call rejects with that. */
  onProgress?: (progress: Progress) => void;
  /** Default: `process.emitWarning`. If it throws, the call rejects with that. */
  onWarning?: (warning: Warning) => void;
}

/** Among run options, where the command line takes advice that is no warning about a result. */
export const ON_ADVICE = Symbol("onAdvice");
export type WithAdvice = RunOptions & { [ON_ADVICE]?: (text: string) => void };

const RUN_OPTIONS = ["signal", "onProgress", "onWarning"];

function emitWarning(warning: Warning, { onWarning }: RunOptions): void {
  if (onWarning) onWarning(warning);
  else process.emitWarning(warning.message, { type: "SpringtimeWarning", code: warning.code });
}

/** Reports the options of a method that are neither run options nor its `own`, and gives those warnings. */
export function warnOfUnknownOptions(
  options: RunOptions,
  method: string,
  methodOptions: readonly string[] = [],
): Warning[] {
  if (typeof options !== "object" || options === null) {
    throw new SpringtimeError("BAD_ARGUMENT", `The options of ${method} must be an object.`);
  }
  const warnings: Warning[] = [];
  for (const key of Object.keys(options)) {
    if (RUN_OPTIONS.includes(key) || methodOptions.includes(key)) continue;
    const message = `${method} has no option ${key}, so it is ignored.${suggest(key, [...methodOptions, ...RUN_OPTIONS])}`;
    warnings.push({ code: "UNKNOWN_OPTION", message });
  }
  for (const warning of warnings) emitWarning(warning, options);
  return warnings;
}

export class Context {
  readonly settings: FullSettings;
  readonly options: RunOptions;
  readonly warnings: Warning[];

  /** `earlier` are warnings that were reported before, and belong to the result too. */
  constructor(settings: FullSettings, options: RunOptions = {}, earlierWarnings: readonly Warning[] = []) {
    throwIfAborted(options.signal);
    this.settings = settings;
    this.options = options;
    this.warnings = [...earlierWarnings];
  }

  get signal(): AbortSignal | undefined {
    return this.options.signal;
  }

  /** A message with its ⟦keys⟧ spelt as this user writes them. */
  spell(message: string): string {
    return spellKeys(message, this.settings.keyStyle);
  }

  warn(code: WarningCode, text: string): void {
    const message = this.spell(text);
    if (this.warnings.some((warning) => warning.message === message)) return;
    this.warnings.push({ code, message });
    emitWarning({ code, message }, this.options);
  }

  /** Run options for a call whose warnings belong to this one. */
  get gathering(): RunOptions {
    return { ...this.options, onWarning: ({ code, message }) => this.warn(code, message) };
  }

  advise(text: string): void {
    (this.options as WithAdvice)[ON_ADVICE]?.(this.spell(text));
  }

  /** The same call for many requests at once, stopped by another signal too. */
  withSignal(extraSignal?: AbortSignal): Context {
    const signal = AbortSignal.any([this.signal, extraSignal].filter((candidate) => candidate !== undefined));
    // Node takes more than ten listeners for a leak, and says so on standard error.
    setMaxListeners(0, signal);
    return Object.assign(new Context(this.settings, { ...this.options, signal }), { warnings: this.warnings });
  }
}
