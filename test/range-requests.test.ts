// HTTP range requests that fetch only the needed bytes of a file, from an S3-like server and from faulty servers.
import { appendFileSync, copyFileSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";
import h5wasm from "h5wasm/node";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { sequence, writeGrid } from "../examples/write-grid.js";
import { Context } from "../src/basics/context.js";
import type { FullSettings } from "../src/basics/settings.js";
import { probe, RemoteFile, withConnectionPool } from "../src/http/remote-file.js";
import { EOBS, NetCDF, Observations, Workflow } from "../src/index.js";
import { writeClassic } from "./support/classic.js";
import { filesIn, save, scratch, smallCache, TG, TN } from "./support/files.js";
import { cli, codes, failure, silent, succeeds } from "./support/run.js";
import { eobsServer, faults } from "./support/server.js";

const GRID = { longitudes: sequence(10.125, 30, 0.25), latitudes: sequence(50.125, 30, 0.25) };
const POINT = [10.125, 50.125];
const YEARLY = { resample: { frequency: "Y", operator: "max" } } as const;

/** Writes a grid of incompressible noise. The first cell instead holds year - 2000 + month / 100 + `shift`. */
function noisyFile(shift: number) {
  let seed = 1;
  const value = (date: Date, x: number, y: number) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return x === POINT[0] && y === POINT[1]
      ? date.getUTCFullYear() - 2000 + (date.getUTCMonth() + 1) / 100 + shift
      : (seed % 60_000) / 100 - 300;
  };
  return writeGrid(join(scratch(), TG), { name: "tg", from: "1995-01-01", to: "2010-12-31", value, ...GRID });
}

let original = Buffer.alloc(0);
let replacement = Buffer.alloc(0);
let size = 0;
beforeAll(() => {
  [original, replacement] = [0, 50].map((shift) => readFileSync(noisyFile(shift)));
  size = original.length;
});

async function setUp() {
  const server = await eobsServer();
  const cacheDir = scratch();
  save(TG, original, server.folder);
  const eobs = (options = {}, settings = {}) =>
    new EOBS(
      { years: [2000, 2001], gridResolution: "0.25deg", minimizeCache: true, points: POINT, ...YEARLY, ...options },
      { cacheDir, eobsUrl: server.url, ...settings },
    );
  const netcdf = (options = {}, settings = {}) =>
    new NetCDF(
      {
        files: `${server.url}/${TG}`,
        variables: { mean_temperature: "tg" },
        years: [2000, 2001],
        points: POINT,
        ...YEARLY,
        ...options,
      },
      { cacheDir, ...settings },
    );
  /** Applies `fault` to the first response of at least 500 kB, which holds values rather than metadata. */
  const injectValueFault = (fault) => {
    let isDone = false;
    server.faultOf = ({ body }) => {
      if (isDone || body.length < 500_000) return undefined;
      isDone = true;
      return fault;
    };
  };
  const wholeFileRequests = () => server.requests.filter(({ range }) => !range).length;
  const run = (dataset, command = "run") =>
    cli(
      [
        command,
        save("r.yaml", dataset.toRecipe()),
        "--cache-dir",
        cacheDir,
        ...(command === "run" ? ["--output-dir", join(cacheDir, "out")] : []),
      ],
      { env: { SPRINGTIME_EOBS_URL: server.url } },
    );
  return { server, cacheDir, eobs, netcdf, injectValueFault, wholeFileRequests, run };
}

const maxima = async (dataset, run = {}) => [
  ...(await dataset.load({ ...silent, ...run })).numbers("mean_temperature|1"),
];
const cachedNames = (cacheDir: string) =>
  filesIn(cacheDir)
    .filter((name) => !name.endsWith(".lock"))
    .map((name) => name.replace(/.*deg_(\w+-\w{10}_)?/, ""));

