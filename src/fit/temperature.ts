/** Finds the dataset and the variable of daily temperature in a pipeline. */
import { SpringtimeError } from "../basics/errors.js";
import { formatList, quote } from "../basics/messages.js";
import { isGridded, pointsSourceName } from "../engine/datasets.js";
import type { GriddedDataset } from "../engine/gridded.js";
import type { Pipeline } from "../engine/pipeline.js";
import { featureVariables } from "../recipe/options/features.js";
import type { Feature } from "../recipe/options/types.js";

type Variable = Feature["variable"];

export interface TemperatureSource {
  readonly dataset: GriddedDataset;
  /** The name of the dataset of observations at whose records the temperature is read, if there is one. */
  readonly source: string | undefined;
  readonly variable: Variable;
}

const MEAN_NAMES = /^(mean_temperature|t|tg|tas|t2m|tmean|tavg|tm|temp|temperature|air)$/i;
const MINIMUM_NAMES = /^(minimum_temperature|tn|tmin|tasmin|mn2t|t2m_min)$/i;
const MAXIMUM_NAMES = /^(maximum_temperature|tx|tmax|tasmax|mx2t|t2m_max)$/i;
/** Users name the variables of these datasets themselves. */
const OWN_FILES = ["NetCDF", "GeoTIFF", "WeatherTable"];

export function weatherDatasets(pipeline: Pipeline): GriddedDataset[] {
  return [...pipeline.datasets.values()].filter(isGridded);
}

/** Takes the `requested` variable, or else the `preferred` one if a dataset has it, or else goes by the names. */
export function findTemperature(
  datasets: readonly GriddedDataset[],
  requested: Variable | undefined,
  preferred?: Variable,
): TemperatureSource {
  const namesOf = ({ definition, options }: GriddedDataset): readonly string[] => definition.variables(options);
  const ifPresent =
    (variable: Variable | undefined) =>
    (dataset: GriddedDataset): Variable | undefined =>
      variable && featureVariables({ variable }).every((name) => namesOf(dataset).includes(name))
        ? variable
        : undefined;
  const byName = (dataset: GriddedDataset): Variable | undefined => {
    const names = namesOf(dataset);
    const [mean, minimum, maximum] = [MEAN_NAMES, MINIMUM_NAMES, MAXIMUM_NAMES].map((pattern) =>
      names.find((name) => pattern.test(name)),
    );
    const isSole = OWN_FILES.includes(dataset.definition.kind) && datasets.length === 1 && names.length === 1;
    return mean ?? (minimum && maximum ? [minimum, maximum] : isSole && !minimum && !maximum ? names[0] : undefined);
  };
  for (const choose of requested ? [ifPresent(requested)] : [ifPresent(preferred), byName]) {
    for (const dataset of datasets) {
      const variable = choose(dataset);
      if (variable) return { dataset, source: pointsSourceName(dataset), variable };
    }
  }
  const problem = requested
    ? `No dataset has ${quote(requested)}`
    : "A model needs the daily mean temperature, or the minimum and maximum";
  throw new SpringtimeError(
    "UNKNOWN_VARIABLE",
    `${problem}. The variables are ${formatList(datasets.flatMap(namesOf), 20) || "none"}. ` +
      "Add a temperature to the recipe, or choose a variable with the option variable (--variable).",
  );
}
