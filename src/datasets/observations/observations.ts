import { access } from "node:fs/promises";
import * as z from "zod/mini";
import { Context, type RunOptions, resolveOptionPath, type Settings } from "../../context.js";
import { readError, throwIfAborted } from "../../errors.js";
import * as fields from "../../recipes/fields.js";
import type { Area, Years } from "../../recipes/types.js";
import { mapping, validate } from "../../recipes/validate.js";
import { Table } from "../../tables/table.js";
import { Dataset } from "../dataset.js";
import { selectObservations } from "../selection.js";
import type { DateOrder } from "./dates.js";
import type { ColumnNames } from "./headers.js";

export interface ObservationsOptions {
  /** CSV, TSV or GeoJSON. */
  readonly file: string;
  readonly years?: Years;
  readonly area?: Area;
  /** The header of `year`, `lon`, `lat`, `day`, `month` or `date`, where the file's own do not tell. */
  readonly columns?: ColumnNames;
  /** Settles dates such as 03/04/2001. */
  readonly dateOrder?: DateOrder;
}

type Checked = Omit<ObservationsOptions, "years"> & { readonly years?: readonly [number, number] };

const header = z.optional(fields.text("a header of the file"));
const schema: z.ZodMiniType<Checked> = mapping({
  file: fields.text("the path of a CSV, TSV or GeoJSON file"),
  years: z.optional(fields.years),
  area: z.optional(fields.area),
  columns: z.optional(mapping({ year: header, month: header, lon: header, lat: header, day: header, date: header })),
  dateOrder: z.optional(fields.oneOf(["dmy", "mdy"])),
});

/**
 * Your own observations: a file with a place and a year or date in each row.
 *
 * @example
 * await new Observations({ file: "flowering.csv" }).load(); // columns year, geometry, day, and the file's others
 */
export class Observations extends Dataset<Checked> {
  /** @internal */
  static readonly kind = "Observations";
  /** @internal */
  static readonly schema = schema;

  constructor(options: ObservationsOptions, settings?: Settings) {
    const checked = validate(schema, options);
    super(Observations.kind, Object.freeze({ ...checked, file: resolveOptionPath(settings, checked.file) }), settings);
  }

  override async download(options?: RunOptions): Promise<string[]> {
    const { file } = this.options;
    throwIfAborted(options?.signal);
    await access(file).catch((error: unknown) => {
      throw readError(file, error);
    });
    return [file];
  }

  /** Every row of the file. */
  override async rawLoad(options?: RunOptions): Promise<Table> {
    return this.#read(new Context(this.settings, options));
  }

  override async load(options?: RunOptions): Promise<Table> {
    const context = new Context(this.settings, options);
    return selectObservations(await this.#read(context), this.options, context);
  }

  async #read(context: Context): Promise<Table> {
    const { file, columns = {}, dateOrder } = this.options;
    const [{ readSheet }, { interpret }] = await Promise.all([import("./sheet.js"), import("./interpret.js")]);
    const all = interpret(await readSheet(file, columns, context), columns, dateOrder);
    const origins = [{ dataset: Observations.kind, files: [file] }];
    return new Table(all, { name: "observations", rows: "records", warnings: context.warnings, origins });
  }
}
