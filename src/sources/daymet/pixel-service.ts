/**
 * Downloads from Daymet's single-pixel service. Each response is checked, because the service can answer 200 with other
 * years and variables than requested.
 */
import { join } from "node:path";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { count, formatList } from "../../basics/messages.js";
import { pythonFloat } from "../../cache/file-names.js";
import { recordAbsence } from "../../cache/service-files.js";
import { flushToDisk, replaceFile, writeContent } from "../../files/atomic.js";
import type { Client } from "../../http/client.js";
import { findExplanation } from "../../http/explanation.js";
import { type BufferedResponse, requestWithRetries, retryIfCorrupt, successBody } from "../../http/response.js";
import { serviceUrl } from "../../http/url.js";
import type { Point, YearRange } from "../../recipe/options/types.js";
import { fetchEach } from "../shared/fetch-each.js";
import { eachYear } from "../shared/years.js";
import { VARIABLES } from "./options.js";
import { readPixel } from "./pixel-file.js";

const MAX_CONCURRENT_REQUESTS = 4;

export interface PixelRequest {
  readonly point: Point;
  readonly years: YearRange;
  /** The years that may be missing from the response. */
  readonly optional: readonly number[];
  /** The path to pass to `recordAbsence` if Daymet has no such pixel. */
  readonly absenceBasePath: string;
}

export async function fetchPixels(
  requests: readonly PixelRequest[],
  folder: string,
  parentContext: Context,
): Promise<void> {
  const name = `${count(requests.length, "pixel")} from Daymet`;
  await fetchEach(
    requests,
    { name, maxConcurrent: MAX_CONCURRENT_REQUESTS },
    parentContext,
    (request, client, context) => fetchPixel(request, folder, client, context),
  );
}

async function fetchPixel(
  { point, years, optional, absenceBasePath }: PixelRequest,
  folder: string,
  client: Client,
  context: Context,
): Promise<void> {
  const [longitude, latitude] = point.map(pythonFloat);
  const url = serviceUrl(context.settings.services.daymetUrl ?? "", "single-pixel/api/data");
  // Request all variables, because the Python package expects them in a cached file of this name.
  url.search = `lat=${point[1]}&lon=${point[0]}&vars=${VARIABLES.join(",")}&years=${eachYear(years).join(",")}`;
  // Returns undefined if Daymet has no pixel at this point.
  const parseResponse = async (
    response: BufferedResponse,
  ): Promise<{ bytes: Buffer; years: readonly number[] } | undefined> => {
    if (response.status === 400 && /tile was not found/i.test(findExplanation(response.bytes))) return undefined;
    const bytes = successBody(response);
    const series = await readPixel({ path: "its response", bytes }, point, VARIABLES, context).catch(retryIfCorrupt);
    return { bytes, years: series.years };
  };
  const received = await requestWithRetries(client, url, {}, parseResponse);
  if (!received) return recordAbsence(absenceBasePath);
  const first = Math.min(...received.years);
  const last = Math.max(...received.years);
  const missingYears = eachYear(years).filter((year) => !received.years.includes(year) && !optional.includes(year));
  if (missingYears.length > 0 || received.years.length !== last - first + 1) {
    const message =
      `Daymet was asked for ${years.join(" to ")}, ` +
      `but sent ${first} to ${last} without ${formatList(missingYears) || "some years"}.`;
    throw new SpringtimeError(
      "NOT_ON_SERVER",
      `${message} Daymet publishes a year 2 to 9 months after its end. Set years to the published years.`,
    );
  }
  const path = join(folder, `daymet_${longitude}_${latitude}_${first}_${last}.csv`);
  await replaceFile(path, (draft) => writeContent(draft, [received.bytes]).then(() => flushToDisk(draft)));
}
