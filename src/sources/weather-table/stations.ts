/** Tells the stations of a weather table apart, by their ids or by their places. */
import { SpringtimeError } from "../../basics/errors.js";
import { formatList } from "../../basics/messages.js";
import type { StationChoice } from "../../engine/station-choice.js";
import type { Point } from "../../recipe/options/types.js";
import { type PointColumn, toPointColumn } from "../../table/columns.js";
import { normalizeId } from "../../table/groups.js";
import { readPlaces } from "../observations/places.js";
import { readStations } from "../observations/stations.js";
import type { FileGroup, Reading } from "./file-group.js";

interface Station {
  readonly index: number;
  readonly place: Point | undefined;
}

/** Thrown for a table with several stations and no coordinates, unless `match` is set. */
export class NoStationPlacesError extends SpringtimeError {}

export class StationList {
  readonly #reading: Reading;
  /** With `match`, the key is the id. Otherwise it is the place, or empty for a table without places. */
  readonly #stations = new Map<string, Station>();
  /** The ids in the files that have no coordinates for each row. Without `match`, there may be only one. */
  readonly #idsWithoutPlace = new Set<string>();
  #groupWithoutPlaces: FileGroup | undefined;

  constructor(reading: Reading) {
    this.#reading = reading;
  }

  get length(): number {
    return this.#stations.size;
  }

  /** Returns the index of the station of each code. NaN for a code that is unused or has no station. */
  add(group: FileGroup, isUsed: Uint8Array): Promise<Float64Array> {
    const { options, context } = this.#reading;
    return group.interpret(group.stations, isUsed, async (sheetContext) => {
      const { sheet } = sheetContext;
      let places: PointColumn | undefined;
      if (options.stations) places = (await readStations(sheetContext, options.stations, options)).geometry;
      else if (group.hasPlaceColumns) places = (await readPlaces(sheetContext, options.crs)).geometry;
      else this.#groupWithoutPlaces ??= group;
      const ids = group.stations.texts(group.stationColumn ?? -1).map(normalizeId);
      const incomplete: number[] = [];
      const indexes = Float64Array.from(isUsed, (used, code) => {
        if (used === 0 || sheet.invalidRows.get(code)) return Number.NaN;
        const id = ids[code] ?? "";
        const stated = places ? ([places.longitudes[code], places.latitudes[code]] as Point) : options.point;
        const place = stated?.some(Number.isNaN) ? undefined : stated;
        if (!places && id) this.#idsWithoutPlace.add(id);
        if (options.match ? id : place || !places)
          return this.#indexOf(options.match ? id : String(place ?? ""), place);
        incomplete.push(code);
        return Number.NaN;
      });
      if (incomplete[0] !== undefined && (options.match || !options.stations)) {
        const message = `Left out the rows of ${sheet.path} without ${options.match ? "an id" : "coordinates"}`;
        context.warn("ROWS_LEFT_OUT", `${message}, such as ${sheet.describeRow(incomplete[0])}.`);
      }
      return indexes;
    });
  }

  /** Returns the coordinates for the core, and how rows choose their station if they do not take the nearest one. */
  finish(): { places: PointColumn; choice: StationChoice | undefined } {
    const { match } = this.#reading.options;
    if (!match) this.#checkPlaces();
    const stations = [...this.#stations.values()];
    const known = stations.flatMap(({ place }) => (place ? [place] : []));
    const hasPlaces = new Set(known.map(String)).size === stations.length;
    // The core needs distinct coordinates for its stations. Rows never see these substitutes.
    const substitute = ({ index }: Station): Point => [(index % 1000) / 10, Math.floor(index / 1000) / 100];
    const places = toPointColumn(hasPlaces ? known : stations.map(substitute));
    const byId = match && { column: [match].flat()[0] as string, ids: [...this.#stations.keys()] };
    return { places, choice: byId || !hasPlaces ? { byId: byId || undefined, hasPlaces } : undefined };
  }

  #indexOf(key: string, place: Point | undefined): number {
    const station = this.#stations.get(key) ?? { index: this.#stations.size, place };
    this.#stations.set(key, station);
    return station.index;
  }

  /** Throws if several stations would be taken for one, or if only some files have places. */
  #checkPlaces(): void {
    const path = this.#groupWithoutPlaces?.path;
    const stationFile = "stations: {file, key} to take their coordinates from a second file";
    if (this.#idsWithoutPlace.size > 1) {
      throw new NoStationPlacesError(
        "BAD_OBSERVATIONS",
        `The weather has several stations (${formatList([...this.#idsWithoutPlace])}), but ${path} has no coordinates ` +
          `for them. Set ${stationFile}, match to join them by id, or where to choose one.`,
      );
    }
    if (path && this.#stations.has("") && this.#stations.size > 1) {
      throw new SpringtimeError(
        "BAD_OBSERVATIONS",
        `${path} has no coordinates, but other files do. Set point if all files are from one station, or ${stationFile}.`,
      );
    }
  }
}
