// A job that always reports missing byte ranges must end with an error.
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { Context } from "../src/basics/context.js";
import { resolveSettings } from "../src/basics/settings.js";
import { createRangeStore } from "../src/http/range-store.js";
import { RemoteFile, withConnectionPool } from "../src/http/remote-file.js";
import { runWithFetch } from "../src/http/run-with-fetch.js";
import { runJob } from "../src/native/jobs.js";
import { scratch } from "./support/files.js";
import { failure } from "./support/run.js";
import { eobsServer } from "./support/server.js";

const alwaysMissing = (missing) => vi.fn((_job, done) => done({ code: "OFFLINE", message: "Not fetched.", missing }));

async function setUp() {
  const server = await eobsServer();
  const note = { format: 1, url: `${server.url}/a.nc`, size: 2 << 20, etag: '"a"', fetched: "" } as const;
  return { note, base: join(scratch(), "a.nc"), context: new Context(resolveSettings()) };
}

test("runWithFetch ends if the list of missing ranges is always empty", async () => {
  const job = alwaysMissing([]);
  const error = await failure(runWithFetch(new Context(resolveSettings()), job));
  expect(error.code).toBe("DOWNLOAD_FAILED");
  expect(error.message).toContain("did not say which bytes to fetch");
  expect(job).toHaveBeenCalledTimes(1000);
});

test("runWithFetch ends, and names the file, if a job keeps missing bytes that are cached", async () => {
  const { note, base, context } = await setUp();
  await createRangeStore(base, note, Buffer.alloc(note.size));
  const job = alwaysMissing([{ path: `${base}.ranges`, ranges: [[0, 8]], isArrayData: false }]);
  const error = await failure(runWithFetch(context, job));
  expect(error.message).toContain(`Bytes of ${base}.ranges are still missing after 1000 attempts`);
});

test("reading a header ends if metadata or coordinates are always missing", async () => {
  const { note, base, context } = await setUp();
  await withConnectionPool(context, async (pool) => {
    const file = await RemoteFile.start(base, note, Buffer.alloc(8), pool);
    vi.spyOn(file, "fetch").mockResolvedValue();
    const readHeader = (isArrayData: boolean) => {
      const job = alwaysMissing([{ path: file.path, ranges: [[8, 16]], isArrayData }]);
      return file.missingValueRanges(() => runJob(context, job), { fetchValues: true });
    };
    // False makes the caller download the whole file.
    expect(await readHeader(false)).toBe(false);
    expect((await failure(readHeader(true))).code).toBe("DOWNLOAD_FAILED");
  });
});
