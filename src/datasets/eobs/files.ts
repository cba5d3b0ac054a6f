/** Decides which file serves each year of a variable, and downloads or extracts what is lacking. */
import { basename, join } from "node:path";
import type { Context } from "../../context.js";
import { addressOn } from "../../downloads/address.js";
import { allOrNone } from "../../downloads/parallel.js";
import { hasCode, messageOf, SpringtimeError } from "../../errors.js";
import { statIfThere } from "../../files/find.js";
import { type FileSpec, inspectFile } from "../../native.js";
import type { Product } from "./catalog.js";
import type { Extent } from "./coverage.js";
import { findExtracts, foldersIn, listCache, type Search, yearsInName } from "./extracts.js";

/** Which files to give when both an original and an extract are there. Only `extracts` writes them unasked. */
export type Goal = "quickest" | "originals" | "extracts";

export interface Wanted {
  readonly product: Product;
  /** None for elevation. */
  readonly years: readonly [number, number] | undefined;
}

interface Request {
  readonly wanted: readonly Wanted[];
  readonly extent: Extent;
  readonly goal: Goal;
  readonly minimize: boolean;
}

/** The files of each wanted variable. */
export async function secureFiles({ wanted, extent, goal, minimize }: Request, outer: Context): Promise<FileSpec[][]> {
  const folders = foldersIn(outer.settings.cacheDir);
  const listing = listCache(folders);
  const finders = wanted.map(
    ({ product, years }) => new Finder({ product, extent, folders, listing, context: outer }, years, goal, minimize),
  );
  await Promise.all(finders.map((finder) => finder.lookInCache()));
  if (outer.settings.offline) {
    const lacking = finders.flatMap((finder) => finder.offlineErrors());
    if (lacking[0]) throw new SpringtimeError(lacking[0].code, lacking.map(messageOf).join("\n"), lacking[0].cause);
  }
  for (const finder of finders) await finder.extractCached();
  if (finders.some((finder) => finder.lacking.length > 0)) {
    await allOrNone(outer, finders, (finder, context) => finder.download(context));
  }
  return finders.map((finder) => finder.specs());
}

/** Reads the header of the file that is most likely to serve each product's `year`. */
export async function inspectLikelyFiles(products: readonly Product[], year: number, context: Context): Promise<void> {
  const folders = foldersIn(context.settings.cacheDir);
  const { extracts } = listCache(folders);
  const likely = products.map((product) => {
    const extract = extracts.find((name) => yearsInName(name, product)(year));
    return extract ? join(folders.extracts, extract) : join(folders.main, product.periodFile(year));
  });
  await Promise.all(likely.map((path) => inspectFile(path, context)));
}

class Finder {
  readonly #search: Search;
  readonly #years: number[];
  readonly #goal: Goal;
  readonly #minimize: boolean;
  readonly #isDaily: boolean;
  readonly #extracts = new Map<number, string>();
  /** The name of the original that serves a year. */
  readonly #originals = new Map<number, string>();
  readonly #damaged: Error[] = [];

  constructor(search: Search, years: Wanted["years"], goal: Goal, minimize: boolean) {
    const [first, last] = years ?? [0, 0];
    this.#search = search;
    this.#years = Array.from({ length: last - first + 1 }, (_, index) => first + index);
    this.#isDaily = years !== undefined;
    this.#goal = goal;
    this.#minimize = minimize && this.#isDaily;
  }

  get lacking(): number[] {
    return this.#years.filter((year) => !this.#extracts.has(year) && !this.#originals.has(year));
  }

  async lookInCache(): Promise<void> {
    const originalsFirst = this.#goal === "originals" && !this.#minimize;
    if (originalsFirst) await this.#findOriginals();
    const { paths, damaged, stale } = await findExtracts(this.#search, this.lacking, this.#goal !== "extracts");
    for (const [year, path] of paths) this.#extracts.set(year, path);
    if (!originalsFirst) await this.#findOriginals();
    if (this.#goal === "extracts") await this.#findExtractsAgain();
    if (this.#years.every((year) => this.#extracts.has(year))) return;

    this.#damaged.push(...damaged);
    const { context } = this.#search;
    if (context.settings.offline && this.lacking.length > 0) return;
    for (const error of this.#damaged)
      context.warn("CACHE_FILE_UNUSABLE", `A cached file is not used. ${error.message}`);
    if (stale[0] && !this.#writesExtracts) {
      context.warn(
        "CACHE_FILE_UNUSABLE",
        `The source of ${stale[0]} has changed, so it is not used. Run prepare again.`,
      );
    }
  }

  offlineErrors(): SpringtimeError[] {
    const [damaged] = this.#damaged;
    return [...this.#byFile(this.lacking).keys()].map((name) => {
      const advice = `Fetch ${this.#address(name)} and put it at ${this.#path(name)}, or run without offline.`;
      if (damaged) return new SpringtimeError("BAD_FILE", `${damaged.message} ${advice}`, damaged);
      return new SpringtimeError("OFFLINE", `The cache lacks ${name}, and downloads are off. ${advice}`);
    });
  }

  async extractCached(): Promise<void> {
    if (!this.#writesExtracts) return;
    for (const name of new Set(this.#originals.values())) {
      const years = this.#years.filter((year) => this.#originals.get(year) === name);
      await this.#extract(name, this.#path(name), years, this.#search.context).catch((error: unknown) => {
        // A read-only cache works when it holds what is needed.
        if (this.#goal === "extracts" || !hasCode(error, "WRITE_FAILED")) throw error;
        this.#search.context.warn(
          "EXTRACT_NOT_WRITTEN",
          `The original is read instead of an extract. ${messageOf(error)}`,
        );
      });
    }
  }

  async download(outer: Context): Promise<void> {
    const { allYearsFile } = this.#search.product;
    let absent: Error | undefined;
    await allOrNone(outer, [...this.#byFile(this.lacking)], ([name, years], context) =>
      this.#fetch(name, years, context).catch((error: Error) => {
        if (!hasCode(error, "NOT_ON_SERVER") || name === allYearsFile) throw error;
        absent ??= error;
      }),
    );
    if (!absent) return;
    await this.#fetch(allYearsFile, this.lacking, outer).catch((error: Error) => {
      if (!hasCode(error, "NOT_ON_SERVER")) throw error;
      const advice = "Check the version, and the mirror's address if you set one.";
      throw new SpringtimeError("NOT_ON_SERVER", `${absent?.message} ${error.message} ${advice}`, error);
    });
  }