describe.for(["eobs", "netcdf"])("%s", (kind) => {
  const setUpDataset = async () => {
    const fixture = await setUp();
    return { ...fixture, dataset: fixture[kind] };
  };

  test("fetches two years of sixteen, reports one accurate progress total, and then runs offline", async () => {
    const { server, dataset } = await setUpDataset();
    const progress = [];
    expect(
      await maxima(dataset(), { onProgress: (event) => event.phase === "download" && progress.push(event) }),
    ).toEqual([0.12, 1.12]);
    expect(server.bytes / size).toSatisfy((fraction) => fraction > 2 / 17 && fraction < 0.22);
    expect(new Set(progress.map(({ name, total }) => name + total)).size).toBe(1);
    expect(progress.at(-1).done).toEqual(progress[0].total);
    expect(progress[0].total).toSatisfy((total) => total > size / 9 && total < server.bytes);
    expect(await maxima(dataset({}, { offline: true }))).toEqual([0.12, 1.12]);
    expect((await failure(maxima(dataset({ years: [2005, 2005] }, { offline: true })))).code).toBe("OFFLINE");
  });

  const chunked = ({ response, headers: { "content-length": _, ...headers } }) => response.writeHead(206, headers);
  test.for([
    ["short", (reply) => chunked(reply).end(reply.body.subarray(100))],
    [
      "short with a matching Content-Length",
      ({ response, headers, body }) =>
        response.writeHead(206, { ...headers, "content-length": body.length - 100 }).end(body.subarray(100)),
    ],
    ["long", (reply) => chunked(reply).end(Buffer.concat([Buffer.alloc(100), reply.body]))],
    [
      "compressed",
      ({ response, headers, body }) =>
        response
          .writeHead(206, { ...headers, "content-encoding": "gzip" })
          .end(gzipSync(body).subarray(0, body.length)),
    ],
    [
      "for the wrong range",
      ({ response, headers, body, whole }) =>
        response
          .writeHead(206, { ...headers, "content-range": `bytes 0-${body.length - 1}/${size}` })
          .end(whole.subarray(0, body.length)),
    ],
    ["dropped", faults.drop()],
    ["stalled", faults.stall],
    ["a 503", faults.status(503)],
  ])("a response that is %s is retried", async ([, fault]) => {
    const { server, dataset, injectValueFault, wholeFileRequests } = await setUpDataset();
    injectValueFault(fault);
    expect(await maxima(dataset({}, { stallSeconds: 1 }))).toEqual([0.12, 1.12]);
    expect(wholeFileRequests()).toBe(0);
    expect(server.bytes).toBeGreaterThan(size / 4);
  });

  test.for([false, true])(
    "the download restarts if the remote file is replaced (If-Match ignored: %s)",
    async (ignoresIfMatch) => {
      const { server, dataset, injectValueFault } = await setUpDataset();
      server.ignoresIfMatch = ignoresIfMatch;
      injectValueFault(faults.drop(() => save(TG, replacement, server.folder)));
      expect(await maxima(dataset())).toEqual([50.12, 51.12]);
    },
  );

  test.for([
    ["ignores ranges", ({ server }) => Object.assign(server, { ignoresRange: true })],
    [
      "starts to ignore ranges after the first request",
      ({ server }) =>
        Object.assign(server, {
          faults: [({ head, body }) => head().end(body, () => Object.assign(server, { ignoresRange: true }))],
        }),
    ],
    ["has only a weak ETag", ({ server }) => Object.assign(server, { validators: (etag) => ({ etag: `W/${etag}` }) })],
  ])("a server that %s sends the whole file", async ([, change]) => {
    const fixture = await setUpDataset();
    change(fixture);
    expect(await maxima(fixture.dataset())).toEqual([0.12, 1.12]);
    expect(fixture.wholeFileRequests()).toBe(1);
    expect(cachedNames(fixture.cacheDir).filter((name) => /ranges|part/.test(name))).toEqual([]);
    expect(await maxima(fixture.dataset({}, { offline: true }))).toEqual([0.12, 1.12]);
  });

  test.for([
    ["every range request", 0],
    ["the requests for values", 500_000],
  ])("a server that answers 503 to %s sends the whole file", async ([, minBytes]) => {
    const { server, cacheDir, dataset } = await setUpDataset();
    server.faultOf = ({ headers, body }) =>
      headers["content-range"] && body.length > minBytes ? faults.status(503) : undefined;
    expect(await maxima(dataset({}, { retries: 0 }))).toEqual([0.12, 1.12]);
    expect(cachedNames(cacheDir).filter((name) => /ranges|part/.test(name))).toEqual([]);
  });

  test("the cached ranges are kept if the server answers 503 to whole downloads too", async () => {
    const { server, cacheDir, dataset } = await setUpDataset();
    server.faultOf = ({ body }) => (body.length > 500_000 ? faults.status(503) : undefined);
    expect((await failure(maxima(dataset({}, { retries: 0 })))).code).toBe("DOWNLOAD_FAILED");
    expect(cachedNames(cacheDir).filter((name) => name.endsWith(".ranges"))).toHaveLength(1);
  });

  test("an old Last-Modified date is used if there is no ETag", async () => {
    const { server, dataset, wholeFileRequests } = await setUpDataset();
    server.validators = () => ({ "last-modified": "Mon, 01 Jan 2024 00:00:00 GMT" });
    expect(await maxima(dataset())).toEqual([0.12, 1.12]);
    expect(wholeFileRequests()).toBe(0);
  });

  test.skipIf(process.platform === "win32")("the run after a killed run resumes the download", async () => {
    const { server, cacheDir, dataset, injectValueFault, run } = await setUpDataset();
    let start = 0;
    injectValueFault(({ head, body, from }) => {
      start = from;
      head().write(body.subarray(0, 400_000));
    });
    const running = run(dataset());
    const index = () =>
      readFileSync(
        join(
          cacheDir,
          filesIn(cacheDir).find((name) => name.endsWith(".index")),
        ),
        "utf8",
      );
    await vi.waitFor(() => expect(index()).toContain(`\n${start} 400000 `), 20_000);
    running.child.kill("SIGKILL");
    await running;
    server.bytes = 0;
    expect(await maxima(dataset())).toEqual([0.12, 1.12]);
    expect(server.requests.at(-1).range).toContain(`=${start + 400_000}-`);
    expect(server.bytes).toBeLessThan(size / 8 - 350_000);
  });

  test("a slow server does not block reading a local file", async () => {
    const { dataset, injectValueFault } = await setUpDataset();
    const controller = new AbortController();
    const waiting = new Promise((resolve) => injectValueFault(resolve));
    const slow = failure(dataset().load({ signal: controller.signal }));
    await waiting;
    const local = new EOBS(
      { years: [2000, 2000], gridResolution: "0.25deg", points: POINT, minimizeCache: true, ...YEARLY },
      { cacheDir: smallCache() },
    );
    expect(await maxima(local)).toEqual([51.2]);
    controller.abort();
    expect((await slow).code).toBe("ABORTED");
  });

  test("two processes share one download", async () => {
    const { server, dataset, run } = await setUpDataset();
    await Promise.all([
      succeeds(run(dataset(), "download")),
      succeeds(run(dataset(), "download")),
      dataset().download(),
    ]);
    expect(server.bytes).toBeLessThan(size * 0.22);
    expect(await maxima(dataset({}, { offline: true }))).toEqual([0.12, 1.12]);
  });
});

