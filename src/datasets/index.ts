import { EOBS } from "./eobs/eobs.js";
import { NetCDF } from "./netcdf/netcdf.js";
import { Observations } from "./observations/observations.js";
import { PEP725Phenor } from "./pep725/pep725.js";

/** Every dataset that a recipe can name. Each has a static `kind` and `schema`. */
export const DATASETS = [EOBS, NetCDF, PEP725Phenor, Observations] as const;
