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
import { isDateFormat } from "./date-format.js";
import type { CheckedObservationsOptions } from "./options.js";

const EXPECTED_SHEET = "the name of a sheet, or its number (starting at 1)";
const EXPECTED_YEAR = "a year from 100 to 9900";
const EXPECTED_FORMAT = 'excel, or a pattern of %Y, %y, %m, %d, %j, %H, %M and %S with a day, such as "%d%m%Y"';
const EXPECTED_CRS = "an EPSG code such as EPSG:25832, a PROJ string or WKT";
const EXPECTED_ENCODING = "the name of an encoding, such as shift_jis or windows-1250";
const headerName = fields.text("a column name of the file");
const optionalHeader = z.optional(headerName);
const file = fields.text("the path of a file");
const missingMarker = z.union([z.string(), z.number()]);
const schema: z.ZodMiniType<CheckedObservationsOptions> = mapping({
  file,
  years: z.optional(fields.years),
  area: z.optional(fields.area),
  columns: z.optional(
    mapping({
      year: optionalHeader,
      month: optionalHeader,
      lon: optionalHeader,
      lat: optionalHeader,
      day: optionalHeader,
      date: optionalHeader,
    }),
  ),
  dateOrder: z.optional(fields.oneOf(["dmy", "mdy"])),
  dateFormat: z.optional(z.string(EXPECTED_FORMAT).check(z.refine(isDateFormat, EXPECTED_FORMAT))),
  crs: z.optional(z.union([fields.text(EXPECTED_CRS), z.int(EXPECTED_CRS)], EXPECTED_CRS)),
  encoding: z.optional(z.string(EXPECTED_ENCODING).check(z.refine(isEncoding, EXPECTED_ENCODING))),
  point: z.optional(fields.point),
  stations: z.optional(
    mapping({
      file,
      key: z.union([headerName, z.tuple([headerName, headerName])], "a column name, or a pair of column names"),
      columns: z.optional(mapping({ lon: optionalHeader, lat: optionalHeader })),
    }),
  ),
  sheet: z.optional(
    z.union([fields.text(EXPECTED_SHEET), z.int(EXPECTED_SHEET).check(z.gte(1, EXPECTED_SHEET))], EXPECTED_SHEET),
  ),
  missing: z.optional(z.union([missingMarker, z.array(missingMarker)], "a number or text, or a list of them")),
  twoDigitYearsFrom: z.optional(z.int(EXPECTED_YEAR).check(z.gte(100, EXPECTED_YEAR), z.lte(9900, EXPECTED_YEAR))),
  badRows: z.optional(fields.oneOf(["error", "skip"])),
  ...recordSelection,
}).check(
  rule(({ point, stations, columns, crs, dateFormat, twoDigitYearsFrom }, problem) => {
    if (point && crs) problem(["crs"], "{point} is always a longitude and latitude");
    if (dateFormat?.includes("%y") && !twoDigitYearsFrom) problem(["dateFormat"], "%y needs {twoDigitYearsFrom}");
    if (point && stations) problem(["point"], "the coordinates already come from {stations}");
    for (const role of point || stations ? (["lon", "lat"] as const) : []) {
      if (columns?.[role])
        problem(["columns", role], `the coordinates already come from {${point ? "point" : "stations"}}`);
    }
  }),
);

export const observations: RecordsDefinition<CheckedObservationsOptions> = {
  kind: "Observations",
  resultType: "records",
  schema,

  resolvePaths({ file, stations, ...otherOptions }, { baseDir }) {
    const resolvedStations = stations && { stations: { ...stations, file: resolveOptionPath(baseDir, stations.file) } };
    return { file: resolveOptionPath(baseDir, file), ...otherOptions, ...resolvedStations };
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

function isEncoding(label: string): boolean {
  try {
    return new TextDecoder(label).encoding !== "";
  } catch {
    return false;
  }
}