describe("E-OBS", () => {
  test("only the years of the records are fetched, and for a winter only the end of the previous year", async () => {
    const { server, cacheDir, eobs } = await setUp();
    const seen = new Observations({ file: save("o.csv", `year,lon,lat\n1997,${POINT}\n2008,${POINT}\n`) });
    const winters = async (from: string, settings = {}) => {
      const features = [{ name: "first", variable: "mean_temperature", operator: "min", from, to: "01-31" }];
      const weather = eobs({ years: undefined, points: { source: "seen" }, features }, settings);
      return [...(await new Workflow({ datasets: { seen, weather } }).load()).numbers("first")];
    };
    expect(await winters("11-01")).toEqual([-3.89, 7.11]);
    expect(server.bytes).toBeLessThan(size / 4);
    expect(cachedNames(cacheDir)).toEqual([
      "1996-1997_v26.0e.nc",
      "2007-2008_v26.0e.nc",
      "reg_1995-2010_v26.0e.nc.json",
    ]);
    expect(await winters("12-01", { offline: true })).toEqual([-3.88, 7.12]);
    expect((await failure(winters("10-31", { offline: true }))).code).toBe("OFFLINE");
    expect((await failure(maxima(eobs({ years: [1996, 1996] }, { offline: true })))).code).toBe("OFFLINE");
    expect(await winters("10-31")).toEqual([-3.9, 7.1]);
  });

  test("adding a feature with an earlier start to a cube fetches more of the previous year", async () => {
    const { eobs } = await setUp();
    const winter = (name: string, from: string) => [
      { name, variable: "mean_temperature", operator: "min", from, to: "01-31" },
    ];
    const cube = await eobs({ years: [2001, 2001], points: undefined, features: winter("late", "12-01") }).load();
    const table = await cube.withFeatures(winter("early", "09-01")).extractPoints(POINT).toTable();
    expect(table.toObjects()).toMatchObject([{ late: 0.12, early: 0.09 }]);
  });

  test("the all-years file is also read with range requests", async () => {
    const { server, eobs, wholeFileRequests } = await setUp();
    rmSync(join(server.folder, TG));
    save(TG.replace("1995-2010_", ""), original, server.folder);
    expect(await maxima(eobs())).toEqual([0.12, 1.12]);
    expect(wholeFileRequests()).toBe(0);
    expect(server.bytes).toBeLessThan(size / 4);
  });

  test("if most of a file is needed, it is downloaded whole and only the extract is kept", async () => {
    const { cacheDir, eobs, wholeFileRequests } = await setUp();
    expect((await maxima(eobs({ years: [1996, 2010] }))).length).toBe(15);
    expect(wholeFileRequests()).toBe(1);
    expect(cachedNames(cacheDir)).toEqual(["1996-2010_v26.0e.nc", "reg_1995-2010_v26.0e.nc.json"]);
  });

  test("extracts of a whole download are combined with new extracts until the remote file changes", async () => {
    const { server, eobs } = await setUp();
    server.ignoresRange = true;
    await eobs().download();
    Object.assign(server, { ignoresRange: false, bytes: 0 });
    expect(await maxima(eobs({ years: [2000, 2002] }))).toEqual([0.12, 1.12, 2.12]);
    expect(server.bytes).toBeLessThan(size / 6);
    expect(await maxima(eobs({ years: [2000, 2002] }, { offline: true }))).toEqual([0.12, 1.12, 2.12]);
    appendFileSync(save(TG, replacement, server.folder), "longer");
    expect(await maxima(eobs({ years: [2000, 2003] }))).toEqual([50.12, 51.12, 52.12, 53.12]);
  });

  test("a chunk that arrives corrupt is an error, and is fetched again by the next run", async () => {
    const { eobs, injectValueFault } = await setUp();
    injectValueFault(({ head, body }) => head().end(Buffer.from(body).fill(1, 300_000, 300_100)));
    expect(await failure(eobs().load())).toMatchObject({
      code: "DOWNLOAD_FAILED",
      message: expect.stringContaining("is corrupt"),
    });
    expect(await maxima(eobs())).toEqual([0.12, 1.12]);
  });

  test("without minimize_cache the whole file is downloaded, and one line reports the possible saving", async () => {
    const { cacheDir, eobs, run } = await setUp();
    const { stderr } = await succeeds(run(eobs({ minimizeCache: false })));
    expect(stderr.match(/^.*minimize_cache.*$/gm)).toEqual([expect.stringContaining("13%")]);
    expect(statSync(join(cacheDir, "e-obs", TG)).size).toBe(size);
  });
});

