/** Observations: a file of the user's own. */
import { access } from "node:fs/promises";
import * as z from "zod/mini";
import { readError } from "../../basics/errors.js";
import { resolveOptionPath } from "../../basics/paths.js";
import type { RecordsDefinition } from "../../engine/definition.js";
import * as fields from "../../recipe/options/fields.js";
import { mapping, rule } from "../../recipe/options/validate.js";
import { TableData } from "../../table/data.js";
import { selectObservations } from "../shared/select-observations.js";
import type { CheckedObservationsOptions } from "./options.js";

const A_SHEET = "the name of a sheet, or its number from 1";
const A_YEAR = "a year from 100 to 9900";
const aHeader = fields.text("a header of the file");
const header = z.optional(aHeader);
const file = fields.text("the path of a file");
const marker = z.union([z.string(), z.number()]);
const schema: z.ZodMiniType<CheckedObservationsOptions> = mapping({
  file,
  years: z.optional(fields.years),
  area: z.optional(fields.area),
  columns: z.optional(mapping({ year: header, month: header, lon: header, lat: header, day: header, date: header })),
  dateOrder: z.optional(fields.oneOf(["dmy", "mdy"])),
  point: z.optional(fields.point),
  stations: z.optional(
    mapping({
      file,
      key: z.union([aHeader, z.tuple([aHeader, aHeader])], "a header, or a pair of them"),
      columns: z.optional(mapping({ lon: header, lat: header })),
    }),
  ),
  sheet: z.optional(z.union([fields.text(A_SHEET), z.int(A_SHEET).check(z.gte(1, A_SHEET))], A_SHEET)),
  missing: z.optional(z.union([marker, z.array(marker)], "a number or text, or a list of them")),
  twoDigitYearsFrom: z.optional(z.int(A_YEAR).check(z.gte(100, A_YEAR), z.lte(9900, A_YEAR))),
  badRows: z.optional(fields.oneOf(["error", "skip"])),
}).check(
  rule(({ point, stations, columns }, problem) => {
    if (point && stations) problem(["point"], "the places come from {stations} already");
    for (const role of point || stations ? (["lon", "lat"] as const) : []) {
      if (columns?.[role]) problem(["columns", role], `the places come from {${point ? "point" : "stations"}}`);
    }
  }),
);

export const observations: RecordsDefinition<CheckedObservationsOptions> = {
  kind: "Observations",
  gives: "records",
  schema,

  resolvePaths({ file, stations, ...others }, { baseDir }) {
    const ofStations = stations && { stations: { ...stations, file: resolveOptionPath(baseDir, stations.file) } };
    return { file: resolveOptionPath(baseDir, file), ...others, ...ofStations };
  },

  async fetch(options) {
    for (const file of filesOf(options)) {
      await access(file).catch((error: unknown) => {
        throw readError(file, error);
      });
    }
    return filesOf(options);
  },

  async open(options, context, raw) {
    const { columns } = await (await import("./interpret.js")).readObservations(options, context);
    const all = new TableData(columns, {
      name: "observations",
      rows: "records",
      warnings: context.warnings,
      origins: [{ dataset: "Observations", files: filesOf(options) }],
      threads: context.settings.threads,
    });
    return raw ? all : selectObservations(all, options, context);
  },
};

function filesOf({ file, stations }: CheckedObservationsOptions): string[] {
  return stations && stations.file !== file ? [file, stations.file] : [file];
}
