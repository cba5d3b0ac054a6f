import * as z from "zod/mini";
import { type RunOptions, resolveOptionPath, type Settings } from "../../context.js";
import { throwIfAborted } from "../../errors.js";
import { expandGlobs } from "../../files/find.js";
import * as fields from "../../recipes/fields.js";
import type { GriddedOptions, Points } from "../../recipes/types.js";
import { mapping, rule, validate } from "../../recipes/validate.js";
import { GriddedDataset, type GriddedFiles } from "../gridded.js";

export interface NetCDFOptions extends GriddedOptions {
  /** Paths or globs. The files may be split by time, by variable, or both. */
  readonly files: string | readonly string[];
  /** The stored names, or a map from column name to stored name. */
  readonly variables: readonly string[] | Readonly<Record<string, string>>;
  /** A coordinate value for each extra dimension that is longer than 1. */
  readonly select?: Readonly<Record<string, number | string>>;
}

type Checked = Omit<NetCDFOptions, "years" | "files"> & {
  readonly years?: readonly [number, number];
  readonly files: readonly string[];
};

function storedNames({ variables }: Pick<Checked, "variables">): [column: string, stored: string][] {
  return Array.isArray(variables) ? variables.map((name) => [name, name]) : Object.entries(variables);
}

const SOME_VARIABLES = "a list of variables, or a map from column name to stored name";
const storedName = fields.text("the name of a variable in the files");
const schema: z.ZodMiniType<Checked> = mapping({
  files: fields.paths,
  variables: z.union([fields.listOf(storedName, SOME_VARIABLES), z.record(z.string(), storedName)], SOME_VARIABLES),
  select: z.optional(
    z.record(z.string(), z.union([z.number(), z.string()], "a coordinate value"), "a map from dimension to value"),
  ),
  years: z.optional(fields.years),
  ...fields.gridded,
}).check(
  rule((options, problem) => {
    const names = storedNames(options).map(([column]) => column);
    if (names.length === 0) problem(["variables"], "it must name a variable");
    fields.checkGridded(options, names, problem);
  }),
);

/**
 * Any CF NetCDF files on a longitude-latitude grid.
 *
 * @example
 * await new NetCDF({ files: "era5/*.nc", variables: { air: "t2m" }, points: [30.06, -1.94] }).load();
 */
export class NetCDF<P extends Points | undefined = undefined> extends GriddedDataset<Checked, P> {
  /** @internal */
  static readonly kind = "NetCDF";
  /** @internal */
  static readonly schema = schema;

  constructor(options: NetCDFOptions & { readonly points?: P }, settings?: Settings) {
    const checked = validate(schema, options);
    const files = checked.files.map((path) => resolveOptionPath(settings, path));
    super(NetCDF.kind, Object.freeze({ ...checked, files }), settings);
  }

  override async download(options?: RunOptions): Promise<string[]> {
    throwIfAborted(options?.signal);
    return expandGlobs(this.options.files);
  }

  /** @internal */
  override async files(): Promise<GriddedFiles> {
    const files = (await this.download()).map((path) => ({ path }));
    const { select } = this.options;
    const specs = storedNames(this.options).map(([name, stored]) => ({
      name,
      stored,
      files,
      select,
      regularDaily: false,
    }));
    return { specs, dataset: NetCDF.kind, name: "netcdf", locationPrefix: "grid" };
  }
}