describe("NetCDF by URL", () => {
  test("a cached file is checked against its server, and used with a warning if that fails", async () => {
    const { server, netcdf } = await setUp();
    await netcdf().download();
    save(TG, replacement, server.folder);
    expect(await maxima(netcdf())).toEqual([50.12, 51.12]);
    server.faultOf = () => faults.status(503);
    const table = await netcdf().load(silent);
    expect([...table.numbers("mean_temperature|1")]).toEqual([50.12, 51.12]);
    expect(codes(table)).toEqual(["CACHE_NOT_CHECKED"]);
  });

  test("any number of files can change from ranges to whole downloads in one run", async () => {
    const { server, netcdf } = await setUp();
    const names = ["a", "b", "c", "d"];
    for (const name of names) save(`${name}.nc`, original, server.folder);
    server.faultOf = ({ headers, body }) =>
      headers["content-range"] && body.length > 500_000 ? faults.status(503) : undefined;
    const dataset = (name: string) =>
      netcdf({ files: `${server.url}/${name}.nc`, variables: { [name]: "tg" } }, { retries: 0 });
    const datasets = Object.fromEntries(names.map((name) => [name, dataset(name)]));
    expect([...(await new Workflow({ datasets }).load(silent)).numbers("d|1")]).toEqual([0.12, 1.12]);
  });

  test("after a 503, fewer ranges are requested at once", async () => {
    const { server, cacheDir } = await setUp();
    const context = new Context({ retries: 1, stallSeconds: 60 } as FullSettings);
    const concurrency = await withConnectionPool(context, async (pool) => {
      const { note, firstBytes } = await probe(`${server.url}/${TG}`, pool);
      const file = await RemoteFile.start(join(cacheDir, TG), note, firstBytes, pool);
      server.faults.push(faults.status(503));
      await file.fetch([[1_000_000, 1_001_000]]);
      return pool.limit.concurrency;
    });
    expect(concurrency).toBe(3);
  });

  test("many concurrent requests cause no Node.js warning on stderr", async () => {
    const { netcdf, run } = await setUp();
    expect((await succeeds(run(netcdf({ years: [1996, 2004] })))).stderr).not.toContain("(node:");
  });

  test("grid output, provenance and prepare work with a remote file", async () => {
    const { server, cacheDir, netcdf, run } = await setUp();
    await succeeds(run(netcdf({ points: undefined })));
    expect(JSON.parse(readFileSync(join(cacheDir, "out", "provenance.json"), "utf8")).inputs[0].files).toEqual([
      { path: `${server.url}/${TG}`, bytes: size, modified: expect.any(String) },
    ]);
    const [extract] = await netcdf({ years: [2003, 2003] }).prepare();
    expect(await maxima(netcdf({ years: [2003, 2003] }))).toEqual([3.12]);
    expect(await netcdf({ years: [2003, 2003] }).prepare()).toEqual([extract]);
    expect(server.bytes).toBeLessThan(size / 3);
  });

  test("a file is downloaded whole if its time axis is scattered over one chunk per time step", async () => {
    const { server, netcdf, wholeFileRequests } = await setUp();
    const file = new h5wasm.File(join(server.folder, "spread.nc"), "w");
    const growing = (name: string, data, rest: number[]) =>
      file.create_dataset({ name, data, shape: [0, ...rest], maxshape: [null, ...rest], chunks: [1, ...rest] });
    const time = growing("time", new Float64Array(0), []);
    const tg = growing("tg", new Float32Array(0), [100, 100]);
    const axes = [
      ["lat", "degrees_north"],
      ["lon", "degrees_east"],
    ].map(([name, units]) => [file.create_dataset({ name, data: Float64Array.from(sequence(0, 100, 0.5)) }), units]);
    [[time, "days since 2000-01-01"], ...axes].forEach(([axis, units], dimension) => {
      axis.create_attribute("units", units);
      axis.make_scale("");
      tg.attach_scale(dimension, axis.path);
    });
    file.close();
    // A program that appends a day at each run leaves this layout.
    for (let day = 0; day < 1461; day++) {
      const appended = new h5wasm.File(join(server.folder, "spread.nc"), "a");
      for (const [dataset, values, rest] of [
        [appended.get("time"), Float64Array.of(day), []],
        [appended.get("tg"), new Float32Array(10_000).fill(day), [100, 100]],
      ]) {
        dataset.resize([day + 1, ...rest]);
        dataset.write_slice([[day, day + 1]], values);
      }
      appended.close();
    }
    expect(await maxima(netcdf({ files: `${server.url}/spread.nc`, points: [1, 1] }))).toEqual([365, 730]);
    expect(wholeFileRequests()).toBe(1);
    expect(server.requests.length).toBeLessThan(100);
  });

  test("NetCDF-3 and zip files are downloaded whole", async () => {
    const { server, netcdf } = await setUp();
    const axis = (name: string, units: string, count: number) => [name, sequence(0, count, 1), { units }];
    const variables = {
      time: axis("time", "days since 2000-01-01", 731),
      lat: axis("lat", "degrees_north", 20),
      lon: axis("lon", "degrees_east", 20),
    };
    const path = writeClassic(
      { time: 731, lat: 20, lon: 20 },
      { ...variables, tg: ["time lat lon", Array(731 * 400).fill(4)] },
    );
    copyFileSync(path, join(server.folder, "old.nc"));
    save("cds.zip", zipSync({ "data.nc": readFileSync(path) }), server.folder);
    for (const name of ["old.nc", "cds.zip"])
      expect(await maxima(netcdf({ files: `${server.url}/${name}`, points: [1, 1] }))).toEqual([4, 4]);
  });

  test("an HTML page, a missing file and an unsafe URL are rejected, and nothing is cached", async () => {
    const { server, cacheDir, netcdf } = await setUp();
    save("page.nc", "<html>Please log in</html>", server.folder);
    expect((await failure(netcdf({ files: `${server.url}/page.nc` }).load())).code).toBe("DOWNLOAD_FAILED");
    expect((await failure(netcdf({ files: `${server.url}/${TN}` }).load())).code).toBe("NOT_ON_SERVER");
    expect(cachedNames(cacheDir)).toEqual([]);
    expect((await failure(() => netcdf({ files: "http://data.invalid/a.nc" }))).message).toContain(
      "must start with https://",
    );
    const { message } = await failure(() => netcdf({ files: "https://me:secret@data.invalid/a.nc" }));
    expect(message).toContain("password");
    expect(message).not.toContain("secret");
  });
});
