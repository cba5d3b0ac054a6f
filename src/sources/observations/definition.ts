/** Defines the dataset `Observations`, which reads records from a user's file. */
import { access } from "node:fs/promises";
import * as z from "zod/mini";
import { readError } from "../../basics/errors.js";
import { resolveOptionPath } from "../../basics/paths.js";
import type { RecordsDefinition } from "../../engine/definition.js";
import * as fields from "../../recipe/options/fields.js";
import { recordSelection } from "../../recipe/options/record-selection.js";
import { mapping, rule } from "../../recipe/options/validate.js";
import { TableData } from "../../table/data.js";
import { selectObservations } from "../shared/select-observations.js";
import { takeEvents } from "../shared/take-events.js";
import type { CheckedObservationsOptions } from "./options.js";
import { checkTableReading, filePath, resolveStations, tableReading } from "./schema.js";

const schema: z.ZodMiniType<CheckedObservationsOptions> = mapping({
  file: filePath,
  years: z.optional(fields.years),
  area: z.optional(fields.area),
  ...tableReading,
  ...recordSelection,
}).check(
  rule((options, problem) => {
    if (options.dateFormat?.includes("%y") && !options.twoDigitYearsFrom)
      problem(["dateFormat"], "%y needs {twoDigitYearsFrom}");
    checkTableReading(options, problem);
  }),
);

export const observations: RecordsDefinition<CheckedObservationsOptions> = {
  kind: "Observations",
  resultType: "records",
  schema,

  resolvePaths({ file, stations, ...otherOptions }, { baseDir }) {
    return { file: resolveOptionPath(baseDir, file), ...otherOptions, ...resolveStations({ stations }, baseDir) };
  },

  async fetch(options) {
    for (const file of inputFiles(options)) {
      await access(file).catch((error: unknown) => {
        throw readError(file, error);
      });
    }
    return inputFiles(options);
  },

  async open(options, context, raw) {
    const toRead = raw ? { ...options, where: undefined, seasonStart: undefined } : options;
    const { columns } = await (await import("./read.js")).readObservations(toRead, context);
    const table = new TableData(columns, {
      name: "observations",
      rowKind: "records",
      warnings: context.warnings,
      origins: [{ dataset: "Observations", files: inputFiles(options) }],
      threads: context.settings.threads,
    });
    return raw ? table : takeEvents(await selectObservations(table, options, context), options.event, context);
  },
};

function inputFiles({ file, stations }: CheckedObservationsOptions): string[] {
  return stations && stations.file !== file ? [file, stations.file] : [file];
}
