/** Downloads and validates one PhenoCam series. */
import type { Context } from "../../basics/context.js";
import { type Draft, writeContent } from "../../files/atomic.js";
import { addressOn } from "../../http/address.js";
import { Client, RetryableError } from "../../http/client.js";
import { bytesOf, requestWithRetries, retryIfCorrupt } from "../../http/reply.js";
import { withCsv } from "../shared/csv.js";

export async function fetchSeries(site: string, name: string, draft: Draft, context: Context): Promise<void> {
  const path = `data/archive/${encodeURIComponent(site)}/ROI/${encodeURIComponent(name)}`;
  const url = addressOn(context.settings.ofServices.phenocamUrl ?? "", path);
  const bytes = await Client.use(context, (client) =>
    requestWithRetries(client, url, {}, async (response) => {
      const body = bytesOf(response);
      if (body.at(-1) !== 0x0a) throw new RetryableError("its response was truncated");
      return withCsv({ path: "its response", bytes: body }, ["date", "doy"], context, async () => body).catch(
        retryIfCorrupt,
      );
    }),
  );
  await writeContent(draft, [bytes]);
  context.options.onProgress?.({ phase: "download", name, done: bytes.length, total: bytes.length });
}
