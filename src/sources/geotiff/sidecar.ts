/** Reads the file `NAME.tif.aux.json`, in which R's terra keeps the dates and units of the bands. */
import { readFileSync } from "node:fs";
import { errorMessage, SpringtimeError } from "../../basics/errors.js";
import { statIfExists } from "../../files/find.js";

export interface Sidecar {
  readonly dates?: string[];
  /** Set only if all bands have the same units. */
  readonly units?: string;
}

export function sidecarPath(rasterPath: string): string {
  return `${rasterPath}.aux.json`;
}

export function readSidecar(rasterPath: string): Sidecar {
  const path = sidecarPath(rasterPath);
  if (!statIfExists(path)) return {};
  try {
    const { time, unit } = JSON.parse(readFileSync(path, "utf8")) as Record<string, unknown>;
    const units = new Set([unit ?? []].flat().map(String));
    return {
      dates: time ? [time].flat().map(String) : undefined,
      units: (units.size === 1 && [...units][0]) || undefined,
    };
  } catch (error) {
    throw new SpringtimeError("BAD_FILE", `${path} cannot be read: ${errorMessage(error)}.`, error);
  }
}
