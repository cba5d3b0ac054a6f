/** Writes a command's output files under temporary names, and then publishes them together. */
import { rmSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { basename, dirname } from "node:path";
import { setImmediate } from "node:timers/promises";
import { throwIfAborted, withWriteError, writeError } from "../basics/errors.js";
import {
  type Draft,
  removeAbandonedDrafts,
  renameWithRetriesSync,
  uniqueTemporaryName,
  writeContent,
} from "../files/atomic.js";
import { statIfExists } from "../files/find.js";
import type { Terminal } from "./terminal.js";

const OUTPUT_NAME = /^(data\.\w+|models\.json|recipe\.yaml|provenance\.json|report\.html)$/;

/** Until the files are published, a failure or a signal leaves the results of an earlier run as they were. */
export class OutputSet {
  readonly #drafts: Draft[] = [];
  readonly #toMoveAside: string[] = [];

  static async publish(terminal: Terminal, write: (outputs: OutputSet) => Promise<void>): Promise<void> {
    const outputs = new OutputSet();
    try {
      await write(outputs);
      // A signal that came during synchronous work, such as drawing the report, is delivered within two turns
      // of the event loop.
      await setImmediate();
      await setImmediate();
      throwIfAborted(terminal.signal);
      outputs.#renameAll(terminal);
    } finally {
      for (const { temporary } of outputs.#drafts) rmSync(temporary, { force: true });
    }
  }

  /** Returns the draft to write. Add the data file first. */
  async add(path: string): Promise<Draft> {
    await withWriteError(path, mkdir(dirname(path), { recursive: true }));
    if (this.#drafts.length === 0) removeAbandonedDrafts(dirname(path), OUTPUT_NAME);
    // This is the one rename that would predictably fail after others had succeeded.
    if (statIfExists(path)?.isDirectory()) throw writeError(path, new Error("a folder has that name"));
    const draft = { path, temporary: uniqueTemporaryName(path) };
    this.#drafts.push(draft);
    return draft;
  }

  async addText(path: string, text: string): Promise<void> {
    await writeContent(await this.add(path), [text]);
  }

  /** Keeps the user's file at `path` under a numbered name. */
  moveAside(path: string): void {
    this.#toMoveAside.push(path);
  }

  /**
   * Synchronous, so that no signal handler runs between the renames. The old metadata files are hidden first, so that
   * even SIGKILL cannot leave them beside the new data.
   */
  #renameAll(terminal: Terminal): void {
    for (const path of this.#toMoveAside) moveAside(path, terminal);
    const [data, ...metadata] = this.#drafts as [Draft, ...Draft[]];
    const hidden: Draft[] = [];
    try {
      for (const { path } of metadata.filter(({ path }) => statIfExists(path))) {
        const temporary = uniqueTemporaryName(path);
        rename(path, temporary, path);
        hidden.push({ path, temporary });
      }
      rename(data.temporary, data.path);
    } catch (error) {
      // On Windows, a file cannot be replaced while a spreadsheet program has it open.
      for (const { temporary, path } of hidden) rename(temporary, path);
      throw error;
    }
    for (const { temporary, path } of metadata) rename(temporary, path);
    for (const { temporary } of hidden) rmSync(temporary, { force: true });
  }
}

function rename(from: string, to: string, nameInError: string = to): void {
  try {
    renameWithRetriesSync(from, to);
  } catch (error) {
    throw writeError(nameInError, error);
  }
}

export function moveAside(path: string, terminal: Terminal): void {
  let number = 1;
  while (statIfExists(`${path}.${number}`)) number++;
  rename(path, `${path}.${number}`, path);
  terminal.note(`Moved the existing ${basename(path)} to ${path}.${number}`);
}
