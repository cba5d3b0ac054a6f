import { Context, type RunOptions, type Settings } from "../../context.js";
import { toPointColumn } from "../../cube/places.js";
import { startsYearBefore } from "../../cube/steps.js";
import { SpringtimeError } from "../../errors.js";
import type { FileSpec } from "../../native.js";
import type { Points } from "../../recipes/types.js";
import { validate } from "../../recipes/validate.js";
import type { Table } from "../../tables/table.js";
import { GriddedDataset, type GriddedFiles } from "../gridded.js";
import { CITATION, endOf, firstYear, Product, STORED_NAMES, type Variable, versionCovering } from "./catalog.js";
import { type Goal, inspectLikelyFiles, secureFiles, type Wanted } from "./files.js";
import { type CheckedEOBSOptions, type EOBSOptions, schema } from "./options.js";

/**
 * Daily gridded weather for Europe, from 1950 on.
 *
 * @example
 * await new EOBS({ years: [2000, 2002], points: [11.9, 50.65], resample: { frequency: "M" } }).load();
 * // Table: 3 rows x 14 columns
 */
export class EOBS<P extends Points | undefined = undefined> extends GriddedDataset<CheckedEOBSOptions, P> {
  /** @internal */
  static readonly kind = "E-OBS";
  /** @internal */
  static readonly schema = schema;

  constructor(options: EOBSOptions & { readonly points?: P }, settings?: Settings) {
    super(EOBS.kind, validate(schema, options), settings);
  }

  override download(options?: RunOptions): Promise<string[]> {
    return this.fetch(options);
  }

  /** Writes extracts of the years and area, which later loads read far faster. Keeps the originals. */
  prepare(options?: RunOptions): Promise<string[]> {
    return this.fetch(options, undefined, true);
  }

  /** @internal */
  override async fetch(options: RunOptions | undefined, records?: Table, extracts = false): Promise<string[]> {
    const files = await this.#secure(new Context(this.settings, options), records, extracts ? "extracts" : "originals");
    return [...new Set(files.flat().map(({ path }) => path))];
  }

  /** @internal */
  override async files(context: Context, records: Table | undefined, raw: boolean): Promise<GriddedFiles> {
    const files = await this.#secure(context, records, raw ? "originals" : "quickest");
    const specs = this.options.variables.map((name, index) => {
      return { name, stored: STORED_NAMES[name], files: files[index] ?? [], regularDaily: true };
    });
    const dataset = `E-OBS ${this.options.version}`;
    return { specs, dataset, citation: CITATION, name: "eobs", locationPrefix: "eobs" };
  }

  /** @internal */
  override warmUp(): void {
    const { variables, productType, gridResolution, version, years } = this.options;
    const products = variables.map((variable) => new Product(variable, productType, gridResolution, version));
    // Whatever is wrong with a file, the load itself reports.
    if (years) inspectLikelyFiles(products, years[0], new Context(this.settings)).catch(() => {});
  }

  /** @internal Without `years`, those of the records that E-OBS has. */
  override years(records: Table | undefined): readonly [number, number] | undefined {
    const { years, productType, variables, version } = this.options;
    if (years || productType === "elevation") return years;
    if (!records) throw new SpringtimeError("BAD_RECIPE", "years is missing, and only a workflow can do without it.");
    const [earliest, latest] = [Math.max(...variables.map(firstYear)), endOf(version).year];
    const usable = [...new Set(records.year.values)].filter((year) => year >= earliest && year <= latest);
    if (usable.length > 0) return [Math.min(...usable), Math.max(...usable)];
    throw new SpringtimeError(
      "EMPTY_SELECTION",
      `No record lies in ${earliest} to ${latest}, the years of E-OBS ${version}.`,
    );
  }

  #secure(context: Context, records: Table | undefined, goal: Goal): Promise<FileSpec[][]> {
    const { variables, productType, gridResolution, version, points, area, minimizeCache } = this.options;
    const years = productType === "elevation" ? undefined : this.years(records);
    const end = endOf(version);
    if (end.half && years?.[1] === end.year) {
      const better = versionCovering(end.year);
      const advice = better && !endOf(better).half ? ` Version ${better} has the whole year.` : "";
      context.warn("PARTIAL_YEAR", `E-OBS ${version} ends on ${end.date}, so later periods are missing.${advice}`);
    }
    const wanted = variables.map(
      (variable): Wanted => ({
        product: new Product(variable, productType, gridResolution, version),
        years: years && [this.#firstYearRead(variable, years[0], records), years[1]],
      }),
    );
    const extent = {
      area,
      points: records?.geometry ?? (points && !("source" in points) ? toPointColumn(points) : undefined),
      marginKm: this.options.nearest === "valid" ? (this.options.maxDistanceKm ?? 0) : 0,
    };
    return secureFiles({ wanted, extent, goal, minimize: minimizeCache }, context);
  }

  /** The year before the first, if a row's window starts there and E-OBS has it. */
  #firstYearRead(variable: Variable, first: number, records: Table | undefined): number {
    const reachesBack = (this.options.features ?? []).some((feature) => {
      if (feature.variable !== variable) return false;
      if (!records) return startsYearBefore(feature, first, 366);
      const days = typeof feature.to === "object" ? records.numbers(feature.to.column) : undefined;
      return records.year.values.some(
        (year, row) => year === first && startsYearBefore(feature, year, days?.[row] ?? 366),
      );
    });
    return reachesBack ? Math.max(first - 1, firstYear(variable)) : first;
  }
}
