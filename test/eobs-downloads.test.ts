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
  const [server, cacheDir] = [await eobsServer(), scratch()];
  const served = eobsFile(server.folder, TG, 2000, 2000);
  const eobs = (options = {}, settings = {}) =>
    new EOBS({ years: [2000, 2000], ...yearly, ...options }, { cacheDir, eobsUrl: server.url, ...settings });
  const recipe = save("recipe.yaml", eobs().toRecipe());
  const download = { args: ["download", recipe, "--cache-dir", cacheDir], env: { SPRINGTIME_EOBS_URL: server.url } };
  const cached = join(cacheDir, "e-obs", TG);
  const expectComplete = () => {
    expect(filesIn(cacheDir).filter((name) => process.platform !== "win32" || !name.endsWith(".lock"))).toEqual([
      `e-obs/${TG}`,
    ]);
    expect(readFileSync(cached).equals(readFileSync(served))).toBe(true);
  };
  return { server, cacheDir, served, cached, eobs, download, expectComplete };
}

describe("which files", () => {
  test.for([
    [1964, 1964, ["1950-1964"]],
    [1979, 1995, ["1965-1979", "1980-1994", "1995-2010"]],
    [2010, 2010, ["1995-2010"]],
    [2022, 2022, ["2011-2022"]],
  ])("the years %i to %i come from %j", async ([first, last, periods]) => {
    const { server, eobs } = await setUp();
    for (const [index, period] of periods.entries()) {
      const [from, to] = period.split("-").map(Number);
      // Each file has its own packing.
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

  test("every variable, product, grid and version has its name", async () => {
    const names = async (options) =>
      (await failure(new EOBS({ years: [2015, 2015], ...options }, { offline: true }).download())).message;
    const variables = [
      "mean_temperature",
      "minimum_temperature",
      "maximum_temperature",
      "precipitation_amount",
      "sea_level_pressure",
    ];
    variables.push("relative_humidity", "surface_shortwave_downwelling_radiation", "wind_speed");
    expect((await names({ variables })).match(/(?<=lacks )\w\w/g)).toEqual([
      "tg",
      "tn",
      "tx",
      "rr",
      "pp",
      "hu",
      "qq",
      "fg",
    ]);
    expect(await names({ productType: "ensemble_spread", version: "23.1e" })).toContain(
      "/Grid_0.1deg_reg_ensemble/tg_ens_spread_0.1deg_reg_2011-2020_v23.1e.nc",
    );
    expect(await names({ version: "35.0e" })).toContain("_2011-2026_v35.0e.nc");
    expect(await names({ productType: "elevation", variables: ["land_surface_elevation"] })).toContain(
      "/elev_ens_0.1deg_reg_v26.0e.nc",
    );
  });

  test("the all-years file stands in for missing periods, once, and is then used from the cache", async () => {
    const { server, eobs } = await setUp();
    eobsFile(server.folder, nameOf(""), 1979, 1981);
    expect([...(await eobs({ years: [1979, 1980] }).load()).column("mean_temperature|1")]).toEqual([29.1, 30.1]);
    expect((await eobs({ years: [1981, 1981] }).download()).map((path) => basename(path))).toEqual([nameOf("")]);
    expect(server.requests.filter(({ name }) => name === nameOf("")).length).toBe(1);
    expect(server.requests.length).toBe(3);
  });

  test("a window from the year before fetches that year's file, and only if a row needs it", async () => {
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

  test("offline, a missing file gives its address and its place", async () => {
    const { server, cached, eobs } = await setUp();
    const error = await failure(eobs({}, { offline: true }).load());
    expect(error.code).toBe("OFFLINE");
    expect(error.message).toContain(`Fetch ${server.url}/Grid_0.25deg_reg_ensemble/${TG} and put it at ${cached}`);
    expect(server.requests).toEqual([]);
  });
});

describe("faults", () => {
  test.for([
    ["5xx", [faults.status(500), faults.status(503)], [undefined, undefined, undefined]],
    ["a dropped connection", [faults.drop(), faults.drop()], [undefined, "bytes=5000-", "bytes=10000-"]],
    ["a stall", [faults.stall], [undefined, "bytes=5000-"]],
  ])("recovers from %s", async ([, planned, ranges]) => {
    const { server, eobs, expectComplete } = await setUp();
    server.faults.push(...planned);
    const progress = [];
    await eobs({}, { stallSeconds: 1 }).download({ onProgress: (one) => progress.push(one) });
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
    "a file replaced during a resume is fetched whole (If-Match ignored: %s)",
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
    [403, "NOT_ON_SERVER", "answered 403"],
    [404, "NOT_ON_SERVER", "answered 404"],
    [502, "DOWNLOAD_FAILED", "answered 502"],
  ])("a page with status %i is an error, and the file that was there stays", async ([status, code, words]) => {
    const { server, cacheDir, cached, eobs } = await setUp();
    save(`e-obs/${TG}`, "cut off", cacheDir);
    server.faults.push(faults.status(status), faults.status(status));
    const error = await failure(eobs({}, { retries: 1 }).download(silent));
    expect([error.code, error.message]).toEqual([code, expect.stringMatching(new RegExp(`(?=.*${words})(?=.*${TG})`))]);
    expect([filesIn(cacheDir).filter((name) => !name.endsWith(".lock")), readFileSync(cached, "utf8")]).toEqual([
      [`e-obs/${TG}`],
      "cut off",
    ]);
  });

  test("a cut-off file in the cache is fetched again, or offline is named", async () => {
    const { cacheDir, served, cached, eobs, expectComplete } = await setUp();
    save(`e-obs/${TG}`, readFileSync(served).subarray(0, -100), cacheDir);
    expect(await failure(eobs({}, { offline: true }).load())).toMatchObject({
      code: "BAD_FILE",
      message: expect.stringContaining(cached),
    });
    expect(codes(await eobs().load(silent))).toEqual(["CACHE_FILE_UNUSABLE"]);
    expectComplete();
  });

  test("a file of other years than its name says is not kept", async () => {
    const { server, cached, eobs } = await setUp();
    eobsFile(server.folder, TG, 1980, 1980);
    expect([(await failure(eobs().download())).cause.message, existsSync(cached)]).toEqual([
      expect.stringContaining("1980-01-01"),
      false,
    ]);
  });

  test("a cancelled download keeps its bytes under a temporary name", async () => {
    const { server, cached, eobs, expectComplete } = await setUp();
    server.faults.push(faults.stall);
    const stop = new AbortController();
    expect((await failure(eobs().download({ signal: stop.signal, onProgress: () => stop.abort() }))).code).toBe(
      "ABORTED",
    );
    expect(existsSync(cached)).toBe(false);
    await eobs().download();
    expectComplete();
    expect(server.requests[1].range).toBe("bytes=5000-");
  });

  test("an error thrown by onProgress is not taken for a bad connection", async () => {
    const { server, eobs } = await setUp();
    const mine = new Error("mine");
    await expect(
      eobs().download({
        onProgress: () => {
          throw mine;
        },
      }),
    ).rejects.toBe(mine);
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
    expect([(await running).status, existsSync(cached)]).toEqual([status, false]);
    const { stdout, stderr } = await succeeds(cli(download.args, download));
    expectComplete();
    expect([server.requests[1].range, stdout]).toEqual(["bytes=5000-", `${cached}\n`]);
    expect(stderr).toMatch(/^Downloading tg_.*: [\d.]+ kB of [\d.]+ kB.*, done\n$/m);
  });

  test.skipIf(process.platform === "win32")(
    "when the disk takes no more, the error says so and a later run goes on",
    async () => {
      const { cached, download, expectComplete } = await setUp();
      const { status, stderr } = await start(
        "sh",
        ["-c", 'ulimit -f 16; exec "$@"', "sh", process.execPath, CLI, ...download.args],
        download,
      );
      expect([status, existsSync(cached), stderr]).toEqual([
        1,
        false,
        expect.stringContaining(`Cannot write ${cached}.part`),
      ]);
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

test("at most three files come at once", async () => {
  const { server, eobs } = await setUp();
  let [now, most] = [0, 0];
  const counted = ({ head, body }) => {
    most = Math.max(most, ++now);
    setTimeout(() => head().end(body, () => now--), 500);
  };
  for (const name of ["tn", "tx", "rr", "pp"]) eobsFile(server.folder, name + TG.slice(2), 2000, 2000);
  server.faults.push(...Array(5).fill(counted));
  await eobs({
    variables: [
      "mean_temperature",
      "minimum_temperature",
      "maximum_temperature",
      "precipitation_amount",
      "sea_level_pressure",
    ],
  }).download();
  expect(most).toBeGreaterThan(1);
  expect(most).toBeLessThanOrEqual(3);
});

test.for([
  ["", 1],
  ["127.0.0.1", 0],
])("the proxy variables are honoured (NO_PROXY=%s)", async ([exempt, throughProxy]) => {
  const { eobs, expectComplete } = await setUp();
  const seen = [];
  const proxy = await listen((incoming, response) => {
    seen.push(incoming.url);
    request(incoming.url, (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers))).end();
  });
  vi.stubEnv("HTTP_PROXY", proxy).stubEnv("NO_PROXY", exempt);
  onTestFinished(() => vi.unstubAllEnvs());
  await eobs().download();
  expectComplete();
  expect(seen.length).toBe(throughProxy);
});
