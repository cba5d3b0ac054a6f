import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { eobsFile, ROOT, smallCache, TG } from "./support/files.js";
import { start } from "./support/run.js";

test("the example server returns data, rejects invalid requests, and picks up a replaced file", async () => {
  const env = { PORT: "0", GRID_RESOLUTION: "0.25deg", SPRINGTIME_CACHE_DIR: smallCache() };
  const server = start(process.execPath, [join(ROOT, "examples", "server.js")], { env });
  onTestFinished(() => server.child.kill());
  await vi.waitFor(() => expect(server.output.stdout).toContain("http://127.0.0.1"), 20_000);
  const get = (query) => fetch(`${server.output.stdout.trim()}?${query}`);
  expect((await (await get("lon=10.1&lat=50.2&year=2001")).json()).rows).toMatchObject([
    { "mean_temperature|3": 51.3, "minimum_temperature|3": -51.3 },
  ]);
  expect(await (await get("lon=36.8&lat=-1.3&year=2001")).json()).toMatchObject({
    rows: [{ "mean_temperature|3": null }],
    warnings: [{ code: "POINT_TOO_FAR" }],
  });
  expect((await get("lon=10.1&year=2001")).status).toBe(400);
  expect((await get("lon=10.1&lat=50.2&year=1960")).status).toBe(404);
  eobsFile(join(env.SPRINGTIME_CACHE_DIR, "e-obs"), TG, 1999, 2002, { value: () => 7 });
  expect((await (await get("lon=10.1&lat=50.2&year=2001")).json()).rows).toMatchObject([{ "mean_temperature|3": 7 }]);
});
