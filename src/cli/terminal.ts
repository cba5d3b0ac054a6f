/** Prints results to standard output, and progress and warnings to standard error. */
import type { MultiBar, SingleBar } from "cli-progress";
import { ON_ADVICE, type Progress, type RunOptionsWithAdvice } from "../basics/context.js";
import { formatBytes } from "../basics/messages.js";
import type { Warning } from "../basics/warnings.js";
import { MODELS } from "../recipe/options/types.js";

const LINE_INTERVAL_MS = 5000;
const VERBS = { download: "Downloading", prepare: "Preparing", read: "Reading" } as const;

/** A fit reports its progress in the `prepare` phase, under the name of the model. */
function progressVerb(phase: Progress["phase"], name: string): string {
  return phase === "prepare" && Object.hasOwn(MODELS, name) ? "Fitting" : VERBS[phase];
}

/** Replaces control characters, so that text from a file cannot send escape sequences to the terminal. */
function printable(text: string): string {
  // The system's messages on Windows end with a carriage return.
  return text.replace(/\r\n?/g, " ").replace(/(?![\n\t])\p{Cc}/gu, "\uFFFD");
}

export function print(to: "stdout" | "stderr", text: string): void {
  write(to, `${printable(text)}\n`);
}

export function write(to: "stdout" | "stderr", text: string): void {
  // Ignore write errors, because a reader such as `head` may close the pipe early.
  if (process[to].listenerCount("error") === 0) process[to].on("error", () => {});
  process[to].write(text);
}

/** Pads the cells so that they form columns. A column that is empty in all rows is left out. */
export function alignColumns(rows: readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const pad = (row: readonly string[]): string[] =>
    widths.flatMap((width, column) => (width > 0 ? [(row[column] ?? "").padEnd(width)] : []));
  return rows.map((row) => pad(row).join("  ").trimEnd());
}

interface TaskProgress {
  readonly startedAt: number;
  readonly doneAtStart: number;
  printedAt: number;
  bar?: SingleBar;
}

export class Terminal {
  readonly signal: AbortSignal;
  /** All warnings so far, without duplicates. */
  readonly warnings: Warning[] = [];
  readonly #quiet: boolean;
  /** Undefined with `--quiet`, or if standard error is not a terminal. */
  readonly #makeBars: (() => MultiBar) | undefined;
  readonly #tasks = new Map<string, TaskProgress>();
  #bars: MultiBar | undefined;

  private constructor(signal: AbortSignal, quiet: boolean, makeBars: (() => MultiBar) | undefined) {
    this.signal = signal;
    this.#quiet = quiet;
    this.#makeBars = makeBars;
  }

  static async open(signal: AbortSignal, quiet: boolean): Promise<Terminal> {
    const library = !quiet && process.stderr.isTTY ? (await import("cli-progress")).default : undefined;
    const options = { format: "{bar} {state}  {title}", barsize: 20, clearOnComplete: true, forceRedraw: true };
    return new Terminal(
      signal,
      quiet,
      library && (() => new library.MultiBar(options, library.Presets.shades_classic)),
    );
  }

  get runOptions(): RunOptionsWithAdvice {
    return {
      [ON_ADVICE]: (text) => this.note(text),
      signal: this.signal,
      onProgress: this.#quiet ? undefined : (progress) => this.#progress(progress),
      onWarning: (warning) => {
        if (this.warnings.some(({ message }) => message === warning.message)) return;
        this.warnings.push(warning);
        this.note(`warning: ${warning.message} [${warning.code}]`);
      },
    };
  }

  /** Prints to standard error, unless `--quiet` is set. */
  note(text: string): void {
    this.hideBars();
    if (!this.#quiet) print("stderr", text);
  }

  /** Prints to standard output, even with `--quiet`. */
  result(text: string): void {
    this.hideBars();
    print("stdout", text);
  }

  /** Removes the progress bars from the screen. The next progress update draws them again. */
  hideBars(): void {
    this.#bars?.stop();
    this.#bars = undefined;
    for (const task of this.#tasks.values()) task.bar = undefined;
  }

  #progress({ phase, name, done, total }: Progress): void {
    const title = printable(`${progressVerb(phase, name)} ${name}`);
    const now = performance.now();
    const finished = done === total;
    // Print the first line immediately, except for reading, which is only shown if it takes a while.
    const newTask = { startedAt: now, doneAtStart: done, printedAt: phase === "read" ? now : -LINE_INTERVAL_MS };
    const task: TaskProgress = this.#tasks.get(title) ?? newTask;
    this.#tasks.set(title, task);
    const rate = (1000 * (done - task.doneAtStart)) / (now - task.startedAt);
    const state = [
      phase === "download"
        ? formatBytes(done) + (total ? ` of ${formatBytes(total)}` : "")
        : `${Math.floor((100 * done) / (total ?? done))}%`,
      ...(phase === "download" && rate > 0 ? [`${formatBytes(rate)}/s`] : []),
      ...(total && rate > 0 && !finished ? [`${formatDuration((total - done) / rate)} left`] : []),
    ].join(", ");

    if (finished) {
      if (task.bar) this.#bars?.remove(task.bar);
      this.#tasks.delete(title);
      if (phase !== "read") this.note(`${title}: ${state}, done`);
    } else if (this.#makeBars) {
      this.#bars ??= this.#makeBars();
      task.bar ??= this.#bars.create(1, 0);
      task.bar.update(total ? done / total : 0, { title, state });
    } else if (now - task.printedAt >= LINE_INTERVAL_MS) {
      task.printedAt = now;
      this.note(`${title}: ${state}`);
    }
  }
}

function formatDuration(seconds: number): string {
  return seconds < 90
    ? `${Math.ceil(seconds)} s`
    : seconds < 5400
      ? `${Math.round(seconds / 60)} min`
      : `${(seconds / 3600).toFixed(1)} h`;
}
