/** The public dataset classes, one for each data source. */

import { type RunOptions, warnOfUnknownOptions } from "../basics/context.js";
import { configure } from "../engine/datasets.js";
import type { ConfiguredDataset } from "../engine/definition.js";
import type { Feature, Points } from "../recipe/options/types.js";
import { appeears } from "../sources/appeears/definition.js";
import type { AppeearsOptions, CheckedAppeearsOptions } from "../sources/appeears/options.js";
import { daymet } from "../sources/daymet/definition.js";
import type { CheckedDaymetOptions, DaymetOptions, DaymetVariable } from "../sources/daymet/options.js";
import { eobs } from "../sources/eobs/definition.js";
import type { CheckedEOBSOptions, EOBSOptions, EOBSVariable } from "../sources/eobs/options.js";
import { geotiff } from "../sources/geotiff/definition.js";
import type { CheckedGeoTIFFOptions, GeoTIFFOptions } from "../sources/geotiff/options.js";
import { netcdf } from "../sources/netcdf/definition.js";
import type { CheckedNetCDFOptions, NetCDFOptions } from "../sources/netcdf/options.js";
import { observations } from "../sources/observations/definition.js";
import type { CheckedObservationsOptions, ObservationsOptions } from "../sources/observations/options.js";
import { pep725 } from "../sources/pep725/definition.js";
import type { CheckedPEP725Options, PEP725PhenorOptions } from "../sources/pep725/options.js";
import { phenocam } from "../sources/phenocam/definition.js";
import type { CheckedPhenocamOptions, PhenocamOptions } from "../sources/phenocam/options.js";
import { power } from "../sources/power/definition.js";
import type { CheckedPOWEROptions, POWEROptions, POWERVariable } from "../sources/power/options.js";
import { resolveAllSettings } from "../sources/registry.js";
import { rnpn } from "../sources/rnpn/definition.js";
import type { CheckedRNPNOptions, RNPNOptions } from "../sources/rnpn/options.js";
import { rppo } from "../sources/rppo/definition.js";
import type { CheckedRPPOOptions, RPPOOptions } from "../sources/rppo/options.js";
import type { Settings } from "../sources/settings.js";
import { weatherTable } from "../sources/weather-table/definition.js";
import type { CheckedWeatherTableOptions, WeatherTableOptions } from "../sources/weather-table/options.js";
import type { Cube } from "./cube.js";
import { Dataset, PARTS } from "./dataset.js";
import type { GriddedInput, InferPoints, LoadResult, WithPoints } from "./load-result.js";
import type { Table } from "./table.js";
import { configureWithPoints, fetchWithRecords } from "./table-dataset.js";

/**
 * E-OBS: daily gridded weather for Europe, from 1950 onwards.
 *
 * @example
 * await new EOBS({ years: [2000, 2002], points: [11.9, 50.65], resample: { frequency: "M" } }).load();
 * // Table: 3 rows x 14 columns
 */
export class EOBS<
  P extends Points | Table | undefined = undefined,
  GivenOptions = WithPoints,
  const Features extends readonly Feature[] = readonly Feature[],
> extends Dataset<CheckedEOBSOptions, Cube<EOBSVariable>, LoadResult<P, GivenOptions, EOBSVariable>> {
  /** Validates the options, and throws if they are invalid. Does not download or read any data. */
  constructor(options: GriddedInput<EOBSOptions, P, GivenOptions, Features, EOBSVariable>, settings?: Settings) {
    super(configureWithPoints(eobs, options, resolveAllSettings(settings, "code")));
  }

  /**
   * Writes extracts: cached subsets with the selected years and area, which later loads read much faster. The original
   * files are kept. Returns the paths of the files that a load reads.
   */
  async prepare(options: RunOptions = {}): Promise<string[]> {
    warnOfUnknownOptions(options, "prepare");
    return fetchWithRecords(this[PARTS], options, "extracts");
  }
}

/**
 * Your own NetCDF files that follow the CF conventions: any kind of grid, or time series at stations.
 *
 * @example
 * await new NetCDF({ files: "era5/*.nc", variables: { air: "t2m" }, points: [30.06, -1.94] }).load();
 */
export class NetCDF<
  P extends Points | Table | undefined = undefined,
  GivenOptions = WithPoints,
  const Features extends readonly Feature[] = readonly Feature[],
