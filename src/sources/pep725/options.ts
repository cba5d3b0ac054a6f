/** The options and settings of PEP725, as types. */
import type { Area, WithCheckedYears, Years } from "../../recipe/options/types.js";

/** The columns that PEP725 records have. */
export type PEP725Column =
  "year" | "geometry" | "day" | "pep_id" | "bbch" | "country" | "species" | "national_id" | "alt" | "name";

/** What `new PEP725Phenor` takes. */
export interface PEP725PhenorOptions {
  /** Keeps the records of these years. */
  readonly years?: Years;
  /** A species, genus or cultivar, matched literally in any letter case. */
  readonly species: string;
  /** A BBCH code, or one of PEP725's own from 100 on. Default: all phases. */
  readonly phenophase?: number | null;
  /** Default: `["year", "geometry", "day"]`. */
  readonly includeCols?: readonly PEP725Column[] | "all";
  /** Keeps the records in it. */
  readonly area?: Area;
  /** Holds an e-mail address and a password, a line each. Never written to a recipe. */
  readonly credentialFile?: string;
  /** Exports, archives or folders that you downloaded yourself, as paths or globs. Then nothing is downloaded. */
  readonly files?: string | readonly string[];
}

export type CheckedPEP725Options = Omit<WithCheckedYears<PEP725PhenorOptions>, "includeCols" | "files"> & {
  readonly includeCols: readonly PEP725Column[] | "all";
  readonly files?: readonly string[];
};

/** The settings of PEP725's service. */
export interface PEP725Settings {
  /** The root address of a mirror. Default: `SPRINGTIME_PEP725_URL`. */
  pep725Url?: string;
  /** Takes the place of every dataset's `credentialFile`. */
  pep725CredentialsFile?: string;
}
