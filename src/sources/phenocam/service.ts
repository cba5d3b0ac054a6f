/** Downloads and validates one PhenoCam series. */
import type { Context } from "../../basics/context.js";
import { type Draft, writeContent } from "../../files/atomic.js";
import { Client, RetryableError } from "../../http/client.js";
import { requestWithRetries, retryIfCorrupt, successBody } from "../../http/response.js";
import { serviceUrl } from "../../http/url.js";
import { withCsv } from "../shared/csv.js";

export async function fetchSeries(site: string, name: string, draft: Draft, context: Context): Promise<void> {
  const path = `data/archive/${encodeURIComponent(site)}/ROI/${encodeURIComponent(name)}`;
  const url = serviceUrl(context.settings.services.phenocamUrl ?? "", path);
  const bytes = await Client.use(context, (client) =>
    requestWithRetries(client, url, {}, async (response) => {
      const body = successBody(response);
      if (body.at(-1) !== 0x0a) throw new RetryableError("its response was truncated");
      return withCsv({ path: "its response", bytes: body }, ["date", "doy"], context, async () => body).catch(
        retryIfCorrupt,
      );
    }),
  );
  await writeContent(draft, [bytes]);
  context.options.onProgress?.({ phase: "download", name, done: bytes.length, total: bytes.length });
}
