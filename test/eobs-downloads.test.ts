// Downloads of whole E-OBS files: which files are selected, and how failures are handled.
import { existsSync, readFileSync, statSync } from "node:fs";
import { request } from "node:http";
import { basename, join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { EOBS } from "../src/index.js";
import { eobsFile, filesIn, save, scratch, TG } from "./support/files.js";
import { CLI, cli, codes, failure, silent, start, succeeds } from "./support/run.js";
import { eobsServer, faults, listen } from "./support/server.js";

const yearly = { gridResolution: "0.25deg", points: [10.1, 50.2], resample: { frequency: "Y", operator: "min" } };
const nameOf = (period: string) => `tg_ens_mean_0.25deg_reg_${period}v26.0e.nc`;

async function setUp() {
  const server = await eobsServer();
  const cacheDir = scratch();
  const served = eobsFile(server.folder, TG, 2000, 2000);
  const eobs = (options = {}, settings = {}) =>
    new EOBS({ years: [2000, 2000], ...yearly, ...options }, { cacheDir, eobsUrl: server.url, ...settings });
  const recipe = save("recipe.yaml", eobs().toRecipe());
  const download = { args: ["download", recipe, "--cache-dir", cacheDir], env: { SPRINGTIME_EOBS_URL: server.url } };
  const cached = join(cacheDir, "e-obs", TG);
  const expectComplete = () => {
    expect(filesIn(cacheDir)).toEqual([`e-obs/${TG}`]);
    expect(readFileSync(cached).equals(readFileSync(served))).toBe(true);
  };
  return { server, cacheDir, served, cached, eobs, download, expectComplete };
}

describe("file selection", () => {
  test.for([
    [1964, 1964, ["1950-1964"]],
    [1979, 1995, ["1965-1979", "1980-1994", "1995-2010"]],
    [2010, 2010, ["1995-2010"]],
    [2022, 2022, ["2011-2022"]],
  ])("the years %i to %i come from %j", async ([first, last, periods]) => {
    const { server, eobs } = await setUp();
    for (const [index, period] of periods.entries()) {
      const [from, to] = period.split("-").map(Number);
      // The files have different scale factors.
      eobsFile(server.folder, nameOf(`${period}_`), Math.max(from, first), Math.min(to, last), {
        scale: index === 1 ? 0.1 : 0.01,
      });
    }
    const table = await eobs({ years: [first, last] }).load(silent);
    expect([...table.column("mean_temperature|1")]).toEqual(
      [...table.column("year")].map((year) => Number(`${year - 1950}.1`)),
    );
    expect(table.numRows).toBe(last - first + 1);
    expect(codes(table)).toEqual(last === 2022 ? ["PARTIAL_YEAR"] : []);
    await eobs({ years: [first, last] }).download(silent);
    expect(server.requests.map(({ name }) => name).sort()).toEqual(periods.map((period) => nameOf(`${period}_`)));
  });

  test("the file name follows from the variable, product, grid and version", async () => {
    const offlineMessage = async (options) =>
      (await failure(new EOBS({ years: [2015, 2015], ...options }, { offline: true }).download())).message;
    const variables = [
      "mean_temperature",
      "minimum_temperature",
      "maximum_temperature",
      "precipitation_amount",
      "sea_level_pressure",
    ];
    variables.push("relative_humidity", "surface_shortwave_downwelling_radiation", "wind_speed");
    expect((await offlineMessage({ variables })).match(/\w\w(?=_ens_\S+ is not in the cache)/g)).toEqual([
      "tg",
      "tn",
      "tx",
      "rr",
      "pp",
      "hu",
      "qq",
      "fg",
    ]);
    expect(await offlineMessage({ productType: "ensemble_spread", version: "23.1e" })).toContain(
      "/Grid_0.1deg_reg_ensemble/tg_ens_spread_0.1deg_reg_2011-2020_v23.1e.nc",
    );
    expect(await offlineMessage({ version: "35.0e" })).toContain("_2011-2026_v35.0e.nc");
    expect(await offlineMessage({ productType: "elevation", variables: ["land_surface_elevation"] })).toContain(
      "/elev_ens_0.1deg_reg_v26.0e.nc",
    );
  });

  test("without period files on the server, the all-years file is downloaded once and then reused", async () => {
    const { server, eobs } = await setUp();
    eobsFile(server.folder, nameOf(""), 1979, 1981);
    expect([...(await eobs({ years: [1979, 1980] }).load()).column("mean_temperature|1")]).toEqual([29.1, 30.1]);
    expect((await eobs({ years: [1981, 1981] }).download()).map((path) => basename(path))).toEqual([nameOf("")]);
    expect(server.requests.filter(({ name }) => name === nameOf("")).length).toBe(1);
    expect(server.requests.length).toBe(3);
  });

  test("the previous year's file is downloaded only if a window starts in that year", async () => {
    const { server, eobs } = await setUp();
    eobsFile(server.folder, TG, 1995, 1995);
    eobsFile(server.folder, nameOf("1980-1994_"), 1994, 1994, { scale: 0.1 });
    const winter = (from) => ({
      years: [1995, 1995],
      features: [{ name: "f", variable: "mean_temperature", operator: "sum", from, to: "01-01" }],
    });
    expect((await eobs(winter("01-01")).download()).length).toBe(1);
    expect([...(await eobs(winter("12-31")).load()).column("f")]).toEqual([90.3]);
  });

  test("offline, the error for a missing file gives its URL and its cache path", async () => {
    const { server, cached, eobs } = await setUp();
    const error = await failure(eobs({}, { offline: true }).load());
    expect(error.code).toBe("OFFLINE");
    expect(error.message).toContain(`Download ${server.url}/Grid_0.25deg_reg_ensemble/${TG} and put it at ${cached}`);
    expect(server.requests).toEqual([]);
  });
});

describe("download failures", () => {
  test.for([
    ["5xx", [faults.status(500), faults.status(503)], [undefined, undefined, undefined]],
    ["a dropped connection", [faults.drop(), faults.drop()], [undefined, "bytes=5000-", "bytes=10000-"]],
    ["a stall", [faults.stall], [undefined, "bytes=5000-"]],
  ])("recovers from %s", async ([, plannedFaults, ranges]) => {
    const { server, eobs, expectComplete } = await setUp();
    server.faults.push(...plannedFaults);
    const progress = [];
    await eobs({}, { stallSeconds: 1 }).download({ onProgress: (event) => progress.push(event) });
    expectComplete();
    expect(server.requests.map(({ range }) => range)).toEqual(ranges);
    const { size } = statSync(join(server.folder, TG));
    expect(progress.at(-1)).toEqual({ phase: "download", name: TG, done: size, total: size });
  });

  test("recovers from a server that ignores Range", async () => {
    const { server, eobs, expectComplete } = await setUp();
    Object.assign(server, { ignoresRange: true, faults: [faults.drop()] });
    await eobs().download();
    expectComplete();
  });

  test.for([false, true])(
    "a file replaced before a resume is downloaded from the start (If-Match ignored: %s)",
    async (ignoresIfMatch) => {
      const { server, eobs, expectComplete } = await setUp();
      Object.assign(server, {
        ignoresIfMatch,
        faults: [faults.drop(() => eobsFile(server.folder, TG, 2000, 2000, { value: () => 7 }))],
      });
      expect([...(await eobs().load()).column("mean_temperature|1")]).toEqual([7]);
      expectComplete();
    },
  );

  test.for([
    [200, "DOWNLOAD_FAILED", "not the expected NetCDF file"],
    [403, "NOT_ON_SERVER", "returned HTTP 403"],
    [404, "NOT_ON_SERVER", "returned HTTP 404"],
    [502, "DOWNLOAD_FAILED", "returned HTTP 502"],
  ])("an HTML page with status %i is an error, and the cached file is kept", async ([status, code, expectedText]) => {
    const { server, cacheDir, cached, eobs } = await setUp();
    save(`e-obs/${TG}`, "cut off", cacheDir);
    server.faults.push(faults.status(status), faults.status(status));
    const error = await failure(eobs({}, { retries: 1 }).download(silent));
    expect(error.code).toEqual(code);
    expect(error.message).toMatch(new RegExp(`(?=.*${expectedText})(?=.*${TG})`));
    expect(filesIn(cacheDir).filter((name) => !name.endsWith(".lock"))).toEqual([`e-obs/${TG}`]);
    expect(readFileSync(cached, "utf8")).toBe("cut off");
  });

  test("a truncated file in the cache is downloaded again, and offline the error names it", async () => {
    const { cacheDir, served, cached, eobs, expectComplete } = await setUp();
    save(`e-obs/${TG}`, readFileSync(served).subarray(0, -100), cacheDir);
    expect(await failure(eobs({}, { offline: true }).load())).toMatchObject({
      code: "BAD_FILE",
      message: expect.stringContaining(cached),
    });
    expect(codes(await eobs().load(silent))).toEqual(["CACHE_FILE_UNUSABLE"]);
    expectComplete();
  });

  test("a file whose years do not match its name is not cached", async () => {
    const { server, cached, eobs } = await setUp();
    eobsFile(server.folder, TG, 1980, 1980);
    expect((await failure(eobs().download())).cause.message).toContain("1980-01-01");
    expect(existsSync(cached)).toBe(false);
  });

  test("a cancelled download keeps its bytes under a temporary name", async () => {
    const { server, cached, eobs, expectComplete } = await setUp();
    server.faults.push(faults.stall);
    const controller = new AbortController();
    expect(
      (await failure(eobs().download({ signal: controller.signal, onProgress: () => controller.abort() }))).code,
    ).toBe("ABORTED");
    expect(existsSync(cached)).toBe(false);
    await eobs().download();
    expectComplete();
    expect(server.requests[1].range).toBe("bytes=5000-");
  });

  test("an error thrown by onProgress is rethrown without a retry", async () => {
    const { server, eobs } = await setUp();
    const callbackError = new Error("callbackError");
    await expect(
      eobs().download({
        onProgress: () => {
          throw callbackError;
        },
      }),
    ).rejects.toBe(callbackError);
    expect(server.requests.length).toBe(1);
  });

  test.skipIf(process.platform === "win32").for([
    ["SIGINT", 130],
    ["SIGKILL", "SIGKILL"],
  ])("after %s the next run resumes", async ([signal, status]) => {
    const { server, cached, download, expectComplete } = await setUp();
    server.faults.push(faults.stall);
    const running = cli(download.args, download);
    await vi.waitFor(() => expect(statSync(`${cached}.part`).size).toBe(5000), 20_000);
    running.child.kill(signal);
    expect((await running).status).toEqual(status);
    expect(existsSync(cached)).toBe(false);
    const { stdout, stderr } = await succeeds(cli(download.args, download));
    expectComplete();
    expect(server.requests[1].range).toBe("bytes=5000-");
    expect(stdout).toEqual(`${cached}\n`);
    expect(stderr).toMatch(/^Downloading tg_.*: [\d.]+ kB of [\d.]+ kB.*, done\n$/m);
  });

  test.skipIf(process.platform === "win32")(
    "a write failure names the partial file, and a later run completes the download",
    async () => {
      const { cached, download, expectComplete } = await setUp();
      const { status, stderr } = await start(
        "sh",
        ["-c", 'ulimit -f 16; exec "$@"', "sh", process.execPath, CLI, ...download.args],
        download,
      );
      expect(status).toBe(1);
      expect(existsSync(cached)).toBe(false);
      expect(stderr).toContain(`Cannot write ${cached}.part`);
      await succeeds(cli(download.args, download));
      expectComplete();
    },
  );
});

test("two calls and two processes download a file once", async () => {
  const { server, eobs, download, expectComplete } = await setUp();
  server.faults.push(faults.slow);
  await Promise.all([
    eobs().download(),
    eobs().load(),
    succeeds(cli(download.args, download)),
    succeeds(cli(download.args, download)),
  ]);
  expectComplete();
  expect(server.requests.length).toBe(1);
});

test("at most three files are downloaded at once", async () => {
  const { server, eobs } = await setUp();
  let active = 0;
  let maxConcurrent = 0;
  const countConcurrent = ({ head, body }) => {
    maxConcurrent = Math.max(maxConcurrent, ++active);
    setTimeout(() => head().end(body, () => active--), 500);
  };
  for (const name of ["tn", "tx", "rr", "pp"]) eobsFile(server.folder, name + TG.slice(2), 2000, 2000);
  server.faults.push(...Array(5).fill(countConcurrent));
  await eobs({
    variables: [
      "mean_temperature",
      "minimum_temperature",
      "maximum_temperature",
      "precipitation_amount",
      "sea_level_pressure",
    ],
  }).download();
  expect(maxConcurrent).toBeGreaterThan(1);
  expect(maxConcurrent).toBeLessThanOrEqual(3);
});

test.for([
  ["", 1],
  ["127.0.0.1", 0],
])("the proxy variables are honoured (NO_PROXY=%s)", async ([noProxy, proxiedCount]) => {
  const { eobs, expectComplete } = await setUp();
  const proxiedUrls = [];
  const proxy = await listen((incoming, response) => {
    proxiedUrls.push(incoming.url);
    request(incoming.url, (upstream) => upstream.pipe(response.writeHead(upstream.statusCode, upstream.headers))).end();
  });
  vi.stubEnv("HTTP_PROXY", proxy).stubEnv("NO_PROXY", noProxy);
  onTestFinished(() => vi.unstubAllEnvs());
  await eobs().download();
  expectComplete();
  expect(proxiedUrls.length).toBe(proxiedCount);
});
