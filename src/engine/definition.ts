/** What a dataset has to say about itself. The engine does the rest. */
import type * as z from "zod/mini";
import type { Context } from "../basics/context.js";
import type { FullSettings, ServiceSetting } from "../basics/settings.js";
import type { Coverage, Extent, SeriesSpec, Stations } from "../native/addon.js";
import type { YearRange } from "../recipe/options/types.js";
import type { RemoteInput, TableData } from "../table/data.js";
import type { GridPlan } from "./grid-plan.js";
import type { Operations, WindowExtents } from "./operations.js";

interface BaseDefinition<Options> {
  /** Its name in recipes. */
  readonly kind: string;
  readonly schema: z.ZodMiniType<Options>;
  /** The settings of its service, by their key in `Settings`. */
  readonly settings?: Readonly<Record<string, ServiceSetting>>;
  /** Its folders in the cache, which the `cache` command lists. */
  readonly cacheFolders?: readonly string[];
  readonly hasCacheSubfolders?: boolean;
  /** Options that are never shown or saved in a recipe. */
  readonly secrets?: readonly string[];
  /** Makes the paths among the checked options absolute. */
  resolvePaths?(options: Options, settings: FullSettings): Options;
  /** For a dataset whose options decide whether it is records or a grid. */
  variantFor?(options: Options): Definition<Options>;
  /** Called before the `cache` command removes a file of its folders. */
  beforeRemoval?(path: string, cacheDir: string): Promise<void>;
}

/** A dataset that is rows of year and place. */
export interface RecordsDefinition<Options> extends BaseDefinition<Options> {
  readonly gives: "records";
  /** Fetches what the cache lacks, and gives the paths of the files that `open` reads. */
  fetch(options: Options, context: Context, records?: TableData): Promise<string[]>;
  /** `raw` asks for the files as they are, before any selection. `records` are those of `points.source`. */
  open(options: Options, context: Context, raw: boolean, records?: TableData): Promise<TableData>;
}

/** A dataset that is NetCDF files. */
export interface GridDefinition<Options> extends BaseDefinition<Options> {
  readonly gives: "grid";
  /** The name of its tables, and the prefix of the columns of `keepGridLocation`. */
  readonly tableName: string;
  readonly locationPrefix: string;
  /** Set if `open` gives only the years that are needed, so that a later step may need another. */
  readonly opensByYear?: boolean;
  /** The names that its variables have in results. */
  variables(options: Options): readonly string[];
  /** The years to select, if they are not simply those of the options. */
  years?(options: Options, records: TableData | undefined): YearRange | undefined;
  /** The steps to take, if they are not simply those of the options. */
  operations?(options: Options, defaults: Operations): Operations;
  /** Fetches what the cache lacks, and says which files hold each variable. */
  open(options: Options, request: DataRequest, context: Context): Promise<GridFiles>;
  /** As `open`, for the heights of the cells. `stored` is what the user calls them, if anything. */
  openHeights?(
    options: Options,
    storedName: string | undefined,
    request: DataRequest,
    context: Context,
  ): Promise<GridFiles>;
  /** For a dataset whose `open` writes no extracts itself. Gives the paths of those that hold the plan. */
  writeExtracts?(options: Options, plan: GridPlan, context: Context): Promise<string[]>;
  /** Starts reading headers that a load will need, while its source is still being read. */
  warmUp?(options: Options, context: Context): Promise<unknown>;
}

export type Definition<Options> = RecordsDefinition<Options> | GridDefinition<Options>;

/** Which files to give when both an original and an extract are there. Only `extracts` writes them unasked. */
export type FetchMode = "quickest" | "originals" | "extracts";

/** What a request needs of a gridded dataset. */
export interface DataRequest {
  readonly years: YearRange | undefined;
  /** If it needs only some of those years, which ones. */
  readonly onlyYears?: readonly number[];
  /** The windows that need other years too. */
  readonly windows: WindowExtents;
  readonly extent: Extent;
  /** If its points are records, the year of each. */
  readonly recordYears?: Float64Array;
  readonly mode: FetchMode;
}

export interface GridFiles {
  readonly specs: SeriesSpec[];
  /** In place of specs: series at some places, and the files that they were read from. */
  readonly stations?: { readonly series: Stations; readonly files: readonly string[] };
  /** Set if a value is a year's, so that its column needs no label. */
  readonly isYearly?: boolean;
  /** What to call the data, and the credit that its terms ask for. */
  readonly dataset: string;
  readonly citation?: string;
  /** For a file that was unpacked, the user's own file that it came from. */
  readonly archives?: ReadonlyMap<string, string>;
  /** For a file in the cache that is a copy of all or part of one on a server. */
  readonly remote?: ReadonlyMap<string, RemoteInput>;
  /** Years that were asked for, and whose files were not needed. */
  readonly unopenedYears?: readonly number[];
  /** Given if the same options get these files for as long as it holds, so that they need not be looked for again. */
  readonly dependencies?: CacheDependencies;
}

/** All that the choice of some files rested on, apart from the options and the years. */
export interface CacheDependencies {
  /** Files and folders, whether they are there or not. */
  readonly paths: string[];
  /** Each extract that was considered, and whether it held the request's places. */
  readonly coverages: [coverage: Coverage, covers: boolean][];
}

/** A definition with a user's checked options and settings. */
export interface ConfiguredDataset<Options = object, DefinitionType = Definition<Options>> {
  readonly definition: DefinitionType;
  readonly options: Options;
  readonly settings: FullSettings;
}
