/** The state of one API call: its settings, abort signal, callbacks and collected warnings. */

import { setMaxListeners } from "node:events";
import { SpringtimeError, throwIfAborted } from "./errors.js";
import { spellKeys, suggest } from "./messages.js";
import type { FullSettings } from "./settings.js";
import type { Warning, WarningCode } from "./warnings.js";

/** The progress of a download, of writing an extract, or of a read. */
export interface Progress {
  /** The current activity. */
  readonly phase: "download" | "prepare" | "read";
  /** The name of the file, or in the `read` phase the names of the variables. */
  readonly name: string;
  /** The amount completed: bytes for a download, otherwise chunks (or requests, for Daymet points and POWER). */
  readonly done: number;
  /** Undefined if the server does not send a size. In the `read` phase, the total grows as each variable starts. */
  readonly total: number | undefined;
}

/** The options that every asynchronous method accepts. */
export interface RunOptions {
  /** Stops downloads and native work. The call then rejects with `ABORTED`. */
  signal?: AbortSignal;
  /** Called about ten times per second. If the callback throws, the call rejects with that error. */
  onProgress?: (progress: Progress) => void;
  /**
   * Receives each warning. If the callback throws, the call rejects with that error. Default: `process.emitWarning`.
   */
  onWarning?: (warning: Warning) => void;
}

/**
 * The key of a private run option that receives advice: a note about the run, such as that it is waiting for a lock.
 * Unlike a warning, advice is not attached to the result, and only the command line shows it.
 */
export const ON_ADVICE = Symbol("onAdvice");
export type RunOptionsWithAdvice = RunOptions & { [ON_ADVICE]?: (text: string) => void };

const RUN_OPTIONS = ["signal", "onProgress", "onWarning"];

function emitWarning(warning: Warning, { onWarning }: RunOptions): void {
  if (onWarning) onWarning(warning);
  else process.emitWarning(warning.message, { type: "SpringtimeWarning", code: warning.code });
}

/** Emits and returns a warning for each option that is neither a run option nor in `methodOptions`. */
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
    const hint = suggest(key, [...methodOptions, ...RUN_OPTIONS]);
    const message = `${method} has no option ${key}, so it is ignored.${hint}`;
    warnings.push({ code: "UNKNOWN_OPTION", message });
  }
  for (const warning of warnings) emitWarning(warning, options);
  return warnings;
}

export class Context {
  readonly settings: FullSettings;
  readonly options: RunOptions;
  readonly warnings: Warning[];

  /** `earlierWarnings` were already emitted. They are attached to the result, but are not emitted again. */
  constructor(settings: FullSettings, options: RunOptions = {}, earlierWarnings: readonly Warning[] = []) {
    throwIfAborted(options.signal);
    this.settings = settings;
    this.options = options;
    this.warnings = [...earlierWarnings];
  }

  get signal(): AbortSignal | undefined {
    return this.options.signal;
  }

  /** Replaces each ⟦key⟧ in a message with the user's spelling: snake_case for recipes, camelCase for code. */
  spellKeys(message: string): string {
    return spellKeys(message, this.settings.keyStyle);
  }

  /** Emits a warning and keeps it for the result, unless this context already has the same message. */
  warn(code: WarningCode, text: string): void {
    const message = this.spellKeys(text);
    if (this.warnings.some((warning) => warning.message === message)) return;
    this.warnings.push({ code, message });
    emitWarning({ code, message }, this.options);
  }

  /** Run options for a nested call, whose warnings are added to this context. */
  get nestedOptions(): RunOptions {
    return { ...this.options, onWarning: ({ code, message }) => this.warn(code, message) };
  }

  /** Shows a note on the command line. See {@link ON_ADVICE}. */
  advise(text: string): void {
    (this.options as RunOptionsWithAdvice)[ON_ADVICE]?.(this.spellKeys(text));
  }

  /** Returns a context for concurrent requests. It shares this context's warnings, and `extraSignal` also aborts it. */
  withSignal(extraSignal?: AbortSignal): Context {
    const signal = AbortSignal.any([this.signal, extraSignal].filter((candidate) => candidate !== undefined));
    // Without this, Node prints a memory leak warning when a signal has more than ten listeners.
    setMaxListeners(0, signal);
    return Object.assign(new Context(this.settings, { ...this.options, signal }), { warnings: this.warnings });
  }
}
