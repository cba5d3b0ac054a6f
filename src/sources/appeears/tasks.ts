/** Submits a task to AppEEARS, waits for it, and downloads its result. */

import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod/mini";
import type { Context } from "../../basics/context.js";
import { SpringtimeError, throwIfAborted } from "../../basics/errors.js";
import { formatList } from "../../basics/messages.js";
import { DAY_MS } from "../../basics/time.js";
import type { Draft } from "../../files/atomic.js";
import { statIfExists } from "../../files/find.js";
import { Client, httpStatusError, RetryableError } from "../../http/client.js";
import { findExplanation } from "../../http/explanation.js";
import { parseJsonResponse, readResponse, saveBody } from "../../http/response.js";
import type { YearRange } from "../../recipe/options/types.js";
import { ensureLayersCached } from "./layers.js";
import { type CheckedAppeearsOptions, productId } from "./options.js";
import { Session } from "./session.js";
import { TaskTooLargeError } from "./split-years.js";

const MAX_WAIT_MS = DAY_MS;
const MAX_POLL_INTERVAL_MS = 20_000;
const FAILED_STATUSES = ["error", "failed", "expired", "deleted"];

export interface Task {
  /** Identifies the request. Requests with the same name differ at most in the product's version. */
  readonly name: string;
  readonly type: "point" | "area";
  readonly years: YearRange;
  readonly geometry: { readonly coordinates: object } | { readonly geo: object };
  /** The suffix of the result file to download. */
  readonly fileSuffix: string;
}

const taskSchema = z.looseObject({
  task_id: z.string(),
  task_name: z.nullish(z.string()),
  status: z.string(),
  error: z.optional(z.unknown()),
  created: z.nullish(z.string()),
  expires_on: z.nullish(z.string()),
  params: z.optional(z.looseObject({ layers: z.optional(z.array(z.looseObject({ product: z.string() }))) })),
});
const taskListSchema = z.array(z.catch(z.optional(taskSchema), undefined));
const bundleSchema = z.looseObject({
  files: z.array(z.looseObject({ file_id: z.string(), file_name: z.string(), sha256: z.nullish(z.string()) })),
});
const progressSchema = z.looseObject({
  progress: z.catch(z.optional(z.looseObject({ summary: z.number() })), undefined),
});

export async function runTask(
  task: Task,
  options: CheckedAppeearsOptions,
  draft: Draft,
  context: Context,
): Promise<void> {
  await ensureLayersCached(options, context);
  await Client.use(context, async (client) => {
    const session = new Session(client, context);
    const id = await findOrSubmit(task, options, session, statIfExists(draft.path)?.mtimeMs);
    await waitForTask(id, task, session);
    await downloadResult(id, task, draft, session);
  });
}

/**
 * Returns the id of an existing task for this request, or submits a new task. Searching first resumes the task of an
 * interrupted run, and makes it safe to retry after a lost response. `cachedAtMs` is the time of a file to renew.
 */
function findOrSubmit(
  task: Task,
  options: CheckedAppeearsOptions,
  session: Session,
  cachedAtMs: number | undefined,
): Promise<string> {
  const url = session.apiUrl("task");
  const product = productId(options);
  const isReusable = ({ task_name, status, params, created, expires_on }: z.infer<typeof taskSchema>): boolean =>
    task_name === task.name &&
    isRecentEnough(created, task.years[1], cachedAtMs) &&
    !FAILED_STATUSES.includes(status) &&
    (params?.layers?.every((layer) => layer.product === product) ?? true) &&
    // The service's timestamps have no time zone, so do not reuse a task that expires within a day.
    !(Date.parse(expires_on ?? "") < Date.now() + MAX_WAIT_MS);
  const params = {
    dates: [{ startDate: "01-01", endDate: "12-31", recurring: true, yearRange: task.years }],
    layers: options.layers.map((layer) => ({ product, layer })),
    output: { projection: "geographic", format: { type: "netcdf4" } },
    ...task.geometry,
  };
  return session.client.withRetries(url, async () => {
    const existing = parseJsonResponse(await session.fetchResponse(new URL("?limit=200", url)), taskListSchema).find(
      (candidate) => candidate && isReusable(candidate),
    );
    if (existing) return existing.task_id;
    const body = JSON.stringify({ task_type: task.type, task_name: task.name, params });
    const response = await session.fetchResponse(url, { body, redirects: "none", isSlow: true });
    if (response.status < 300) return parseJsonResponse(response, z.looseObject({ task_id: z.string() })).task_id;
    const explanation = findExplanation(response.bytes);
    const isTooLarge = response.status === 400 && /too (large|big)|exceed|maximum|over the/i.test(explanation);
    throw new (isTooLarge ? TaskTooLargeError : SpringtimeError)(
      "DOWNLOAD_FAILED",
      `AppEEARS refused the task with status ${response.status}. ${explanation}`.trim(),
    );
  });
}

