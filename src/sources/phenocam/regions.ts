/** Selects PhenoCam regions of interest: the parts of a camera's image for which a series is computed. */
import { join } from "node:path";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { formatList, suggest } from "../../basics/messages.js";
import { serviceUrl } from "../../http/url.js";
import { addon, toArea } from "../../native/addon.js";
import type { Point } from "../../recipe/options/types.js";
import { chooseFromList, type ListEntry, type ServiceList } from "../shared/lists.js";
import { type CheckedPhenocamOptions, FOLDER, sitePattern } from "./options.js";

export interface Region {
  readonly site: string;
  readonly vegType: string;
  /** The region's number, padded to four digits. */
  readonly number: string;
  readonly point: Point;
  readonly acknowledgement: string;
}

const REGION_COLUMNS = ["site", "lat", "lon", "veg_type", "roi_id_number", "first_date"] as const;
type RegionEntry = ListEntry<(typeof REGION_COLUMNS)[number]>;

export async function chooseRegions(options: CheckedPhenocamOptions, context: Context): Promise<Region[]> {
  const { cacheDir, services } = context.settings;
  const list = <Column extends string>(file: string, path: string, columns: readonly Column[]): ServiceList<Column> => {
    return { path: join(cacheDir, FOLDER, file), url: () => serviceUrl(services.phenocamUrl ?? "", path), columns };
  };
  const chosen = await chooseFromList(
    list("roi_data.csv", "webcam/roi/roilistinfo/", REGION_COLUMNS),
    context,
    (entries) => filterRegions(entries, options),
  );
  const sites = await chooseFromList(
    list("site_meta_data.csv", "webcam/network/siteinfo/", ["site", "lat", "lon", "site_acknowledgements"]),
    context,
    (entries) => new Map(entries.map((entry) => [entry.site, entry])),
  );
  return chosen.map((region) => {
    const site = sites.get(region.site);
    const { lon, lat } = site?.lon && site.lat ? site : region;
    return {
      site: region.site,
      vegType: region.veg_type,
      number: region.roi_id_number.padStart(4, "0"),
      point: [Number(lon), Number(lat)],
      acknowledgement: site?.site_acknowledgements ?? "",
    };
  });
}

function filterRegions(
  entries: readonly RegionEntry[],
  { site, area, vegType, roiId, years }: CheckedPhenocamOptions,
): RegionEntry[] {
  const withCoordinates = entries.filter(({ lon, lat }) => lon && lat);
  const pattern = sitePattern(site ?? "");
  const coordinates = (name: "lon" | "lat"): Float64Array =>
    Float64Array.from(withCoordinates, (entry) => Number(entry[name]));
  const inside = area && addon().areaContains(toArea(area), coordinates("lon"), coordinates("lat"));
  const atSites = withCoordinates.filter((entry, index) => pattern.test(entry.site) && inside?.[index] !== 0);
  if (atSites.length === 0) {
    const hint = site
      ? suggest(
          site.replace(/\$$/, ""),
          entries.map((entry) => entry.site),
        )
      : "";
    throw new SpringtimeError(
      "EMPTY_SELECTION",
      `PhenoCam lists no site${site ? ` "${site}"` : ""}${area ? ` in ${area.name}` : ""}.${hint}`,
    );
  }
  const chosen = atSites.filter(
    (entry) =>
      entry.veg_type === (vegType?.toUpperCase() ?? entry.veg_type) &&
      Number(entry.roi_id_number) === Number(roiId ?? entry.roi_id_number) &&
      // Ignore the region's last date, because the cached list may be out of date.
      !(years && Number.parseInt(entry.first_date, 10) > years[1]),
  );
  if (chosen.length > 0) return chosen;
  const available = atSites.map(
    (entry) => `${entry.site} ${entry.veg_type} ${entry.roi_id_number} from ${entry.first_date}`,
  );
  throw new SpringtimeError(
    "EMPTY_SELECTION",
    `PhenoCam has no matching region of interest in those years. The selected sites have ${formatList(available)}.`,
  );
}
