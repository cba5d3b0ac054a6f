/** AppEEARS in an area: one task, and one NetCDF file. */
import { join } from "node:path";
import type { Context } from "../../basics/context.js";
import { fileName, shortHash } from "../../cache/file-names.js";
import { ensureSharedFile, type Fetch, notCachedError, whyUnfinished } from "../../cache/service-files.js";
import type { DataRequest, GridFiles } from "../../engine/definition.js";
import { listFolder } from "../../files/find.js";
import { inspectFile } from "../../files/inspect.js";
import type { AxisInfo, VariableInfo } from "../../native/addon.js";
import type { Area, YearRange } from "../../recipe/options/types.js";
import { CITATION } from "./layers.js";
import { type CheckedAppeearsOptions, FOLDER, productOf } from "./options.js";

const ENDING = "_aid0001.nc";
/** The dimension of growing cycles, of which the first is taken. */
const CYCLES = "Num_Modes";

export async function openArea(
  options: CheckedAppeearsOptions,
  area: Area,
  { years = [1, 0] }: DataRequest,
  context: Context,
): Promise<GridFiles> {
  const folder = join(context.settings.cacheDir, FOLDER, fileName(area.name));
  const request = { product: productOf(options), layers: options.layers.toSorted(), years, bbox: area.bbox };
  const layersIn = async (path: string): Promise<(VariableInfo | undefined)[]> => {
    const { variables } = await inspectFile(path, context);
    return options.layers.map((name) => variables.find((variable) => variable.name === name));
  };
  const fetch: Fetch = async (draft) => {
    const name = `${area.name.replace(/[^\w-]/g, "_").slice(0, 60)}_${shortHash(JSON.stringify(request))}`;
    await (await import("./tasks.js")).runTask(
      { name, type: "area", years, where: { geo: outlineOf(area) }, ending: ENDING },
      options,
      draft,
      context,
    );
    await layersIn(draft.temporary);
  };
  const path = await ensureSharedFile(
    {
      path: join(folder, await nameIn(folder, options, context)),
      request,
      unnamed: "box, years or layers",
      whyOutdated: async (held) =>
        whyUnfinished(held, Number.parseInt((await layersIn(held))[0]?.grid?.time?.last ?? "", 10), years[1]),
      match: async (held) => ((await layersIn(held)).every((layer) => covers(layer, area, years)) ? "fits" : "other"),
      fetch,
    },
    context,
  );
  const hasCycles = (await layersIn(path)).some((layer) => layer?.dimensions.some(([name]) => name === CYCLES));
  const specs = options.layers.map((name) => ({
    name,
    stored: name,
    files: [{ path }],
    regularDaily: true,
    select: hasCycles ? { [CYCLES]: 0 } : undefined,
  }));
  return { specs, dataset: productOf(options), citation: CITATION };
}

/** The service's name for the file has the product's resolution in it. */
async function nameIn(folder: string, options: CheckedAppeearsOptions, context: Context): Promise<string> {
  const start = `${productOf(options)}_`;
  const held = listFolder(folder).find(
    (name) => name.startsWith(start) && name.includes(ENDING.replace(".nc", "")) && name.endsWith(".nc"),
  );
  if (held) return held.replace(/(-[\da-f]+)?\.nc$/, ".nc");
  if (context.settings.offline) throw notCachedError(`${productOf(options)} in ${folder}`);
  return fileName(start + (await (await import("./products.js")).fetchResolution(options, context)) + ENDING);
}

function covers(
  layer: VariableInfo | undefined,
  { bbox: [west, south, east, north] }: Area,
  [first, last]: YearRange,
): boolean {
  const { longitude, latitude, time } = layer?.grid ?? {};
  const spans = ({ low, high, cells }: AxisInfo, from: number, to: number): boolean => {
    const cell = (high - low) / Math.max(1, cells - 1);
    return low - cell <= from && to <= high + cell;
  };
  if (!longitude || !latitude || !time) return false;
  // A request also gets the composite that reaches into its first day, which says nothing of the year before.
  const hasYears = time.first.slice(0, 10) <= `${first}-01-31` && Number.parseInt(time.last, 10) >= last;
  return hasYears && spans(longitude, west, east) && spans(latitude, south, north);
}

function outlineOf({ bbox: [west, south, east, north] }: Area): object {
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