> extends Dataset<CheckedNetCDFOptions, Cube, LoadResult<P, GivenOptions, string>> {
  /** Validates the options, and throws if they are invalid. Does not download or read any data. */
  constructor(options: GriddedInput<NetCDFOptions, P, GivenOptions, Features, string>, settings?: Settings) {
    super(configureWithPoints(netcdf, options, resolveAllSettings(settings, "code")));
  }

  /**
   * Writes extracts: cached subsets with the selected years and area, which later loads read much faster. Keep your
   * original files, because loads still need them. Returns the paths of the extracts.
   */
  async prepare(options: RunOptions = {}): Promise<string[]> {
    warnOfUnknownOptions(options, "prepare");
    return fetchWithRecords(this[PARTS], options, "extracts");
  }
}

/**
 * Your own GeoTIFF files, such as those of CHELSA, WorldClim, PRISM or CHIRPS.
 *
 * @example
 * await new GeoTIFF({ variables: { rain: "chelsa/pr_{month}_{year}.tif" }, points: [11.9, 50.65] }).load();
 */
export class GeoTIFF<
  P extends Points | Table | undefined = undefined,
  GivenOptions = WithPoints,
  const Features extends readonly Feature[] = readonly Feature[],
> extends Dataset<CheckedGeoTIFFOptions, Cube, LoadResult<P, GivenOptions, string>> {
  /** Validates the options, and throws if they are invalid. Does not download or read any data. */
  constructor(options: GriddedInput<GeoTIFFOptions, P, GivenOptions, Features, string>, settings?: Settings) {
    super(configureWithPoints(geotiff, options, resolveAllSettings(settings, "code")));
  }
}

/**
 * Your own weather at stations, from tables such as those of weather services and loggers.
 *
 * @example
 * await new WeatherTable({ files: "weather/*.csv", variables: { tmax: "TMAX" }, points: [11.9, 50.65] }).load();
 */
export class WeatherTable<
  P extends Points | Table | undefined = undefined,
  GivenOptions = WithPoints,
  const Features extends readonly Feature[] = readonly Feature[],
> extends Dataset<CheckedWeatherTableOptions, Cube, LoadResult<P, GivenOptions, string>> {
  /** Validates the options, and throws if they are invalid. Does not read any data. */
  constructor(options: GriddedInput<WeatherTableOptions, P, GivenOptions, Features, string>, settings?: Settings) {
    super(configureWithPoints(weatherTable, options, resolveAllSettings(settings, "code")));
  }
}

/**
 * Observations from PEP725, the Pan European Phenology database.
 *
 * @example
 * await new PEP725Phenor({ species: "Syringa vulgaris", years: [2000, 2002], area: germany }).load();
 * // Table: 4,723 rows x 3 columns
 */
export class PEP725Phenor extends Dataset<Omit<CheckedPEP725Options, "credentialFile">, Table, Table> {
  /** Validates the options, and throws if they are invalid. Does not download or read any data. */
  constructor(options: PEP725PhenorOptions, settings?: Settings) {
    super({ configured: configure(pep725, options, resolveAllSettings(settings, "code")) });
  }
}

/**
 * Your own observations, from a file in which each row has a place and a year or date.
 *
 * @example
 * await new Observations({ file: "flowering.csv" }).load(); // year, geometry, day, and the file's other columns
 */
export class Observations extends Dataset<CheckedObservationsOptions, Table, Table> {
  /** Validates the options, and throws if they are invalid. Does not download or read any data. */
  constructor(options: ObservationsOptions, settings?: Settings) {
    super({ configured: configure(observations, options, resolveAllSettings(settings, "code")) });
  }
}

/**
 * Daymet: daily weather for North America on a 1 km grid, from 1980 onwards.
 *
 * @example
 * await new Daymet({ years: [2000, 2002], points: [-86, 39.6], resample: { frequency: "M" } }).load();
 */
export class Daymet<
  P extends Points | Table | undefined = undefined,
  GivenOptions = WithPoints,
  const Features extends readonly Feature[] = readonly Feature[],
> extends Dataset<CheckedDaymetOptions, Cube<DaymetVariable>, LoadResult<P, GivenOptions, DaymetVariable>> {
  /** Validates the options, and throws if they are invalid. Does not download or read any data. */
  constructor(options: GriddedInput<DaymetOptions, P, GivenOptions, Features, DaymetVariable>, settings?: Settings) {
    super(configureWithPoints(daymet, options, resolveAllSettings(settings, "code")));
  }
}

