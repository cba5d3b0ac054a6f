/** Names, finds and writes extracts of the user's NetCDF files. The Rust core decides which extracts a read can use. */

import { rm } from "node:fs/promises";
import { basename, join } from "node:path";
import type { Context } from "../../basics/context.js";
import { withWriteError } from "../../basics/errors.js";
import { sha256 } from "../../basics/hashes.js";
import { writeQueued } from "../../cache/write-extract.js";
import type { GridPlan } from "../../engine/grid-plan.js";
import { toNativePlan } from "../../engine/operations.js";
import { statIfExists } from "../../files/find.js";
import { withLock } from "../../files/lock.js";
import { localVersion } from "../../files/version.js";
import { runWithFetch } from "../../http/run-with-fetch.js";
import { callNative } from "../../native/jobs.js";

function hash(value: unknown): string {
  return sha256(JSON.stringify(value)).slice(0, 12);
}

export class ExtractCache {
  readonly #folder: string;
  readonly #names: readonly string[];
  readonly #select: object | undefined;
  /** The paths of files that have changed since their extracts were written. */
  readonly #changedFiles = new Set<string>();

  /** `names` lists the files in `folder`. */
  constructor(folder: string, names: readonly string[], select: object | undefined) {
    this.#folder = folder;
    this.#names = names.filter((name) => name.endsWith(".nc"));
    this.#select = select;
  }

  /** Returns the name prefixes of a variable's extracts: for any version of the file, and for its current version. */
  #prefixes(path: string, stored: string): [filePrefix: string, versionPrefix: string] {
    const label = `${basename(path)
      .replace(/\.\w+$/, "")
      .slice(-40)}-${stored.slice(0, 20)}`.replace(/[^\w-]+/g, "_");
    const filePrefix = `${label}-${hash([path, stored, Object.entries(this.#select ?? {}).sort()])}-`;
    // The `.ranges` file of a remote file grows with each fetch, so take the version from its source note instead.
    const stats = statIfExists(path.replace(/\.ranges$/, ".source.json"));
    const version = stats && localVersion(stats);
    return [filePrefix, `${filePrefix}${hash([version?.size, version ? Date.parse(version.modified) : 0])}-`];
  }

  /** Returns the paths of a variable's extracts that match the current version of the file. */
  find(path: string, stored: string): string[] {
    const [filePrefix, versionPrefix] = this.#prefixes(path, stored);
    const currentNames = this.#names.filter((name) => name.startsWith(versionPrefix));
    if (currentNames.length === 0 && this.#names.some((name) => name.startsWith(filePrefix)))
      this.#changedFiles.add(path);
    return currentNames.map((name) => join(this.#folder, name));
  }

  warnIfStale(context: Context): void {
    const [path] = this.#changedFiles;
    if (path)
      context.warn("CACHE_FILE_UNUSABLE", `${path} has changed, so its extract is not used. Run prepare again.`);
  }

  /** Writes the missing extracts of a plan and removes the stale ones. Returns the paths of all the plan's extracts. */
  async write({ dataset, operations }: GridPlan, storedNames: readonly string[], context: Context): Promise<string[]> {
    const plan = toNativePlan(dataset, operations);
    const paths = new Set<string>();
    await runWithFetch(context, (job, done) => dataset.source.requireValues(plan, job, done));
    const tasks = callNative(() => dataset.source.extractTasks(plan), context.settings.keyStyle);
    for (const [index, { series, source, label, existingExtract: existingPath }] of tasks.entries()) {
      const [filePrefix, versionPrefix] = this.#prefixes(source, storedNames[series] as string);
      const path = existingPath ?? join(this.#folder, `${versionPrefix}${label}.nc`);
      if (!existingPath && !paths.has(path)) {
        await withLock(path, context, (temporary) =>
          writeQueued({ path, temporary }, context, (job, done) =>
            dataset.source.writeExtract(plan, index, temporary, job, done),
          ),
        );
      }
      paths.add(path);
      for (const name of this.#names.filter((name) => name.startsWith(filePrefix) && !name.startsWith(versionPrefix))) {
        await withWriteError(join(this.#folder, name), rm(join(this.#folder, name), { force: true }));
      }
    }
    return [...paths];
  }
}
