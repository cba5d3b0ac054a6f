// Fetching only the parts of a file that are needed, from a server that behaves as S3 does, and from ones that do not.
import { appendFileSync, copyFileSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";
import h5wasm from "h5wasm/node";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { steps, writeGrid } from "../examples/write-grid.js";
import { EOBS, NetCDF, Observations, Workflow } from "../src/index.js";
import { writeClassic } from "./support/classic.js";
import { filesIn, save, scratch, smallCache, TG, TN } from "./support/files.js";
import { cli, codes, failure, silent, succeeds } from "./support/run.js";
import { eobsServer, faults } from "./support/server.js";

const GRID = { longitudes: steps(10.125, 30, 0.25), latitudes: steps(50.125, 30, 0.25) };
const POINT = [10.125, 50.125];
const YEARLY = { resample: { frequency: "Y", operator: "max" } } as const;

/** Noise, which does not compress. Only the first cell tells its year and month, plus `shift`. */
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

let [original, replacement, size] = [Buffer.alloc(0), Buffer.alloc(0), 0];
beforeAll(() => {
  [original, replacement] = [0, 50].map((shift) => readFileSync(noisyFile(shift)));
  size = original.length;
});

async function setUp() {
  const [server, cacheDir] = [await eobsServer(), scratch()];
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
  /** For the first request for many values. */
  const onValues = (fault) => {
    let isDone = false;
    server.faultOf = ({ body }) => {
      if (isDone || body.length < 500_000) return undefined;
      isDone = true;
      return fault;
    };
  };
  const wholeRequests = () => server.requests.filter(({ range }) => !range).length;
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
  return { server, cacheDir, eobs, netcdf, onValues, wholeRequests, run };
}

const maxima = async (dataset, run = {}) => [
  ...(await dataset.load({ ...silent, ...run })).numbers("mean_temperature|1"),
];
const kept = (cacheDir: string) =>
  filesIn(cacheDir)
    .filter((name) => !name.endsWith(".lock"))
    .map((name) => name.replace(/.*deg_(\w+-\w{10}_)?/, ""));

describe.for(["eobs", "netcdf"])("%s", (kind) => {
  const begin = async () => {
    const all = await setUp();
    return { ...all, dataset: all[kind] };
  };

  test("fetches two years of sixteen, with one true total, and then runs offline", async () => {
    const { server, dataset } = await begin();
    const progress = [];
    expect(await maxima(dataset(), { onProgress: (one) => one.phase === "download" && progress.push(one) })).toEqual([
      0.12, 1.12,
    ]);
    expect(server.bytes / size).toSatisfy((share) => share > 2 / 17 && share < 0.22);
    expect([new Set(progress.map(({ name, total }) => name + total)).size, progress.at(-1).done]).toEqual([
      1,
      progress[0].total,
    ]);
    expect(progress[0].total).toSatisfy((total) => total > size / 9 && total < server.bytes);
    expect(await maxima(dataset({}, { offline: true }))).toEqual([0.12, 1.12]);
    expect((await failure(maxima(dataset({ years: [2005, 2005] }, { offline: true })))).code).toBe("OFFLINE");
  });

  const chunked = ({ response, headers: { "content-length": _, ...headers } }) => response.writeHead(206, headers);
  test.for([
    ["short", (reply) => chunked(reply).end(reply.body.subarray(100))],
    [
      "short, and says so",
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
      "misplaced",
      ({ response, headers, body, whole }) =>
        response
          .writeHead(206, { ...headers, "content-range": `bytes 0-${body.length - 1}/${size}` })
          .end(whole.subarray(0, body.length)),
    ],
    ["dropped", faults.drop()],
    ["stalled", faults.stall],
    ["a 503", faults.status(503)],
  ])("a reply that is %s is asked for again", async ([, fault]) => {
    const { server, dataset, onValues, wholeRequests } = await begin();
    onValues(fault);
    expect([await maxima(dataset({}, { stallSeconds: 1 })), wholeRequests()]).toEqual([[0.12, 1.12], 0]);
    expect(server.bytes).toBeGreaterThan(size / 4);
  });

  test.for([false, true])(
    "a file that is replaced meanwhile is started over (If-Match ignored: %s)",
    async (ignoresIfMatch) => {
      const { server, dataset, onValues } = await begin();
      server.ignoresIfMatch = ignoresIfMatch;
      onValues(faults.drop(() => save(TG, replacement, server.folder)));
      expect(await maxima(dataset())).toEqual([50.12, 51.12]);
    },
  );

  test.for([
    ["ignores ranges", ({ server }) => Object.assign(server, { ignoresRange: true })],
    [
      "starts to ignore them",
      ({ server }) =>
        Object.assign(server, {
          faults: [({ head, body }) => head().end(body, () => Object.assign(server, { ignoresRange: true }))],
        }),
    ],
    [
      "cannot tell versions apart",
      ({ server }) => Object.assign(server, { validators: (etag) => ({ etag: `W/${etag}` }) }),
    ],
  ])("a server that %s sends the whole file", async ([, change]) => {
    const all = await begin();
    change(all);
    expect([await maxima(all.dataset()), all.wholeRequests()]).toEqual([[0.12, 1.12], 1]);
    expect(kept(all.cacheDir).filter((name) => /ranges|part/.test(name))).toEqual([]);
    expect(await maxima(all.dataset({}, { offline: true }))).toEqual([0.12, 1.12]);
  });

  test("an old date of last change serves in place of an ETag", async () => {
    const { server, dataset, wholeRequests } = await begin();
    server.validators = () => ({ "last-modified": "Mon, 01 Jan 2024 00:00:00 GMT" });
    expect([await maxima(dataset()), wholeRequests()]).toEqual([[0.12, 1.12], 0]);
  });

  test.skipIf(process.platform === "win32")("a killed run goes on where it stopped", async () => {
    const { server, cacheDir, dataset, onValues, run } = await begin();
    let start = 0;
    onValues(({ head, body, from }) => {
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
    expect([server.requests.at(-1).range, server.bytes < size / 8 - 350_000]).toEqual([
      expect.stringContaining(`=${start + 400_000}-`),
      true,
    ]);
  });

  test("a slow server delays no other read", async () => {
    const { dataset, onValues } = await begin();
    const stop = new AbortController();
    const waiting = new Promise((resolve) => onValues(resolve));
    const slow = failure(dataset().load({ signal: stop.signal }));
    await waiting;
    const local = new EOBS(
      { years: [2000, 2000], gridResolution: "0.25deg", points: POINT, minimizeCache: true, ...YEARLY },
      { cacheDir: smallCache() },
    );
    expect(await maxima(local)).toEqual([51.2]);
    stop.abort();
    expect((await slow).code).toBe("ABORTED");
  });

  test("two processes share one download", async () => {
    const { server, dataset, run } = await begin();
    await Promise.all([
      succeeds(run(dataset(), "download")),
      succeeds(run(dataset(), "download")),
      dataset().download(),
    ]);
    expect([server.bytes < size * 0.22, await maxima(dataset({}, { offline: true }))]).toEqual([true, [0.12, 1.12]]);
  });
});

describe("E-OBS", () => {
  test("records need only their own years, and a winter only the end of the year before", async () => {
    const { server, cacheDir, eobs } = await setUp();
    const seen = new Observations({ file: save("o.csv", `year,lon,lat\n1997,${POINT}\n2008,${POINT}\n`) });
    const winters = async (from: string, settings = {}) => {
      const features = [{ name: "first", variable: "mean_temperature", operator: "min", from, to: "01-31" }];
      const weather = eobs({ years: undefined, points: { source: "seen" }, features }, settings);
      return [...(await new Workflow({ datasets: { seen, weather } }).load()).numbers("first")];
    };
    expect([await winters("11-01"), server.bytes < size / 4]).toEqual([[-3.89, 7.11], true]);
    expect(kept(cacheDir)).toEqual(["1996-1997_v26.0e.nc", "2007-2008_v26.0e.nc", "reg_1995-2010_v26.0e.nc.json"]);
    expect(await winters("12-01", { offline: true })).toEqual([-3.88, 7.12]);
    expect((await failure(winters("10-31", { offline: true }))).code).toBe("OFFLINE");
    expect((await failure(maxima(eobs({ years: [1996, 1996] }, { offline: true })))).code).toBe("OFFLINE");
    expect(await winters("10-31")).toEqual([-3.9, 7.1]);
  });

  test("a feature that is added to a cube gets more of the year before", async () => {
    const { eobs } = await setUp();
    const winter = (name: string, from: string) => [
      { name, variable: "mean_temperature", operator: "min", from, to: "01-31" },
    ];
    const cube = await eobs({ years: [2001, 2001], points: undefined, features: winter("late", "12-01") }).load();
    const table = await cube.withFeatures(winter("early", "09-01")).extractPoints(POINT).toTable();
    expect(table.toObjects()).toMatchObject([{ late: 0.12, early: 0.09 }]);
  });

  test("the all-years file is read in parts too", async () => {
    const { server, eobs, wholeRequests } = await setUp();
    rmSync(join(server.folder, TG));
    save(TG.replace("1995-2010_", ""), original, server.folder);
    expect([await maxima(eobs()), wholeRequests(), server.bytes < size / 4]).toEqual([[0.12, 1.12], 0, true]);
  });

  test("most of a file comes whole, and is not kept", async () => {
    const { cacheDir, eobs, wholeRequests } = await setUp();
    expect([(await maxima(eobs({ years: [1996, 2010] }))).length, wholeRequests()]).toEqual([15, 1]);
    expect(kept(cacheDir)).toEqual(["1996-2010_v26.0e.nc", "reg_1995-2010_v26.0e.nc.json"]);
  });

  test("extracts of a whole download stay in use beside new ones, until the server's file is another", async () => {
    const { server, eobs } = await setUp();
    server.ignoresRange = true;
    await eobs().download();
    Object.assign(server, { ignoresRange: false, bytes: 0 });
    expect([await maxima(eobs({ years: [2000, 2002] })), server.bytes < size / 6]).toEqual([[0.12, 1.12, 2.12], true]);
    expect(await maxima(eobs({ years: [2000, 2002] }, { offline: true }))).toEqual([0.12, 1.12, 2.12]);
    appendFileSync(save(TG, replacement, server.folder), "longer");
    expect(await maxima(eobs({ years: [2000, 2003] }))).toEqual([50.12, 51.12, 52.12, 53.12]);
  });

  test("a chunk that arrives damaged is an error, and is fetched again by the next run", async () => {
    const { eobs, onValues } = await setUp();
    onValues(({ head, body }) => head().end(Buffer.from(body).fill(1, 300_000, 300_100)));
    expect(await failure(eobs().load())).toMatchObject({
      code: "DOWNLOAD_FAILED",
      message: expect.stringContaining("damaged"),
    });
    expect(await maxima(eobs())).toEqual([0.12, 1.12]);
  });

  test("without minimize_cache the file comes whole, and one line says what would have been saved", async () => {
    const { cacheDir, eobs, run } = await setUp();
    const { stderr } = await succeeds(run(eobs({ minimizeCache: false })));
    expect(stderr.match(/^.*minimize_cache.*$/gm)).toEqual([expect.stringContaining("13%")]);
    expect(statSync(join(cacheDir, "e-obs", TG)).size).toBe(size);
  });
});

describe("NetCDF by address", () => {
  test("a cached file is checked against its server, and used with a warning if that fails", async () => {
    const { server, netcdf } = await setUp();
    await netcdf().download();
    save(TG, replacement, server.folder);
    expect(await maxima(netcdf())).toEqual([50.12, 51.12]);
    server.faultOf = () => faults.status(503);
    const table = await netcdf().load(silent);
    expect([[...table.numbers("mean_temperature|1")], codes(table)]).toEqual([[50.12, 51.12], ["CACHE_NOT_CHECKED"]]);
  });

  test("many requests at once leave no warning of Node's on standard error", async () => {
    const { netcdf, run } = await setUp();
    expect((await succeeds(run(netcdf({ years: [1996, 2004] })))).stderr).not.toContain("(node:");
  });

  test("a grid, prepare and provenance", async () => {
    const { server, cacheDir, netcdf, run } = await setUp();
    await succeeds(run(netcdf({ points: undefined })));
    expect(JSON.parse(readFileSync(join(cacheDir, "out", "provenance.json"), "utf8")).inputs[0].files).toEqual([
      { path: `${server.url}/${TG}`, bytes: size, modified: expect.any(String) },
    ]);
    const [extract] = await netcdf({ years: [2003, 2003] }).prepare();
    expect([await maxima(netcdf({ years: [2003, 2003] })), await netcdf({ years: [2003, 2003] }).prepare()]).toEqual([
      [3.12],
      [extract],
    ]);
    expect(server.bytes).toBeLessThan(size / 3);
  });

  test("a time axis with a chunk for each step, spread through the file, makes it come whole", async () => {
    const { server, netcdf, wholeRequests } = await setUp();
    const file = new h5wasm.File(join(server.folder, "spread.nc"), "w");
    const growing = (name: string, data, rest: number[]) =>
      file.create_dataset({ name, data, shape: [0, ...rest], maxshape: [null, ...rest], chunks: [1, ...rest] });
    const [time, tg] = [growing("time", new Float64Array(0), []), growing("tg", new Float32Array(0), [100, 100])];
    const axes = [
      ["lat", "degrees_north"],
      ["lon", "degrees_east"],
    ].map(([name, units]) => [file.create_dataset({ name, data: Float64Array.from(steps(0, 100, 0.5)) }), units]);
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
    expect([await maxima(netcdf({ files: `${server.url}/spread.nc`, points: [1, 1] })), wholeRequests()]).toEqual([
      [365, 730],
      1,
    ]);
    expect(server.requests.length).toBeLessThan(100);
  });

  test("NetCDF-3 and zips come whole", async () => {
    const { server, netcdf } = await setUp();
    const axis = (name: string, units: string, count: number) => [name, steps(0, count, 1), { units }];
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

  test("what is not a file is refused, and not cached", async () => {
    const { server, cacheDir, netcdf } = await setUp();
    save("page.nc", "<html>Please log in</html>", server.folder);
    expect((await failure(netcdf({ files: `${server.url}/page.nc` }).load())).code).toBe("DOWNLOAD_FAILED");
    expect((await failure(netcdf({ files: `${server.url}/${TN}` }).load())).code).toBe("NOT_ON_SERVER");
    expect(kept(cacheDir)).toEqual([]);
    expect((await failure(() => netcdf({ files: "http://data.invalid/a.nc" }))).message).toContain(
      "must start with https://",
    );
    const { message } = await failure(() => netcdf({ files: "https://me:secret@data.invalid/a.nc" }));
    expect([message.includes("password"), message.includes("secret")]).toEqual([true, false]);
  });
});