/**
 * NASA POWER: daily weather at any place on Earth, in cells of about 50 km, from 1981 onwards. Needs no account.
 *
 * @example
 * await new POWER({ years: [2000, 2002], points: [135.77, 35.01], resample: { frequency: "M" } }).load();
 */
export class POWER<
  P extends Points | Table | undefined = undefined,
  GivenOptions = WithPoints,
  const Features extends readonly Feature[] = readonly Feature[],
> extends Dataset<CheckedPOWEROptions, Cube<POWERVariable>, Table> {
  /** Validates the options, and throws if they are invalid. Does not download or read any data. */
  constructor(options: GriddedInput<POWEROptions, P, GivenOptions, Features, POWERVariable>, settings?: Settings) {
    super(configureWithPoints(power, options, resolveAllSettings(settings, "code")));
  }
}

/**
 * MODIS and other satellite products, subset by NASA's AppEEARS service. Requires an Earthdata account.
 *
 * @example
 * const greenup = { product: "MCD12Q2", version: "061", layers: ["Greenup"] };
 * await new Appeears({ ...greenup, years: [2009, 2011], points: [9.1, 49.1] }).load();
 */
export class Appeears<P extends Points | Table | undefined = undefined, GivenOptions = WithPoints> extends Dataset<
  CheckedAppeearsOptions,
  LoadResult<P, GivenOptions, string>,
  LoadResult<P, GivenOptions, string>
> {
  /** Validates the options, and throws if they are invalid. Does not download or read any data. */
  constructor(options: Omit<AppeearsOptions, "points"> & InferPoints<P, GivenOptions>, settings?: Settings) {
    super(configureWithPoints(appeears, options, resolveAllSettings(settings, "code")));
  }
}

/**
 * Observations from the USA National Phenology Network.
 *
 * @example
 * await new RNPN({ years: [2010, 2011], speciesIds: "common lilac", phenophaseIds: "Leaves" }).load();
 */
export class RNPN extends Dataset<CheckedRNPNOptions, Table, Table> {
  /** Validates the options, and throws if they are invalid. Does not download or read any data. */
  constructor(options: RNPNOptions, settings?: Settings) {
    super({ configured: configure(rnpn, options, resolveAllSettings(settings, "code")) });
  }
}

/**
 * Time series of vegetation greenness from the cameras of the PhenoCam Network.
 *
 * @example
 * await new Phenocam({ years: [2010, 2011], site: "harvard$", variables: ["gcc_90"] }).load();
 */
export class Phenocam extends Dataset<CheckedPhenocamOptions, Table, Table> {
  /** Validates the options, and throws if they are invalid. Does not download or read any data. */
  constructor(options: PhenocamOptions, settings?: Settings) {
    super({ configured: configure(phenocam, options, resolveAllSettings(settings, "code")) });
  }
}

/**
 * Records from the Plant Phenology Ontology portal, read from an exported file or from the Python package's cache.
 *
 * @example
 * await new RPPO({ genus: "Syringa", files: "ppo_download.zip", inferEvent: "first_yes_day" }).load();
 */
export class RPPO extends Dataset<CheckedRPPOOptions, Table, Table> {
  /** Validates the options, and throws if they are invalid. Does not download or read any data. */
  constructor(options: RPPOOptions, settings?: Settings) {
    super({ configured: configure(rppo, options, resolveAllSettings(settings, "code")) });
  }
}

/** @internal Creates the public object for a dataset whose options are already validated. */
export function toPublicDataset(configured: ConfiguredDataset): Dataset {
  const classes = {
    [eobs.kind]: EOBS,
    [netcdf.kind]: NetCDF,
    [geotiff.kind]: GeoTIFF,
    [weatherTable.kind]: WeatherTable,
    [pep725.kind]: PEP725Phenor,
    [observations.kind]: Observations,
    [daymet.kind]: Daymet,
    [power.kind]: POWER,
    [rnpn.kind]: RNPN,
    [phenocam.kind]: Phenocam,
    [appeears.kind]: Appeears,
    [rppo.kind]: RPPO,
  };
  // Create an instance of the subclass but run only the base constructor, so that validation is not repeated.
  return Reflect.construct(Dataset, [{ configured }], classes[configured.definition.kind]);
}
