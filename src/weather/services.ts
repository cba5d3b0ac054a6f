/** Chooses the public dataset of weather for some records. */
import { addon } from "../native/addon.js";
import { possibleYears } from "../sources/daymet/catalog.js";
import { pixelIds } from "../sources/daymet/lattice.js";
import { firstYear, LATEST_VERSION, OUTER_CELL_CENTRES, versionEnd } from "../sources/eobs/catalog.js";
import { distinctPlaces, type PointColumn } from "../table/columns.js";
import type { TableData } from "../table/data.js";
import type { WeatherChoice } from "./options.js";

/** This is several cells, and keeps a place outside the grid from taking a far cell on its edge. */
const EOBS_MAX_DISTANCE_KM = 25;
/** Daymet's grid reaches further south than its data. */
const DAYMET_SOUTHERN_LIMIT = 14.5;

interface Service {
  readonly title: string;
  readonly recipe: WeatherChoice["recipe"];
  readonly years: readonly [first: number, last: number];
  covers(places: PointColumn): boolean;
}

function services(): Record<string, Service> {
  return {
    eobs: {
      title: `E-OBS ${LATEST_VERSION} (Europe)`,
      recipe: {
        dataset: "E-OBS",
        variables: ["mean_temperature"],
        version: "latest",
        minimize_cache: true,
        max_distance_km: EOBS_MAX_DISTANCE_KM,
      },
      years: [firstYear("mean_temperature"), versionEnd(LATEST_VERSION).year],
      covers: ({ longitudes, latitudes }) =>
        !addon()
          .areaContains({ name: "E-OBS", bbox: [...OUTER_CELL_CENTRES["0.1deg"]] }, longitudes, latitudes)
          .includes(0),
    },
    daymet: {
      title: "Daymet (North America)",
      recipe: { dataset: "daymet", variables: ["tmin", "tmax"] },
      years: possibleYears({ mosaic: "na", frequency: "daily" }),
      covers: ({ longitudes, latitudes }) =>
        latitudes.every((latitude) => latitude >= DAYMET_SOUTHERN_LIMIT) &&
        pixelIds(longitudes, latitudes).every(Boolean),
    },
    power: {
      title: "NASA POWER (the world, in cells of about 50 km)",
      recipe: { dataset: "POWER", variables: ["mean_temperature"] },
      years: [1, 9999],
      covers: () => true,
    },
  };
}

/** Returns undefined if `from` is not the name of a service. */
export function chooseService(from: string | undefined, records: TableData): WeatherChoice | undefined {
  if (from !== undefined) {
    const [, service] =
      Object.entries(services()).find(([name]) => name === from.toLowerCase().replace("e-obs", "eobs")) ?? [];
    return service && { recipe: service.recipe, reason: `Using ${service.title}.` };
  }
  const places = distinctPlaces(records.geometry);
  const reasons: string[] = [];
  for (const {
    title,
    recipe,
    years: [first, last],
    covers,
  } of Object.values(services())) {
    if (!covers(places)) reasons.push(`${recipe.dataset.replace("daymet", "Daymet")} does not cover all places`);
    else if (!records.distinctYears.some((year) => year >= first && year <= last) && records.numRows > 0)
      reasons.push(`${title} has only ${first} to ${last}`);
    else return { recipe, reason: `Using ${title}, because ${reasons.join(" and ") || "it covers all places"}.` };
  }
  return undefined;
}
