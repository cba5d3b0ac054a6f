/** Defines the dataset `WeatherTable`, which reads weather at stations from the user's tables. */
import * as z from "zod/mini";
import { resolveOptionPath } from "../../basics/paths.js";
import type { GridDefinition } from "../../engine/definition.js";
import * as fields from "../../recipe/options/fields.js";
import { recordSelection } from "../../recipe/options/record-selection.js";
import { mapping, rule } from "../../recipe/options/validate.js";
import { namedVariables, variableKeys, variablesSchema } from "../../recipe/options/variables.js";
import { checkTableReading, columnNames, headerName, resolveStations, tableReading } from "../observations/schema.js";
import type { CheckedWeatherTableOptions } from "./options.js";

const EXPECTED_STEPS = "a number of steps from 0 to 1000";
const RESERVED_NAMES = ["year", "geometry", "time", "longitude", "latitude"];

function schema(): z.ZodMiniType<CheckedWeatherTableOptions> {
  const { interpolation, heightCorrection, ...gridded } = fields.gridded;
  const { where } = recordSelection;
  return mapping({
    files: fields.paths,
    variables: variablesSchema({ ...variableKeys, where }),
    years: z.optional(fields.years),
    ...tableReading,
    columns: z.optional(mapping({ ...columnNames, time: z.optional(headerName) })),
    where,
    match: z.optional(z.union([headerName, z.tuple([headerName, headerName])], "a column name, or a pair of names")),
    fillGaps: z.optional(z.int(EXPECTED_STEPS).check(z.gte(0, EXPECTED_STEPS), z.lte(1000, EXPECTED_STEPS))),
    ...gridded,
  }).check(
    rule((options, problem) => {
      const variables = namedVariables(options.variables);
      if (variables.length === 0) problem(["variables"], "it must name at least one variable");
      for (const { name } of variables.filter(({ name }) => RESERVED_NAMES.includes(name)))
        problem(["variables"], `another column or axis is called ${name}`);
      if (options.match && options.points && !("source" in options.points))
        problem(["match"], "that option requires points: { source: dataset name }");
      checkTableReading(options, problem);
      fields.checkGridded(
        options,
        variables.map(({ name }) => name),
        problem,
      );
    }),
  );
}

export const weatherTable: GridDefinition<CheckedWeatherTableOptions> = {
  kind: "WeatherTable",
  resultType: "grid",
  schema: z.lazy(schema),
  tableName: "weather",
  locationPrefix: "station",

  resolvePaths: (options, { baseDir }) => ({
    ...options,
    files: options.files.map((path) => resolveOptionPath(baseDir, path)),
    ...resolveStations(options, baseDir),
  }),
  variables: ({ variables }) => namedVariables(variables).map(({ name }) => name),
  open: async (options, _request, context) => (await import("./open.js")).openWeather(options, context),
};
