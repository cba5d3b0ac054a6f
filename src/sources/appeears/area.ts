/** Opens an AppEEARS product for an area, which takes one task and gives one NetCDF file. */
import { join } from "node:path";
import type { Context } from "../../basics/context.js";
import { fileName, shortHash } from "../../cache/file-names.js";
import {
  ensureCollidingFile,
  type FetchToDraft,
  notCachedError,
  outdatedReasonOfLateProduct,
} from "../../cache/service-files.js";
import type { DataRequest, GridFiles } from "../../engine/definition.js";
import { NO_YEARS } from "../../engine/window-years.js";
import { listFolder } from "../../files/find.js";
import { inspectFile } from "../../files/inspect.js";
import type { AxisInfo, VariableInfo } from "../../native/addon.js";
import type { Area, YearRange } from "../../recipe/options/types.js";
import { CITATION } from "./layers.js";
import { type CheckedAppeearsOptions, FOLDER, productId } from "./options.js";
import { splitIfTooLarge } from "./split-years.js";

/** AppEEARS numbers the areas of a task, and names each result after its area id. Our tasks have one area. */
const FILE_SUFFIX = "_aid0001.nc";
/** The dimension of the growing cycles in a year. Only the first cycle is read. */
const CYCLE_DIMENSION = "Num_Modes";

export async function openArea(
  options: CheckedAppeearsOptions,
  area: Area,
  { years = NO_YEARS }: DataRequest,
  context: Context,
): Promise<GridFiles> {
  const request = { product: productId(options), layers: options.layers.toSorted(), bbox: area.bbox };
  const results = await splitIfTooLarge(years, request, context, (taskYears) =>
    ensureAreaCached(options, area, taskYears, context),
  );
  const hasCycles = (await findLayers(results[0]?.path ?? "", options, context)).some((layer) =>
    layer?.dimensions.some(([name]) => name === CYCLE_DIMENSION),
  );
  const specs = options.layers.map((name) => ({
    name,
    storedName: name,
    // A result may start with the last composite of the year before, which the previous file has too.
    files: results.map(({ path, years: [first, last] }) => ({
      path,
      years: results.length > 1 ? ([first, last] as [number, number]) : undefined,
    })),
    regularDaily: true,
    unevenDays: true,
    select: hasCycles ? { [CYCLE_DIMENSION]: 0 } : undefined,
  }));
  return { specs, dataset: productId(options), citation: CITATION };
}

async function findLayers(
  path: string,
  options: CheckedAppeearsOptions,
  context: Context,
): Promise<(VariableInfo | undefined)[]> {
  const { variables } = await inspectFile(path, context);
  return options.layers.map((name) => variables.find((variable) => variable.name === name));
}

async function ensureAreaCached(
  options: CheckedAppeearsOptions,
  area: Area,
  years: YearRange,
  context: Context,
): Promise<string> {
  const folder = join(context.settings.cacheDir, FOLDER, fileName(area.name));
  const request = { product: productId(options), layers: options.layers.toSorted(), years, bbox: area.bbox };
  const inspectLayers = (path: string): Promise<(VariableInfo | undefined)[]> => findLayers(path, options, context);
  const fetch: FetchToDraft = async (draft) => {
    const name = `${area.name.replace(/[^\w-]/g, "_").slice(0, 60)}_${shortHash(JSON.stringify(request))}`;
    await (await import("./tasks.js")).runTask(
      { name, type: "area", years, geometry: { geo: toGeoJson(area) }, fileSuffix: FILE_SUFFIX },
      options,
      draft,
      context,
    );
    await inspectLayers(draft.temporary);
  };
  return ensureCollidingFile(
    {
      path: join(folder, await cacheFileName(folder, options, context)),
      request,
      omittedFromName: "box, years or layers",
      outdatedReason: async (cachedPath) =>
        outdatedReasonOfLateProduct(
          cachedPath,
          Number.parseInt((await inspectLayers(cachedPath))[0]?.grid?.time?.last ?? "", 10),
          years[1],
        ),
      match: async (cachedPath) =>
        (await inspectLayers(cachedPath)).every((layer) => covers(layer, area, years)) ? "fits" : "other",
      fetch,
    },
    context,
  );
}

/** The file name contains the product's resolution, which comes from a cached file or else from the service. */
async function cacheFileName(folder: string, options: CheckedAppeearsOptions, context: Context): Promise<string> {
  const prefix = `${productId(options)}_`;
  const cachedName = listFolder(folder).find(
    (name) => name.startsWith(prefix) && name.includes(FILE_SUFFIX.replace(".nc", "")) && name.endsWith(".nc"),
  );
  if (cachedName) return cachedName.replace(/(-[\da-f]+)?\.nc$/, ".nc");
  if (context.settings.offline) throw notCachedError(`${productId(options)} in ${folder}`);
  return fileName(prefix + (await (await import("./products.js")).fetchResolution(options, context)) + FILE_SUFFIX);
}

function covers(
  layer: VariableInfo | undefined,
  { bbox: [west, south, east, north] }: Area,
  [first, last]: YearRange,
): boolean {
  const { longitude, latitude, time } = layer?.grid ?? {};
  const spans = ({ low, high, cells }: AxisInfo, from: number, to: number): boolean => {
    const cellSize = (high - low) / Math.max(1, cells - 1);
    return low - cellSize <= from && to <= high + cellSize;
  };
  if (!longitude || !latitude || !time) return false;
  // A result can start with a composite from late in the year before, which does not mean that it covers that year.
  const hasYears = time.first.slice(0, 10) <= `${first}-01-31` && Number.parseInt(time.last, 10) >= last;
  return hasYears && spans(longitude, west, east) && spans(latitude, south, north);
}

function toGeoJson({ bbox: [west, south, east, north] }: Area): object {
  const ring = [
    [west, south],
    [east, south],
    [east, north],
    [west, north],
    [west, south],
  ];
  return {
    type: "FeatureCollection",
    features: [{ type: "Feature", properties: {}, geometry: { type: "Polygon", coordinates: [ring] } }],
  };
}
