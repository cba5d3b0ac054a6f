/** Works out what an extract that springtime wrote holds. */
import { dirname, join } from "node:path";
import { statIfThere } from "../../files/find.js";
import type { Coverage, FileInfo, GridInfo } from "../../native/addon.js";
import { insideOf } from "./cache/find-extracts.js";
import type { Extract } from "./cache/product.js";
import { endOf, type FileNames, GRID_EDGES } from "./catalog.js";

const DAY_MS = 86_400_000;

/** springtime records nothing, so all must follow from the coordinates. */
export function readSpringtimeExtract(
  product: FileNames,
  path: string,
  info: FileInfo,
  grid: GridInfo,
): Extract | undefined {
  const { time, longitude, latitude } = grid;
  const step = Number.parseFloat(product.resolution);
  const version = info.attributes.find(({ name }) => name === "E-OBS_version")?.value ?? product.version;
  const isEven = [longitude, latitude].every(
    ({ low, high, cells }) => Math.abs(high - low - (cells - 1) * step) < step / 100,
  );
  // springtime can leave out the middle periods of a long span.
  const isUnbroken = time && (Date.parse(time.last) - Date.parse(time.first)) / DAY_MS + 1 === time.steps;
  if (!isEven || !isUnbroken || Number.parseFloat(String(version)) !== Number.parseFloat(product.version))
    return undefined;

  const inside = insideOf(grid);
  const outside = inside.map((centre, side) => {
    const outward = side < 2 ? -1 : 1;
    const atEdge = Math.abs(centre - (GRID_EDGES[product.resolution][side] as number)) < step / 10;
    return atEdge ? outward * Number.POSITIVE_INFINITY : centre + outward * step;
  });
  const first = Number.parseInt(time.first, 10) + (time.first.endsWith("01-01") ? 0 : 1);
  const last =
    Number.parseInt(time.last, 10) - (time.last.endsWith("12-31") || time.last === endOf(product.version).date ? 0 : 1);
  const isCurrent = (): boolean => {
    const sources = new Set([product.allYearsFile]);
    for (let year = first; year <= last; year++) sources.add(product.periodFile(year));
    const [own, ...others] = [path, ...[...sources].map((name) => join(dirname(path), name))].map(statIfThere);
    return others.every((source) => !source || source.mtimeMs <= (own?.mtimeMs ?? 0));
  };
  return { coverage: { inside, outside } as Coverage, years: [first, last], isCurrent };
}
