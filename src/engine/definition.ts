/** The interface that each data source implements. The engine does the planning and reading. */
import type * as z from "zod/mini";
import type { Context } from "../basics/context.js";
import type { FullSettings, ServiceSetting } from "../basics/settings.js";
import type { ExtractBounds, SeriesSpec, SpatialExtent, Stations } from "../native/addon.js";
import type { YearRange } from "../recipe/options/types.js";
import type { RemoteInput, TableData } from "../table/data.js";
import type { GridPlan } from "./grid-plan.js";
import type { Operations, WindowExtents } from "./operations.js";
import type { StationChoice } from "./station-choice.js";

interface BaseDefinition<Options> {
  /** The value of the `dataset` key in a recipe. */
  readonly kind: string;
  /** Other spellings of `kind` that a recipe may use. */
  readonly aliases?: readonly string[];
  readonly schema: z.ZodMiniType<Options>;
  /** The settings of the dataset's web service, by their key in `Settings`. */
  readonly settings?: Readonly<Record<string, ServiceSetting>>;
  /** The dataset's folders in the cache, which the `cache` command lists. */
  readonly cacheFolders?: readonly string[];
  /** True if the `cache` command must also list the files one level below `cacheFolders`. */
  readonly hasCacheSubfolders?: boolean;
  /** Options that are never shown or saved in a recipe. */
  readonly secrets?: readonly string[];
  /** Makes the paths in the validated options absolute. */
  resolvePaths?(options: Options, settings: FullSettings): Options;
  /** Chooses the definition to use, if the options decide whether the result is records or a grid. */
  variantFor?(options: Options): Definition<Options>;
  /** Called before the `cache` command removes a file from `cacheFolders`. */
  beforeRemoval?(path: string, cacheDir: string): Promise<void>;
}

/** A dataset of records: rows that each have a year and a place. */
export interface RecordsDefinition<Options> extends BaseDefinition<Options> {
  readonly resultType: "records";
  /** Whether the records are a table in memory, which no recipe can describe. */
  readonly isInMemory?: boolean;
  /** Downloads any data that is not cached, and returns the paths of the files that `open` reads. */
  fetch(options: Options, context: Context, records?: TableData): Promise<string[]>;
  /** Reads the table. With `raw`, no selection is applied. `records` is the table that `points.source` names. */
  open(options: Options, context: Context, raw: boolean, records?: TableData): Promise<TableData>;
}

/** A gridded dataset, which is read from NetCDF files or from series in memory. */
export interface GridDefinition<Options> extends BaseDefinition<Options> {
  readonly resultType: "grid";
  /** The name of the tables that are extracted from the dataset. */
  readonly tableName: string;
  /** The prefix of the columns that `keepGridLocation` adds. */
  readonly locationPrefix: string;
  /** True if `open` returns only the requested years, so that a feature added later may need more files. */
  readonly opensByYear?: boolean;
  /** Returns the names that the variables have in results. */
  variables(options: Options): readonly string[];
  /** Returns the years to select. Default: the `years` option. */
  years?(options: Options, records: TableData | undefined): YearRange | undefined;
  /** Adjusts the operations that the engine derived from the options. */
  operations?(options: Options, defaults: Operations): Operations;
  /** Downloads any data that is not cached, and returns the files of each variable. */
  open(options: Options, request: DataRequest, context: Context): Promise<GridFiles>;
  /** Like `open`, but for the elevation of the cells. `storedName` is the `heightCorrection.heights` option. */
  openHeights?(
    options: Options,
    storedName: string | undefined,
    request: DataRequest,
    context: Context,
  ): Promise<GridFiles>;
  /** Writes the extracts for a plan and returns their paths. Only needed if `open` does not write extracts. */
  writeExtracts?(options: Options, plan: GridPlan, context: Context): Promise<string[]>;
  /** Reads file headers ahead of the load, while the dataset that `points.source` names is still loading. */
  warmUp?(options: Options, context: Context): Promise<unknown>;
}

export type Definition<Options> = RecordsDefinition<Options> | GridDefinition<Options>;

/**
 * Chooses between originals and extracts: `quickest` is for loads, `originals` for `download`, and `extracts` for
 * `prepare`. Only `extracts` writes extracts when the dataset's options do not ask for them.
 */
export type FetchMode = "quickest" | "originals" | "extracts";

/** The years and places that a load needs from a gridded dataset. */
export interface DataRequest {
  /** Undefined selects all years in the files. */
  readonly years: YearRange | undefined;
  /** The years that have records, if only those of `years` are needed. */
  readonly onlyYears?: readonly number[];
  /** The feature windows that extend into other years. */
  readonly windows: WindowExtents;
  readonly extent: SpatialExtent;
  /** The year of each record, if the points come from records. */
  readonly recordYears?: Float64Array;
  readonly mode: FetchMode;
}

/** The files, or the series in memory, that a gridded dataset provides for a request. */
export interface GridFiles {
  /** One entry for each variable. */
  readonly specs: SeriesSpec[];
  /** Throws if the original of an extract has changed. The core checks the files that it reads itself. */
  readonly checkOriginals?: () => void;
  /** Replaces `specs` for time series at stations. `files` are the files that the series were read from. */
  readonly stations?: { readonly series: Stations; readonly files: readonly string[] };
  /** True if there is one value per year, so that column names need no period label. */
  readonly isYearly?: boolean;
  /** True if each series is valid only at its own place, so that other places must not take the nearest one. */
  readonly isOnlyForOwnPlaces?: boolean;
  /** Set if rows do not take the nearest of `stations`. */
  readonly stationChoice?: StationChoice;
  /** The name of the data in provenance and reports. */
  readonly dataset: string;
  /** The citation that the terms of use require. */
  readonly citation?: string;
  /** Maps each unpacked file to the user's archive that contained it. */
  readonly archives?: ReadonlyMap<string, string>;
  /** Maps each file that caches all or part of a remote file to that remote file. */
  readonly remote?: ReadonlyMap<string, RemoteInput>;
  /** Selected years whose files were not opened, because no record needs them. */
  readonly unopenedYears?: readonly number[];
  /** If present, the engine may reuse these files for the same options until a dependency changes. */
  readonly dependencies?: CacheDependencies;
}

/** Everything that the choice of files depended on, apart from the options and the years. */
export interface CacheDependencies {
  /** The files and folders that were checked, including paths that did not exist. */
  readonly paths: string[];
  /** The bounds of each extract that was considered, and whether it contained the requested places. */
  readonly checkedBounds: [bounds: ExtractBounds, covers: boolean][];
}

/** A dataset definition together with a user's validated options and settings. */
export interface ConfiguredDataset<Options = object, DefinitionType = Definition<Options>> {
  readonly definition: DefinitionType;
  readonly options: Options;
  readonly settings: FullSettings;
}
