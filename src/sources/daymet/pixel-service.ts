/** The single-pixel service, which answers 200 with other years and variables than it was asked for. */
import { join } from "node:path";
import { mapWithLimit } from "../../basics/concurrency.js";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { count, listSome } from "../../basics/messages.js";
import { pythonFloat } from "../../cache/file-names.js";
import { noteAbsence } from "../../cache/service-files.js";
import { flushToDisk, replaceFile, writeContent } from "../../files/atomic.js";
import { addressOn } from "../../http/address.js";
import { Client } from "../../http/client.js";
import { bytesOf, type Reply, reasonIn, requestWithRetries, retryIfCorrupt } from "../../http/reply.js";
import type { Point, YearRange } from "../../recipe/options/types.js";
import { eachYear } from "../shared/years.js";
import { VARIABLES } from "./options.js";
import { readPixel } from "./pixel-file.js";

const AT_ONCE = 4;

export interface Order {
  readonly point: Point;
  readonly years: YearRange;
  /** The years that the reply may lack. */
  readonly optional: readonly number[];
  /** The name under which to note that Daymet has no such pixel. */
  readonly pixelPath: string;
}

export async function fetchPixels(orders: readonly Order[], folder: string, outer: Context): Promise<void> {
  const name = `${count(orders.length, "pixel")} from Daymet`;
  let done = 0;
  const report = (): void => outer.options.onProgress?.({ phase: "prepare", name, done, total: orders.length });
  report();
  await Client.use(outer, (client) =>
    mapWithLimit(outer, AT_ONCE, orders, async (order, context) => {
      await fetchPixel(order, folder, client.stoppedBy(context), context);
      done++;
      report();
    }),
  );
}

async function fetchPixel(
  { point, years, optional, pixelPath }: Order,
  folder: string,
  client: Client,
  context: Context,
): Promise<void> {
  const [longitude, latitude] = point.map(pythonFloat);
  const url = addressOn(context.settings.ofServices.daymetUrl ?? "", "single-pixel/api/data");
  // All variables, since the name in the cache promises springtime as much.
  url.search = `lat=${point[1]}&lon=${point[0]}&vars=${VARIABLES.join(",")}&years=${eachYear(years).join(",")}`;
  const check = async (reply: Reply): Promise<{ bytes: Buffer; years: readonly number[] } | undefined> => {
    if (reply.status === 400 && /tile was not found/i.test(reasonIn(reply))) return undefined;
    const bytes = bytesOf(reply);
    const held = await readPixel({ path: "its reply", bytes }, point, VARIABLES, context).catch(retryIfCorrupt);
    return { bytes, years: held.years };
  };
  const sent = await requestWithRetries(client, url, {}, check);
  if (!sent) return noteAbsence(pixelPath);
  const [first, last] = [Math.min(...sent.years), Math.max(...sent.years)];
  const lacking = eachYear(years).filter((year) => !sent.years.includes(year) && !optional.includes(year));
  if (lacking.length > 0 || sent.years.length !== last - first + 1) {
    const message = `Daymet was asked for ${years.join(" to ")}, and sent ${first} to ${last} without ${listSome(lacking) || "some years"}.`;
    throw new SpringtimeError(
      "NOT_ON_SERVER",
      `${message} It publishes a year 2 to 9 months after its end: set years to those that it has.`,
    );
  }
  const path = join(folder, `daymet_${longitude}_${latitude}_${first}_${last}.csv`);
  await replaceFile(path, (draft) => writeContent(draft, [sent.bytes]).then(() => flushToDisk(draft)));
}