/**
 * The service lists a task for 30 days, but its result has only the composites that existed when it was made. So a task
 * is reused only if it is new, or was made more than two years after `lastYear`, when no more composites are expected.
 */
function isRecentEnough(created: string | null | undefined, lastYear: number, cachedAtMs: number | undefined): boolean {
  const createdMs = Date.parse(`${created?.replace(/Z$/, "")}Z`);
  if (Number.isNaN(createdMs)) return cachedAtMs === undefined;
  // Do not reuse the task that gave the cached file. Half a day allows for the unknown time zone of `created`, and is
  // safe because a file is renewed only after a day.
  if (cachedAtMs !== undefined && createdMs < cachedAtMs + DAY_MS / 2) return false;
  return Date.now() - createdMs < 2 * DAY_MS || new Date(createdMs).getUTCFullYear() > lastYear + 2;
}

async function waitForTask(id: string, task: Task, session: Session): Promise<void> {
  const { context } = session;
  const started = Date.now();
  const name = `the ${task.type} task ${id} at AppEEARS`;
  const report = (done: number): void => context.options.onProgress?.({ phase: "prepare", name, done, total: 100 });
  for (let pauseMs = 100; ; pauseMs = Math.min(2 * pauseMs, MAX_POLL_INTERVAL_MS)) {
    const { status, error } = await session.get(session.apiUrl("task", id), taskSchema);
    if (status === "done") return report(100);
    if (FAILED_STATUSES.includes(status)) {
      const reason = error ? `: ${session.redactToken(JSON.stringify(error)).slice(0, 300)}` : "";
      throw new SpringtimeError(
        "DOWNLOAD_FAILED",
        `The AppEEARS task ${id} failed${reason}. Run again to submit a new task.`,
      );
    }
    if (Date.now() - started > MAX_WAIT_MS) {
      throw new SpringtimeError(
        "DOWNLOAD_FAILED",
        `The task ${id} is still ${status} after a day. Run again to continue waiting for it.`,
      );
    }
    if (pauseMs === 100)
      context.advise(`AppEEARS may take hours for the task ${id}. If you stop, the next run resumes waiting for it.`);
    const hasProgress = status === "processing" && context.options.onProgress;
    report(Math.min(99, hasProgress ? await fetchPercentDone(id, session) : 0));
    await sleep(pauseMs, null, { signal: context.signal }).catch(() => {});
    throwIfAborted(context.signal);
  }
}

/** Returns 0 on failure, because the percentage is used only to show progress. */
function fetchPercentDone(id: string, session: Session): Promise<number> {
  return session
    .fetchResponse(session.apiUrl("status", id))
    .then((response) => parseJsonResponse(response, progressSchema).progress?.summary ?? 0)
    .catch(() => 0);
}

async function downloadResult(id: string, task: Task, draft: Draft, session: Session): Promise<void> {
  const { files } = await session.get(session.apiUrl("bundle", id), bundleSchema);
  const [file, ...others] = files.filter(({ file_name }) => file_name.endsWith(task.fileSuffix));
  if (!file || others.length > 0) {
    const advice = file
      ? "Put layers of different resolutions in separate datasets."
      : "The product may have no data for these places and years.";
    const names = formatList(files.map(({ file_name }) => file_name));
    throw new SpringtimeError(
      "DOWNLOAD_FAILED",
      `The task ${id} should have exactly one file that ends in ${task.fileSuffix}. ` +
        `Its files: ${names || "none"}. ${advice}`,
    );
  }
  const { sha256: expectedSha256 } = file;
  if (!expectedSha256)
    throw new SpringtimeError(
      "DOWNLOAD_FAILED",
      `AppEEARS lists no SHA-256 for ${file.file_name}, so the download cannot be verified.`,
    );
  const url = session.apiUrl("bundle", id, file.file_id);
  await session.client.withRetries(url, async () => {
    const response = await session.request(url);
    if (response.statusCode !== 200) {
      const { status, bytes } = await readResponse(url, response);
      if (status === 400 && bytes.length === 0)
        throw new RetryableError("the redirect to the file returned an empty 400");
      throw httpStatusError(status, url.href, findExplanation(Buffer.from(session.redactToken(bytes.toString()))));
    }
    const sha256 = await saveBody(response, draft, file.file_name, session.context);
    if (sha256 !== expectedSha256.toLowerCase())
      throw new RetryableError(`the SHA-256 of ${file.file_name} does not match the listed checksum`);
  });
}
