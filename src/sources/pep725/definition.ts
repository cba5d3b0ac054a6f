/** Defines the dataset `PEP725Phenor`: records from the Pan European Phenology database. */
import * as z from "zod/mini";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { formatList } from "../../basics/messages.js";
import { configFile, resolveOptionPath, resolvePath } from "../../basics/paths.js";
import type { RecordsDefinition } from "../../engine/definition.js";
import { expandGlobs } from "../../files/find.js";
import { readBytes } from "../../files/text.js";
import * as fields from "../../recipe/options/fields.js";
import { recordSelection } from "../../recipe/options/record-selection.js";
import { mapping } from "../../recipe/options/validate.js";
import { integerColumn } from "../../table/columns.js";
import { TableData } from "../../table/data.js";
import { shiftToSeasons } from "../shared/seasons.js";
import { selectObservations } from "../shared/select-observations.js";
import { takeEvents } from "../shared/take-events.js";
import { DroppedRows, findNamed } from "../shared/where.js";
import { ensureSpeciesCached, FOLDER } from "./cache.js";
import type { CheckedPEP725Options, PEP725Column } from "./options.js";
import { RecordReader } from "./read.js";
import { COLUMNS, isTextField } from "./records.js";
import { SpeciesFilter } from "./species.js";

const CITATION =
  "Data were provided by the members of the PEP725 project. Cite Templ et al. (2018), " +
  "doi:10.1007/s00484-018-1512-8, with your date of access, and report publications to PEP725.";
const EXPECTED_PHASE = "a whole number of 0 or more";
const EXPECTED_COLUMNS = `all, or a list of ${COLUMNS.join(", ")}`;

const schema: z.ZodMiniType<CheckedPEP725Options> = mapping({
  years: z.optional(fields.years),
  species: fields.text("the name of a species"),
  phenophase: z.optional(z.int(EXPECTED_PHASE).check(z.gte(0, EXPECTED_PHASE))),
  includeCols: z._default(
    z.union([z.literal("all"), fields.listOf(fields.oneOf(COLUMNS), EXPECTED_COLUMNS)], EXPECTED_COLUMNS),
    ["year", "geometry", "day"],
  ),
  area: z.optional(fields.area),
  credentialFile: z.optional(fields.text("a path")),
  files: z.optional(fields.paths),
  ...recordSelection,
});

export const pep725: RecordsDefinition<CheckedPEP725Options> = {
  kind: "PEP725Phenor",
  resultType: "records",
  schema,
  settings: {
    pep725Url: { envVariable: "SPRINGTIME_PEP725_URL", fallback: "https://pep725.eu/" },
    pep725CredentialsFile: {},
  },
  cacheFolders: [FOLDER],
  secrets: ["credentialFile"],

  resolvePaths(options, { baseDir, services: { pep725CredentialsFile: override } }) {
    const absolute = (path: string): string => resolveOptionPath(baseDir, path);
    const defaultFile = configFile("pep725_credentials.txt");
    const credentialFile = override ? resolvePath(".", override) : absolute(options.credentialFile ?? defaultFile);
    return { ...options, credentialFile, ...(options.files && { files: options.files.map(absolute) }) };
  },

  fetch: fetchPaths,

  async open(options, context, raw) {
    if (raw) return readTable(options, context, COLUMNS);
    const { phenophase, includeCols, species, where = {}, event, seasonStart } = options;
    const outputColumns = includeCols === "all" ? COLUMNS : includeCols;
    const allColumns = COLUMNS.map((name) => ({ name }));
    const selectingColumns = [
      ...Object.keys(where).map((name) => findNamed(allColumns, name, "where").name),
      ...(event?.by ?? []).map((name) => findNamed(allColumns, name, "event.by").name),
    ];
    const neededColumns = new Set<PEP725Column>([
      ...outputColumns,
      ...selectingColumns,
      "year",
      "geometry",
      "day",
      "bbch",
    ]);
    const table = inSeasons(await readTable(options, context, [...neededColumns]), seasonStart);
    const dropped = new DroppedRows(table.numRows);
    if (typeof phenophase === "number") dropped.applyRange(table.numbers("bbch"), { min: phenophase, max: phenophase });
    for (const [name, condition] of Object.entries(where))
      await dropped.applyToColumn(findNamed(table.columns, name, "where"), condition, context);
    const selected = await selectObservations(table, options, context, (row) => dropped.flags[row] === 0);
    const phases = [...new Set(phenophase === undefined ? selected.numbers("bbch") : [])]
      .filter((phase) => !Number.isNaN(phase))
      .sort((a, b) => a - b);
    if (phases.length > 1) {
      context.warn(
        "MIXED_PHASES",
        `The observations of ${species} mix the phases ${formatList(phases, 20)}. Set phenophase to one of them.`,
      );
    }
    const events = await takeEvents(selected, event, context);
    return new TableData(
      outputColumns.map((name) => events.find(name)),
      events.metadata,
    );
  },
};

function inSeasons(table: TableData, seasonStart: string | undefined): TableData {
  if (!seasonStart) return table;
  const years = table.numbers("year").slice();
  const days = table.numbers("day").slice();
  shiftToSeasons(years, days, seasonStart);
  const others = table.columns.filter(({ name }) => name !== "year" && name !== "day");
  return new TableData([integerColumn("year", years), integerColumn("day", days), ...others], table.metadata);
}

async function fetchPaths(
  { files, species, credentialFile = "" }: CheckedPEP725Options,
  context: Context,
): Promise<string[]> {
  return files ? expandGlobs(files) : [await ensureSpeciesCached(species, credentialFile, context)];
}

async function readTable(
  options: CheckedPEP725Options,
  context: Context,
  names: readonly PEP725Column[],
): Promise<TableData> {
  const paths = await fetchPaths(options, context);
  const { reader, files } = options.files
    ? await (await import("./files.js")).readFiles(paths, options.species, context)
    : { reader: await readCached(paths[0] as string, names, context), files: paths };
  const { licences } = reader.records;
  const terms =
    licences.size > 0 ? `Licences of the rows: ${[...licences].sort().join(", ")}.` : "For non-commercial use only.";
  const origins = [{ dataset: "PEP725", files, citation: `${CITATION} ${terms}` }];
  return new TableData(
    names.map((name) => reader.records.column(name)),
    {
      name: "pep725",
      rowKind: "records",
      warnings: context.warnings,
      origins,
      threads: context.settings.threads,
    },
  );
}

/** Reads without a species filter, because a cached file holds one species, possibly under several PEP725 names. */
async function readCached(path: string, names: readonly PEP725Column[], context: Context): Promise<RecordReader> {
  const reader = new RecordReader(
    new SpeciesFilter(),
    context,
    names.some((name) => name !== "geometry" && isTextField(name)),
  );
  if ((await reader.add({ path, bytes: await readBytes(path) })) && reader.records.length > 0) return reader;
  throw new SpringtimeError("BAD_FILE", `${path} contains no PEP725 records. Remove it and download it again.`);
}
