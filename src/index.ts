/** The public API of the package. */

export { addWeather } from "./api/add-weather.js";
export { type Coordinates, Cube, type GridArray } from "./api/cube.js";
export type { Dataset } from "./api/dataset.js";
export {
  Appeears,
  Daymet,
  EOBS,
  GeoTIFF,
  NetCDF,
  Observations,
  PEP725Phenor,
  Phenocam,
  POWER,
  RNPN,
  RPPO,
  WeatherTable,
} from "./api/datasets.js";
export type { Fit, GroupedFit } from "./api/fit-models.js";
export { fitModels } from "./api/fit-models.js";
export { joinTables } from "./api/join-tables.js";
export { loadDataset } from "./api/load-dataset.js";
export type { TableOrCube } from "./api/load-result.js";
export type { PointCube, TableOptions } from "./api/point-cube.js";
export { predict } from "./api/predict.js";
export { Table } from "./api/table.js";
export { Workflow, type WorkflowOptions } from "./api/workflow.js";
export type { Progress, RunOptions } from "./basics/context.js";
export { type ErrorCode, SpringtimeError } from "./basics/errors.js";
export type { Warning, WarningCode } from "./basics/warnings.js";
export type {
  Baselines,
  FitErrors,
  FitOptions,
  FittedGroup,
  FittedModel,
  Group,
  GroupedFitOptions,
  PredictOptions,
} from "./fit/options.js";
export { germany } from "./recipe/options/areas.js";
export type {
  Area,
  Feature,
  FeatureOperator,
  Frequency,
  GriddedOptions,
  HeightCorrection,
  ModelName,
  NearestOptions,
  Operator,
  OwnDay,
  Point,
  Points,
  Preparation,
  RecordSelectionOptions,
  Resample,
  WhereCondition,
  WhereValue,
  Years,
} from "./recipe/options/types.js";
export type { AppeearsOptions } from "./sources/appeears/options.js";
export type { DaymetOptions, DaymetVariable } from "./sources/daymet/options.js";
export type { EOBSOptions, EOBSVariable, GridResolution, ProductType } from "./sources/eobs/options.js";
export type { GeoTIFFOptions, GeoTIFFVariable } from "./sources/geotiff/options.js";
export type { NetCDFOptions, NetCDFVariable } from "./sources/netcdf/options.js";
export type { ColumnNames, DateOrder, ObservationsOptions } from "./sources/observations/options.js";
export type { PEP725Column, PEP725PhenorOptions } from "./sources/pep725/options.js";
export type { PhenocamOptions } from "./sources/phenocam/options.js";
export type { POWEROptions, POWERSettings, POWERVariable } from "./sources/power/options.js";
export type { NamedIds, RNPNOptions } from "./sources/rnpn/options.js";
export type { RPPOOptions } from "./sources/rppo/options.js";
export type { Settings } from "./sources/settings.js";
export type { WeatherTableOptions, WeatherTableVariable } from "./sources/weather-table/options.js";
export type { Row } from "./table/row.js";
export type { AddWeatherOptions } from "./weather/options.js";
