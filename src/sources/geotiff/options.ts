/** Option types of the dataset `GeoTIFF`. */
import type { WithCheckedYears } from "../../recipe/options/types.js";
import type { NetCDFOptions, NetCDFVariable } from "../netcdf/options.js";

/** Says which files and bands hold a variable, and how to convert it before periods and features are computed. */
export interface GeoTIFFVariable extends Omit<NetCDFVariable, "stored"> {
  /** Paths, globs or https URLs. `{year}`, `{month}`, `{day}` and `{doy}` in them date the files. */
  readonly files: string | readonly string[];
  /**
   * Reads one band, by its number (starting at 1) or its description. A text also chooses all bands whose description
   * is that text and a date.
   */
  readonly band?: number | string;
}

/** The options of `new GeoTIFF`. */
export interface GeoTIFFOptions extends Omit<NetCDFOptions, "files" | "variables" | "select"> {
  /** A map from the name in the result to a `GeoTIFFVariable`, or just to its `files`. */
  readonly variables: Readonly<Record<string, string | GeoTIFFVariable>>;
}

export type CheckedGeoTIFFVariable = Omit<GeoTIFFVariable, "files"> & { readonly files: readonly string[] };

export type CheckedGeoTIFFOptions = Omit<WithCheckedYears<GeoTIFFOptions>, "variables"> & {
  readonly variables: Readonly<Record<string, CheckedGeoTIFFVariable>>;
};

export const HEIGHTS_REQUIRED =
  "must be the path of a GeoTIFF with the heights of the cells, or the name of a variable";

/** The limit of the TIFF format. */
export const MAX_BANDS = 65_535;
