/** Predefined areas. */
import type { Area } from "./types.js";

/** The bounding box of Germany, as defined by the Python package. */
export const germany: Area = Object.freeze({
  name: "Germany",
  bbox: Object.freeze([5.98865807458, 47.3024876979, 15.0169958839, 54.983104153] as const),
});
