/** Downloads USA-NPN records to the cache, one file per year. */
import { join } from "node:path";
import * as z from "zod/mini";
import { mapWithLimit } from "../../basics/concurrency.js";
import type { Context } from "../../basics/context.js";
import { fileName } from "../../cache/file-names.js";
import { ensureCollidingFile, type FileMatch, outdatedReason } from "../../cache/service-files.js";
import { type Draft, writeContent } from "../../files/atomic.js";
import { serviceUrl } from "../../http/url.js";
import { addon, toArea } from "../../native/addon.js";
import type { Area } from "../../recipe/options/types.js";
import { formatRCsv, readNumberColumn, withCsv } from "../shared/csv.js";
import { eachYear, thisYear } from "../shared/years.js";
import { choosePhenophases, chooseSpecies, type IdSelection } from "./ids.js";
import { type CheckedRNPNOptions, FOLDER } from "./options.js";

export const FILL_VALUE = -9999;
export const COLUMNS: readonly string[] = [
  ...["site_id", "latitude", "longitude", "elevation_in_meters", "state", "species_id", "genus", "species"],
  ...["common_name", "kingdom", "individual_id", "phenophase_id", "phenophase_description"],
  ...["year", "month", "day", "doy", "julian_date"].map((suffix) => `first_yes_${suffix}`),
  "numdays_since_prior_no",
  ...["year", "month", "day", "doy", "julian_date"].map((suffix) => `last_yes_${suffix}`),
  "numdays_until_next_no",
];
export const REQUIRED_COLUMNS: readonly string[] = [
  ...["latitude", "longitude", "species_id", "phenophase_id"],
  ...["first_yes_year", "first_yes_doy", "last_yes_year", "last_yes_doy"],
];

export interface Query {
  readonly species: IdSelection | undefined;
  readonly phenophases: IdSelection;
  readonly area: Area | undefined;
}

export async function ensureYearsCached(
  options: CheckedRNPNOptions,
  parentContext: Context,
): Promise<{ query: Query; paths: string[] }> {
  const species = await chooseSpecies(options.speciesIds, parentContext);
  const phenophases = await choosePhenophases(options.phenophaseIds, parentContext);
  const query = { species, phenophases, area: options.area };
  const names = [species, phenophases, options.area].flatMap((selection) => selection?.name ?? []);
  // Skip future years, but keep the first year, so that there is always a file.
  const years = eachYear(options.years).filter((year, index) => index === 0 || year <= thisYear());
  const paths = await mapWithLimit(parentContext, 2, years, (year, context) =>
    ensureCollidingFile(
      {
        path: join(context.settings.cacheDir, FOLDER, fileName(`rnpn_npn_data_y_${[year, ...names].join("_")}.csv`)),
        request: { species: species?.ids, phenophases: phenophases.ids, bbox: options.area?.bbox },
        omittedFromName: "bounding box or set of ids",
        outdatedReason: (path) => outdatedReason(path, year),
        match: (path) => matchCachedFile(path, query, context),
        fetch: (draft) => fetchYear(year, query, draft, context),
      },
      context,
    ),
  );
  return { query, paths };
}

/**
 * Infers from its rows whether a cached file covers the query. An id with rows was certainly requested. An id without
 * rows may have been requested too, unless the file contains ids that the query does not have.
 */
function matchCachedFile(path: string, { species, phenophases, area }: Query, context: Context): Promise<FileMatch> {
  return withCsv(path, REQUIRED_COLUMNS, context, async (rows) => {
    const matchIds = async (column: string, wanted: readonly number[] | undefined): Promise<FileMatch> => {
      const idsInFile = new Set(await readNumberColumn(rows, column));
      if (!wanted || wanted.every((id) => idsInFile.has(id))) return "fits";
      return [...idsInFile].every((id) => wanted.includes(id)) ? "unsure" : "other";
    };
    const matches = [await matchIds("species_id", species?.ids), await matchIds("phenophase_id", phenophases.ids)];
    if (area) {
      const inside = addon().areaContains(
        toArea(area),
        await readNumberColumn(rows, "longitude"),
        await readNumberColumn(rows, "latitude"),
      );
      matches.push(inside.includes(0) ? "other" : "unsure");
    }
    return (["other", "unsure"] as const).find((match) => matches.includes(match)) ?? "fits";
  });
}

async function fetchYear(
  year: number,
  { species, phenophases, area }: Query,
  draft: Draft,
  context: Context,
): Promise<void> {
  const form = new URLSearchParams({
    request_src: "springtime-js",
    climate_data: "0",
    start_date: `${year}-01-01`,
    end_date: `${year}-12-31`,
  });
  for (const [key, selection] of [
    ["species_id", species],
    ["phenophase_id", phenophases],
  ] as const) {
    for (const [index, id] of selection?.ids.entries() ?? []) form.set(`${key}[${index + 1}]`, String(id));
  }
  for (const [key, value] of Object.entries(area ? bboxParameters(area) : {})) form.set(key, String(value));
  const recordSchema = z.looseObject({}).check(z.refine((value) => REQUIRED_COLUMNS.every((name) => name in value)));
  const url = serviceUrl(context.settings.services.npnUrl ?? "", "observations/getSummarizedData.json");
  const report = (done: number): void =>
    context.options.onProgress?.({ phase: "prepare", name: `${year} from USA-NPN`, done, total: 1 });
  report(0);
  // This POST request only searches, so it is safe to retry.
  const records = await (await import("../../http/response.js")).fetchJson(
    url,
    { body: form, isSlow: true },
    z.array(recordSchema),
    context,
  );
  await writeContent(draft, formatRCsv(COLUMNS, records));
  report(1);
}

/**
 * Converts an area to request parameters, in which x is the latitude and y the longitude. The service does not support
 * a box across the antimeridian, so such a box requests all longitudes.
 */
function bboxParameters({ bbox: [areaWest, south, areaEast, north] }: Area): Record<string, number> {
  const toSignedLongitude = (longitude: number): number =>
    longitude - 360 * Math.sign(longitude) * Number(Math.abs(longitude) > 180);
  const isSimpleBox = toSignedLongitude(areaWest) <= toSignedLongitude(areaEast) && areaEast - areaWest < 360;
  const [west, east] = isSimpleBox ? [toSignedLongitude(areaWest), toSignedLongitude(areaEast)] : [-180, 180];
  return { bottom_left_x1: south, bottom_left_y1: west, upper_right_x2: north, upper_right_y2: east };
}
