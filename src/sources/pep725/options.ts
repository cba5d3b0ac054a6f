/** Option and setting types of the dataset `PEP725Phenor`. */
import type { Area, RecordSelectionOptions, WithCheckedYears, Years } from "../../recipe/options/types.js";

/** The columns that PEP725 records have. */
export type PEP725Column =
  "year" | "geometry" | "day" | "pep_id" | "bbch" | "country" | "species" | "national_id" | "alt" | "name";

/** The options of `new PEP725Phenor`. */
export interface PEP725PhenorOptions extends RecordSelectionOptions {
  /** Keeps the records of these years. */
  readonly years?: Years;
  /** A species, genus or cultivar. The name is matched literally, ignoring case. */
  readonly species: string;
  /** A BBCH code, or a PEP725-specific code (100 or higher). Default: all phases. */
  readonly phenophase?: number | null;
  /** The columns of the result. Default: `["year", "geometry", "day"]`. */
  readonly includeCols?: readonly PEP725Column[] | "all";
  /** Keeps the records inside this area. */
  readonly area?: Area;
  /** A file with your e-mail address on line 1 and your password on line 2. It is never written to a recipe. */
  readonly credentialFile?: string;
  /** Paths or globs of exports, archives or folders that you downloaded yourself. If set, nothing is downloaded. */
  readonly files?: string | readonly string[];
}

export type CheckedPEP725Options = Omit<WithCheckedYears<PEP725PhenorOptions>, "includeCols" | "files"> & {
  readonly includeCols: readonly PEP725Column[] | "all";
  readonly files?: readonly string[];
};

/** Settings for the PEP725 service. */
export interface PEP725Settings {
  /** The base URL of a mirror. Default: `SPRINGTIME_PEP725_URL`. */
  pep725Url?: string;
  /** Overrides the `credentialFile` of every dataset. */
  pep725CredentialsFile?: string;
}
