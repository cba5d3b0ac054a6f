/** Reads the files beside a GeoTIFF that change its meaning. */
import { readFileSync } from "node:fs";
import { errorMessage, SpringtimeError } from "../../basics/errors.js";
import { statIfExists } from "../../files/find.js";

export interface Sidecar {
  readonly dates?: string[];
  /** Set only if all bands have the same units. */
  readonly units?: string;
  readonly statesCrs?: boolean;
}

/** R's terra keeps the dates and units of the bands in `terra`. GDAL keeps what a TIFF has no room for in the others. */
export function sidecarPaths(rasterPath: string): { terra: string; gdal: string; mask: string } {
  return { terra: `${rasterPath}.aux.json`, gdal: `${rasterPath}.aux.xml`, mask: `${rasterPath}.msk` };
}

export function readSidecar(rasterPath: string): Sidecar {
  const { terra, gdal, mask } = sidecarPaths(rasterPath);
  const xml = readIfExists(gdal, (text) => text) ?? "";
  const [, element] = /<(Scale|Offset|NoDataValue|GeoTransform)\b/.exec(xml) ?? [];
  if (element || statIfExists(mask)) {
    const problem = element ? `${gdal} states the ${element} of its raster` : `${mask} marks the missing cells`;
    const command = element ? "gdal_translate" : "gdalwarp -dstnodata -9999 -ot Float32";
    const advice = `Write that into the GeoTIFF itself with \`${command} IN.tif OUT.tif\``;
    throw new SpringtimeError("UNSUPPORTED_FILE", `${problem}, and such a file is not read. ${advice}.`);
  }
  return { ...readIfExists(terra, parseTerraSidecar), statesCrs: /<SRS\b/.test(xml) };
}

function parseTerraSidecar(text: string): Sidecar {
  const { time, unit } = JSON.parse(text) as Record<string, unknown>;
  const units = new Set([unit ?? []].flat().map(String));
  return {
    dates: time ? [time].flat().map(String) : undefined,
    units: (units.size === 1 && [...units][0]) || undefined,
  };
}

function readIfExists<Parsed>(path: string, parse: (text: string) => Parsed): Parsed | undefined {
  try {
    return statIfExists(path) && parse(readFileSync(path, "utf8"));
  } catch (error) {
    throw new SpringtimeError("BAD_FILE", `${path} cannot be read: ${errorMessage(error)}.`, error);
  }
}
