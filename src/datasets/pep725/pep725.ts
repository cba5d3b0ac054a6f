import { homedir } from "node:os";
import { join } from "node:path";
import * as z from "zod/mini";
import { Context, type RunOptions, resolveOptionPath, resolvePath, type Settings } from "../../context.js";
import { SpringtimeError } from "../../errors.js";
import { expandGlobs } from "../../files/find.js";
import { readBytes } from "../../files/text.js";
import * as fields from "../../recipes/fields.js";
import type { Area, Years } from "../../recipes/types.js";
import { mapping, validate } from "../../recipes/validate.js";
import { Table } from "../../tables/table.js";
import { listSome } from "../../wording.js";
import { Dataset } from "../dataset.js";
import { selectObservations } from "../selection.js";
import { secureSpecies } from "./cache.js";
import { Reader } from "./read.js";
import { COLUMNS, type PEP725Column } from "./records.js";
import { SpeciesFilter } from "./species.js";

export interface PEP725PhenorOptions {
  readonly years?: Years;
  /** A species, genus or cultivar, matched literally in any letter case. */
  readonly species: string;
  /** A BBCH code, or one of PEP725's own from 100 on. Default: all phases. */
  readonly phenophase?: number | null;
  /** Default: `["year", "geometry", "day"]`. */
  readonly includeCols?: readonly PEP725Column[] | "all";
  readonly area?: Area;
  /** Holds an e-mail address and a password, a line each. Never written to a recipe. */
  readonly credentialFile?: string;
  /** Exports, archives or folders that you downloaded yourself, as paths or globs. Then nothing is downloaded. */
  readonly files?: string | readonly string[];
}

type Checked = Omit<PEP725PhenorOptions, "years" | "includeCols" | "files"> & {
  readonly years?: readonly [number, number];
  readonly includeCols: readonly PEP725Column[] | "all";
  readonly files?: readonly string[];
};

const CITATION =
  "Data were provided by the members of the PEP725 project. Cite Templ et al. (2018), " +
  "doi:10.1007/s00484-018-1512-8, with your date of access, and report publications to PEP725.";
const SHORT_LINE_BYTES = 55;
const A_PHASE = "a whole number from 0";
const SOME_COLUMNS = `all, or a list of ${COLUMNS.join(", ")}`;

const schema: z.ZodMiniType<Checked> = mapping({
  years: z.optional(fields.years),
  species: fields.text("the name of a species"),
  phenophase: z.optional(z.int(A_PHASE).check(z.gte(0, A_PHASE))),
  includeCols: z._default(
    z.union([z.literal("all"), fields.listOf(fields.oneOf(COLUMNS), SOME_COLUMNS)], SOME_COLUMNS),
    ["year", "geometry", "day"],
  ),
  area: z.optional(fields.area),
  credentialFile: z.optional(fields.text("a path")),
  files: z.optional(fields.paths),
});

/**
 * Observations of the Pan European Phenology database.
 *
 * @example
 * await new PEP725Phenor({ species: "Syringa vulgaris", years: [2000, 2002], area: germany }).load();
 * // Table: 4,723 rows x 3 columns
 */
export class PEP725Phenor extends Dataset<Omit<Checked, "credentialFile">> {
  /** @internal */
  static readonly kind = "PEP725Phenor";
  /** @internal */
  static readonly schema = schema;
  readonly #credentialFile: string;

  constructor(options: PEP725PhenorOptions, settings?: Settings) {
    const { credentialFile, ...checked } = validate(schema, options);
    const absolute = (path: string): string => resolveOptionPath(settings, path);
    const files = checked.files && { files: checked.files.map(absolute) };
    super(PEP725Phenor.kind, Object.freeze({ ...checked, ...files }), settings);
    const usual = join(
      process.env.XDG_CONFIG_HOME || join(homedir(), ".config"),
      "springtime",
      "pep725_credentials.txt",
    );
    const override = this.settings.pep725CredentialsFile;
    this.#credentialFile = override ? resolvePath(".", override) : absolute(credentialFile ?? usual);
  }

  override async download(options?: RunOptions): Promise<string[]> {
    return this.#paths(new Context(this.settings, options));
  }

  /** All years, places, phases and columns of the species. */
  override async rawLoad(options?: RunOptions): Promise<Table> {
    return this.#read(new Context(this.settings, options), COLUMNS);
  }

  override async load(options?: RunOptions): Promise<Table> {
    const context = new Context(this.settings, options);
    const { phenophase, includeCols, species } = this.options;
    const shown = includeCols === "all" ? COLUMNS : includeCols;
    const all = await this.#read(context, [...new Set<PEP725Column>([...shown, "year", "geometry", "bbch"])]);
    const allPhases = all.numbers("bbch");
    const kept = selectObservations(
      all,
      this.options,
      context,
      phenophase === undefined ? undefined : (row) => allPhases[row] === phenophase,
    );
    const phases = [...new Set(kept.numbers("bbch"))].filter((phase) => !Number.isNaN(phase)).sort((a, b) => a - b);
    if (phases.length > 1) {
      context.warn(
        "MIXED_PHASES",
        `The observations of ${species} mix the phases ${listSome(phases, 20)}. Set phenophase to one.`,
      );
    }
    return new Table(
      shown.map((name) => kept.find(name)),
      kept.facts,
    );
  }

  async #paths(context: Context): Promise<string[]> {
    const { files, species } = this.options;
    return files ? expandGlobs(files) : [await secureSpecies(species, this.#credentialFile, context)];
  }

  async #read(context: Context, names: readonly PEP725Column[]): Promise<Table> {
    const paths = await this.#paths(context);
    const { reader, files } = this.options.files
      ? await (await import("./files.js")).readFiles(paths, this.options.species, context)
      : { reader: await readCached(paths[0] as string), files: paths };
    const { licences } = reader.records;
    const terms =
      licences.size > 0 ? `Licences of the rows: ${[...licences].sort().join(", ")}.` : "For non-commercial use only.";
    const origins = [{ dataset: "PEP725", files, citation: `${CITATION} ${terms}` }];
    return new Table(
      names.map((name) => reader.records.column(name)),
      {
        name: "pep725",
        rows: "records",
        warnings: context.warnings,
        origins,
      },
    );
  }
}

/** The cached file holds one species already, under whatever names PEP725 gave it. */
async function readCached(path: string): Promise<Reader> {
  const reader = new Reader(new SpeciesFilter());
  const bytes = await readBytes(path);
  reader.records.reserve(bytes.length / SHORT_LINE_BYTES);
  if (reader.add({ path, bytes }) && reader.records.length > 0) return reader;
  throw new SpringtimeError("BAD_FILE", `${path} holds no PEP725 records. Remove it and download it again.`);
}
