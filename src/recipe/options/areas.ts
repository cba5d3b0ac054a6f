/** Areas that users can name. */
import type { Area } from "./types.js";

/** springtime's box around Germany. */
export const germany: Area = Object.freeze({
  name: "Germany",
  bbox: Object.freeze([5.98865807458, 47.3024876979, 15.0169958839, 54.983104153] as const),
});
