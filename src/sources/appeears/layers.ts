/** Provides the metadata of an AppEEARS product's layers: units, fill values and valid ranges. */
import { join } from "node:path";
import * as z from "zod/mini";
import type { Context } from "../../basics/context.js";
import { errorMessage, hasCode, SpringtimeError } from "../../basics/errors.js";
import { formatList, suggest } from "../../basics/messages.js";
import { downloadToCache } from "../../cache/service-files.js";
import { writeContent } from "../../files/atomic.js";
import { statIfExists } from "../../files/find.js";
import { readBytes } from "../../files/text.js";
import { unusableFileError } from "../shared/csv.js";
import { type CheckedAppeearsOptions, FOLDER, productId } from "./options.js";

export const CITATION =
  "Cut out by NASA's AppEEARS (LP DAAC). NASA's own products are open; cite each by its DOI, " +
  "which https://appeears.earthdatacloud.nasa.gov/products lists.";

/** The service sends an empty string for an unknown number. */
const optionalNumber = z.catch(z.optional(z.number()), undefined);
const layerSchema = z.looseObject({
  Units: z.catch(z.optional(z.string()), undefined),
  FillValue: optionalNumber,
  FillValueAll: z.catch(z.optional(z.array(z.number())), undefined),
  ScaleFactor: optionalNumber,
  AddOffset: optionalNumber,
  ValidMin: optionalNumber,
  ValidMax: optionalNumber,
});
const layersSchema: z.ZodMiniType<Layers> = z.record(z.string(), layerSchema);

export interface Layer {
  readonly Units?: string;
  readonly FillValue?: number;
  readonly FillValueAll?: number[];
  readonly ScaleFactor?: number;
  readonly AddOffset?: number;
  readonly ValidMin?: number;
  readonly ValidMax?: number;
}
export type Layers = Record<string, Layer>;

/** MCD12Q2's date layers are built in, so that the Python package's cache, which has no layer list, works offline. */
const MCD12Q2_DATE_LAYERS = ["Greenup", "MidGreenup", "Peak", "Maturity", "Senescence", "MidGreendown", "Dormancy"];

function layerListPath(options: CheckedAppeearsOptions, context: Context): string {
  return join(context.settings.cacheDir, FOLDER, `${productId(options)}.layers.json`);
}

/** Returns the layer list from the cache, or else from the service. Throws if a requested layer does not exist. */
export async function ensureLayersCached(options: CheckedAppeearsOptions, context: Context): Promise<Layers> {
  const path = layerListPath(options, context);
  if (!statIfExists(path)) {
    await downloadToCache(path, context, async (draft) => {
      const layers = await (await import("./products.js")).fetchLayers(options, layersSchema, context);
      await writeContent(draft, [JSON.stringify({ format: 1, layers })]);
    });
  }
  const layers = await readLayers(path);
  for (const name of options.layers.filter((requested) => !Object.hasOwn(layers, requested))) {
    const available = Object.keys(layers);
    throw new SpringtimeError(
      "UNKNOWN_VARIABLE",
      `${productId(options)} has no layer ${name}.${suggest(name, available)} It has ${formatList(available, 40)}.`,
    );
  }
  return layers;
}

async function readLayers(path: string): Promise<Layers> {
  const text = (await readBytes(path)).toString();
  try {
    return z.object({ format: z.literal(1), layers: layersSchema }).parse(JSON.parse(text)).layers;
  } catch {
    throw unusableFileError(path, "it is not a valid list of layers");
  }
}

/** Returns the layers for a result that is already cached, so it must not fail when there is no network. */
export async function loadLayersEvenIfOffline(options: CheckedAppeearsOptions, context: Context): Promise<Layers> {
  if (options.product === "MCD12Q2") {
    const listed = statIfExists(layerListPath(options, context)) ? await ensureLayersCached(options, context) : {};
    const describeLayer = (name: string): Layer => {
      // The service gives the units of these layers only as "Day".
      const dateUnits = MCD12Q2_DATE_LAYERS.includes(name) && { Units: "days since 1970-01-01" };
      return { FillValue: 32_767, ...listed[name], ...dateUnits };
    };
    return Object.fromEntries(options.layers.map((name) => [name, describeLayer(name)]));
  }
  try {
    return await ensureLayersCached(options, context);
  } catch (error) {
    if (!hasCode(error, "OFFLINE", "DOWNLOAD_FAILED", "NOT_ON_SERVER", "WRITE_FAILED")) throw error;
    context.warn(
      "CACHE_NOT_CHECKED",
      `The fill values of ${productId(options)} are unknown, ` +
        `so they are kept as numbers instead of missing values. ${errorMessage(error)}`,
    );
    return {};
  }
}

/**
 * Returns a test for fill values and out-of-range values. The results of AppEEARS point requests have scaled data, but
 * unscaled fill values.
 */
export function fillValueTest({
  FillValue,
  FillValueAll = [],
  ScaleFactor,
  AddOffset = 0,
  ValidMin,
  ValidMax,
}: Layer): (value: number) => boolean {
  const limits = [ValidMin ?? Number.NEGATIVE_INFINITY, ValidMax ?? Number.POSITIVE_INFINITY];
  const scaled = limits.map((limit) => limit * (ScaleFactor || 1) + AddOffset);
  // Some products give the valid range before scaling and others after it, so accept both.
  const bounds = [...scaled, ...limits];
  const low = Math.min(...bounds);
  const high = Math.max(...bounds);
  const tolerance = (limit: number): number => 1e-6 * Math.abs(limit);
  return (value) =>
    value === FillValue ||
    FillValueAll.includes(value) ||
    value < low - tolerance(low) ||
    value > high + tolerance(high);
}