  specs(): FileSpec[] {
    const paths = this.#years.map((year) => this.#extracts.get(year) ?? this.#path(this.#originals.get(year) ?? ""));
    const specs = runs(this.#years, (index) => paths[index]).map((years): FileSpec => {
      return { path: paths[this.#years.indexOf(years[0])] as string, years };
    });
    // A raw load shows whole files, as far as they cannot overlap.
    const [first, last] = [specs[0]?.years, specs.at(-1)?.years];
    if (first && last && (this.#goal === "originals" || !this.#isDaily)) [first[0], last[1]] = [0, 9999];
    return specs;
  }

  get #writesExtracts(): boolean {
    return this.#isDaily && (this.#goal === "extracts" || this.#minimize);
  }

  #path(name: string): string {
    return join(this.#search.folders.main, name);
  }

  #address(name: string): string {
    return addressOn(this.#search.context.settings.eobsUrl, this.#search.product.pathOnServer(name)).href;
  }

  #byFile(years: readonly number[]): Map<string, number[]> {
    const { product } = this.#search;
    const byFile = new Map<string, number[]>();
    for (const year of years) {
      const name = this.#isDaily ? product.periodFile(year) : product.allYearsFile;
      byFile.set(name, [...(byFile.get(name) ?? []), year]);
    }
    return byFile;
  }

  async #findOriginals(): Promise<void> {
    const { product, listing, context } = this.#search;
    for (const [name, years] of new Map([[product.allYearsFile, this.lacking], ...this.#byFile(this.lacking)])) {
      if (!listing.main.includes(name) || !this.lacking.some((year) => years.includes(year))) continue;
      const problem = await this.#problemWith(this.#path(name), context);
      if (!problem) for (const year of years) this.#originals.set(year, name);
      else if (!hasCode(problem, "FILE_NOT_FOUND")) this.#damaged.push(problem);
    }
  }

  async #findExtractsAgain(): Promise<void> {
    const search = { ...this.#search, listing: listCache(this.#search.folders) };
    for (const [year, path] of (await findExtracts(search, this.lacking, true)).paths) this.#extracts.set(year, path);
  }

  async #problemWith(path: string, context: Context): Promise<Error | undefined> {
    const { stored } = this.#search.product;
    try {
      const variable = (await inspectFile(path, context)).variables.find(({ name }) => name === stored);
      const time = variable?.grid?.time;
      const [first = 0, last = 9999] = /\d{4}-\d{4}/.exec(basename(path))?.[0].split("-").map(Number) ?? [];
      if (time && (Number.parseInt(time.first, 10) > last || Number.parseInt(time.last, 10) < first)) {
        return new Error(
          `${path} runs from ${time.first} to ${time.last}, against its name. Remove it and fetch it again.`,
        );
      }
      if (variable?.grid) return undefined;
      return new Error(
        variable?.problem ?? `${path} does not hold the variable ${stored}. Remove it and fetch it again.`,
      );
    } catch (error) {
      if (hasCode(error, "BAD_FILE", "UNSUPPORTED_FILE", "FILE_NOT_FOUND")) return error as Error;
      throw error;
    }
  }

  async #fetch(name: string, years: number[], context: Context): Promise<void> {
    const { downloadOnce } = await import("../../downloads/download.js");
    const path = this.#path(name);
    const problemWith = (file: string): Promise<Error | undefined> => this.#problemWith(file, context);
    const served = (): boolean => !this.lacking.some((year) => years.includes(year));
    // A damaged file that was there before is replaced, never just removed.
    const discards = this.#minimize && !statIfThere(path);
    await downloadOnce(this.#address(name), path, context, {
      problemWith,
      isNeeded: async () => {
        if (this.#minimize) await this.#findExtractsAgain();
        return !served() && (await problemWith(path)) !== undefined;
      },
      consume: !discards
        ? undefined
        : async (file) => {
            const { noteSource } = await import("./write-extract.js");
            await noteSource(this.#search.folders, { name, path: file });
            await this.#extract(name, file, years, context);
          },
    });
    if (served()) return;
    for (const year of years) this.#originals.set(year, name);
    if (this.#writesExtracts) await this.#extract(name, path, years, context);
  }

  async #extract(name: string, path: string, years: number[], context: Context): Promise<void> {
    const { writeExtract } = await import("./write-extract.js");
    const open = years.filter((year) => !this.#extracts.has(year));
    for (const [first, last] of runs(open, (index) => (open[index] as number) - index)) {
      const extract = await writeExtract({ ...this.#search, context }, { name, path }, [first, last]);
      for (let year = first; year <= last; year++) this.#extracts.set(year, extract);
    }
  }
}

/** The first and last year of each stretch in which `keyAt` stays the same. */
function runs(years: readonly number[], keyAt: (index: number) => unknown): [number, number][] {
  const all: [number, number][] = [];
  years.forEach((year, index) => {
    const current = all.at(-1);
    if (current && keyAt(index) === keyAt(index - 1)) current[1] = year;
    else all.push([year, year]);
  });
  return all;
}
