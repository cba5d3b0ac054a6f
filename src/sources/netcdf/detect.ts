/** Tells files of grids from tables. */
import { firstBytes, statIfExists } from "../../files/find.js";

const GRID_EXTENSION = /\.(nc4?|cdf|netcdf|gri?b2?|bil|tiff?)$/i;

/** Also checks the extension, so that a corrupt grid file gets an error about grids and not about observations. */
export async function isGrid(path: string): Promise<boolean> {
  const start = firstBytes(path, 4);
  const stats = statIfExists(path);
  const isPipe = stats && !stats.isFile() && !stats.isDirectory();
  // The signatures are those of NetCDF-3, HDF5, GRIB and TIFF. A missing or empty file counts as a grid too.
  if ((start === "" && !isPipe) || GRID_EXTENSION.test(path) || /^(CDF[^ -~]|.HDF|GRIB|II[*+]\0|MM\0[*+])/.test(start))
    return true;
  // A zip file starts with "PK".
  if (!start.startsWith("PK")) return false;
  const { listZipEntries } = await import("./zips.js");
  return (await listZipEntries(path)).some((name) => GRID_EXTENSION.test(name));
}
