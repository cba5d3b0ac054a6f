/** Sends many small requests to one service, with a progress bar. */
import { mapWithLimit } from "../../basics/concurrency.js";
import type { Context } from "../../basics/context.js";
import { Client } from "../../http/client.js";

/** Calls `fetchOne` for each request, at most `maxConcurrent` at a time. `name` labels the progress. */
export async function fetchEach<Request>(
  requests: readonly Request[],
  { name, maxConcurrent }: { name: string; maxConcurrent: number },
  parentContext: Context,
  fetchOne: (request: Request, client: Client, context: Context) => Promise<void>,
): Promise<void> {
  let done = 0;
  const report = (): void =>
    parentContext.options.onProgress?.({ phase: "prepare", name, done, total: requests.length });
  report();
  await Client.use(parentContext, (client) =>
    mapWithLimit(parentContext, maxConcurrent, requests, async (request, context) => {
      await fetchOne(request, client.withContext(context), context);
      done++;
      report();
    }),
  );
}
