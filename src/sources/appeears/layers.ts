/** What a product's layers are: their units, and which of their numbers stand for nothing. */
import { join } from "node:path";
import * as z from "zod/mini";
import type { Context } from "../../basics/context.js";
import { hasCode, messageOf, SpringtimeError } from "../../basics/errors.js";
import { listSome, suggest } from "../../basics/messages.js";
import { downloadToCache } from "../../cache/service-files.js";
import { writeContent } from "../../files/atomic.js";
import { statIfThere } from "../../files/find.js";
import { readBytes } from "../../files/text.js";
import { unusable } from "../shared/csv.js";
import { type CheckedAppeearsOptions, FOLDER, productOf } from "./options.js";

export const CITATION =
  "Cut out by NASA's AppEEARS (LP DAAC). NASA's own products are open; cite each by its DOI, which https://appeears.earthdatacloud.nasa.gov/products lists.";

/** What is not known is an empty text. */
const number = z.catch(z.optional(z.number()), undefined);
const layer = z.looseObject({
  Units: z.catch(z.optional(z.string()), undefined),
  FillValue: number,
  FillValueAll: z.catch(z.optional(z.array(z.number())), undefined),
  ScaleFactor: number,
  AddOffset: number,
  ValidMin: number,
  ValidMax: number,
});
const layerList: z.ZodMiniType<Layers> = z.record(z.string(), layer);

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

/** springtime keeps no list of layers, so the product that it was made for needs none. */
const DATES_OF_MCD12Q2 = ["Greenup", "MidGreenup", "Peak", "Maturity", "Senescence", "MidGreendown", "Dormancy"];

function pathOf(options: CheckedAppeearsOptions, context: Context): string {
  return join(context.settings.cacheDir, FOLDER, `${productOf(options)}.layers.json`);
}

/** From the cache, or else from the service. Fails unless the product has the wanted ones. */
export async function ensureLayersCached(options: CheckedAppeearsOptions, context: Context): Promise<Layers> {
  const path = pathOf(options, context);
  if (!statIfThere(path)) {
    await downloadToCache(path, context, async (draft) => {
      const layers = await (await import("./products.js")).fetchLayers(options, layerList, context);
      await writeContent(draft, [JSON.stringify({ format: 1, layers })]);
    });
  }
  const layers = await readLayers(path);
  for (const name of options.layers.filter((wanted) => !Object.hasOwn(layers, wanted))) {
    const known = Object.keys(layers);
    throw new SpringtimeError(
      "UNKNOWN_VARIABLE",
      `${productOf(options)} has no layer ${name}.${suggest(name, known)} It has ${listSome(known, 40)}.`,
    );
  }
  return layers;
}

async function readLayers(path: string): Promise<Layers> {
  const text = (await readBytes(path)).toString();
  try {
    return z.object({ format: z.literal(1), layers: layerList }).parse(JSON.parse(text)).layers;
  } catch {
    throw unusable(path, "it is no list of layers");
  }
}

/** For a result that is in the cache already, and so must not fail for want of a network. */
export async function layersOfCached(options: CheckedAppeearsOptions, context: Context): Promise<Layers> {
  if (options.product === "MCD12Q2") {
    const listed = statIfThere(pathOf(options, context)) ? await ensureLayersCached(options, context) : {};
    const described = (name: string): Layer => {
      // The service gives their units as a mere "Day".
      const dates = DATES_OF_MCD12Q2.includes(name) && { Units: "days since 1970-01-01" };
      return { FillValue: 32_767, ...listed[name], ...dates };
    };
    return Object.fromEntries(options.layers.map((name) => [name, described(name)]));
  }
  try {
    return await ensureLayersCached(options, context);
  } catch (error) {
    if (!hasCode(error, "OFFLINE", "DOWNLOAD_FAILED", "NOT_ON_SERVER", "WRITE_FAILED")) throw error;
    context.warn(
      "CACHE_NOT_CHECKED",
      `The fill values of ${productOf(options)} are not known, so they stay numbers. ${messageOf(error)}`,
    );
    return {};
  }
}

/** In a table of points, values have been scaled but fill values have not. */
export function isFill({
  FillValue,
  FillValueAll = [],
  ScaleFactor,
  AddOffset = 0,
  ValidMin,
  ValidMax,
}: Layer): (value: number) => boolean {
  const limits = [ValidMin ?? Number.NEGATIVE_INFINITY, ValidMax ?? Number.POSITIVE_INFINITY];
  const scaled = limits.map((limit) => limit * (ScaleFactor || 1) + AddOffset);
  // Some products list the limits of stored values, and others those of scaled ones.
  const ends = [...scaled, ...limits];
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  const slack = (limit: number): number => 1e-6 * Math.abs(limit);
  return (value) =>
    value === FillValue || FillValueAll.includes(value) || value < low - slack(low) || value > high + slack(high);
}
