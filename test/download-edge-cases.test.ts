// What users' own machines bring: their files, folders, other programs and proxies.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { appendFileSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { createServer as createSecureServer } from "node:https";
import { createServer } from "node:net";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { EOBS, NetCDF } from "../src/index.js";
import { eobsFile, filesIn, save, scratch, smallCache, TG } from "./support/files.js";
import { cli, codes, failure, silent, succeeds } from "./support/run.js";
import { eobsServer, listen } from "./support/server.js";

afterEach(() => vi.unstubAllEnvs());
const has = (tool: string) => process.platform !== "win32" && !spawnSync(tool, ["--help"]).error;
const RECIPE = "{dataset: E-OBS, years: [2000, 2002], grid_resolution: 0.25deg, points: [10.1, 50.2]}";
const firstValue = async (files: string) =>
  (await new NetCDF({ files, variables: ["tg"], points: [10.1, 50.2] }).load()).numbers("tg|1")[0];

describe("users' own files", () => {
  const slurm = (folder: string, shards = "2") =>
    cli(["slurm", save("r.yaml", RECIPE), "--shards", shards, "--cache-dir", smallCache(), "--output-dir", folder]);
  const onUnix = test.skipIf(process.platform === "win32");

  onUnix.for(["submit.sh", "shards.yaml", "shards.sbatch", "merge.sbatch"])(
    "slurm does not replace %s",
    async (name) => {
      const folder = scratch();
      const path = save(name, "# mine\n", folder);
      expect([await slurm(folder), filesIn(folder), readFileSync(path, "utf8")]).toMatchObject([
        { status: 2, stderr: expect.stringContaining(name) },
        [name],
        "# mine\n",
      ]);
    },
  );

  onUnix("slurm replaces its own until they are changed, and keeps those of the first release", async () => {
    const folder = scratch();
    save(
      "submit.sh",
      "#!/bin/sh\n# Submits the shards that were missing when this was written, and a merge that waits for them.\n",
      folder,
    );
    for (const shards of ["2", "3"]) await succeeds(slurm(folder, shards));
    expect(filesIn(folder)).toEqual(["merge.sbatch", "shards.sbatch", "shards.yaml", "submit.sh", "submit.sh.1"]);
    appendFileSync(join(folder, "shards.sbatch"), "module load gcc\n");
    expect((await slurm(folder)).stderr).toMatch(/shards.sbatch has been changed/);
  });

  onUnix.for([
    ["3", []],
    ["4", [/only 3 years, so 1 of the 4/]],
    ["1002", [/more than 1,001 tasks/, /only 3 years/]],
  ])("--shards %s warns as it should", async ([shards, warnings]) => {
    expect((await succeeds(slurm(scratch(), shards))).stderr.match(/^warning.*/gm) ?? []).toEqual(
      warnings.map((text) => expect.stringMatching(text)),
    );
  });

  test("a run moves aside a provenance.json and a saved recipe that are not its own", async () => {
    const [folder, saved] = [scratch(), new EOBS({ years: [2001, 2001] }).toRecipe()];
    save("provenance.json", '{"mine": true}', folder);
    save("recipe.yaml", saved, folder);
    for (const _ of [1, 2])
      await succeeds(cli([save("r.yaml", RECIPE), "--cache-dir", smallCache(), "--output-dir", folder]));
    expect(filesIn(folder)).toEqual([
      "data.csv",
      "provenance.json",
      "provenance.json.1",
      "recipe.yaml",
      "recipe.yaml.1",
    ]);
    expect(readFileSync(join(folder, "recipe.yaml.1"), "utf8")).toBe(saved);
  });
});

describe("sound files", () => {
  test.for(process.platform === "win32" ? ["Jörg 気象"] : ["Jörg 気象", "back\\slash"])(
    "are read and written in the folder %s",
    async (name) => {
      const folder = join(scratch(), name);
      const cube = await new NetCDF(
        { files: eobsFile(folder, TG, 2000, 2000), variables: ["tg"] },
        { cacheDir: folder },
      ).load();
      await cube.toNetCDF(join(folder, "out.nc"));
      expect([await firstValue(join(folder, "out.nc")), filesIn(folder)]).toEqual([50.1, ["out.nc", TG]]);
    },
  );

  test.runIf(process.platform === "linux")("are not held by a child that starts while they are written", async () => {
    const [folder, children] = [scratch(), []];
    onTestFinished(() => children.map((child) => child.kill()));
    const grid = { longitudes: [...Array(150).keys()], latitudes: [...Array(60).keys()], value: () => 1 };
    const cube = await new NetCDF({ files: eobsFile(scratch(), TG, 2000, 2001, grid), variables: ["tg"] }).load();
    const opened = (pid) =>
      readdirSync(`/proc/${pid}/fd`).filter((fd) => tryLink(`/proc/${pid}/fd/${fd}`).startsWith(folder));
    const timer = setInterval(
      () => children.length < 3 && opened("self").length > 0 && children.push(spawn("sleep", ["30"])),
      2,
    );
    await cube.toNetCDF(join(folder, "out.nc")).finally(() => clearInterval(timer));
    // A child may start in the moment before a descriptor is marked, but not all do.
    expect([await firstValue(join(folder, "out.nc")), children.some(({ pid }) => opened(pid).length === 0)]).toEqual([
      1,
      true,
    ]);
  });

  test.runIf(has("flock"))("are not called damaged while another program writes them", async () => {
    const path = eobsFile(scratch(), TG, 2000, 2000);
    const writer = spawn("flock", ["--exclusive", path, "sh", "-c", "echo held; read line"]);
    await new Promise((resolve) => writer.stdout.once("data", resolve));
    const error = await failure(firstValue(path)).finally(() => writer.stdin.end());
    expect([error.code, error.message]).toEqual([
      "FILE_UNREADABLE",
      expect.stringContaining("another program has it open for writing"),
    ]);
    await new Promise((resolve) => writer.once("close", resolve));
    expect(await firstValue(path)).toBe(50.1);
  });

  test.runIf(has("mkfifo"))("are read without a look at .ncrc or AWS credentials", async () => {
    const home = scratch();
    save(".aws/other", "", home);
    // Opening one of these would wait for good.
    execFileSync("mkfifo", [".ncrc", ".dodsrc", ".aws/config", ".aws/credentials"], { cwd: home });
    const running = cli(["info", eobsFile(scratch(), TG, 2000, 2000), "--offline"], { env: { HOME: home }, cwd: home });
    onTestFinished(() => running.child.kill("SIGKILL"));
    expect((await succeeds(running)).stdout).toContain("366 steps");
  });
});

function tryLink(path: string) {
  try {
    return readlinkSync(path);
  } catch {
    return "";
  }
}

describe("downloads", () => {
  async function setUp() {
    const [server, cacheDir] = [await eobsServer(), scratch()];
    const served = eobsFile(server.folder, TG, 2000, 2000);
    const eobs = (options = {}, settings = {}) =>
      new EOBS(
        { years: [2000, 2000], gridResolution: "0.25deg", points: [10.1, 50.2], ...options },
        { cacheDir, eobsUrl: server.url, ...settings },
      );
    return { server, served, eobs };
  }

  /** It hears a request for a tunnel, and never answers. */
  async function silentProxy() {
    const [heard, sockets] = [[], []];
    const proxy = createServer((socket) =>
      sockets.push(socket.on("error", () => {}).on("data", (bytes) => heard.push(String(bytes).split("\r")[0]))),
    );
    await new Promise((resolve) => proxy.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => [proxy.close(), sockets.map((socket) => socket.destroy())]);
    return { heard, address: `127.0.0.1:${proxy.address().port}` };
  }

  test.for(["http://", ""])(
    "a silent proxy at %s127.0.0.1 counts as a stall, and a signal ends the wait",
    async (scheme) => {
      const [{ eobs }, { heard, address }] = [await setUp(), await silentProxy()];
      vi.stubEnv("HTTPS_PROXY", scheme + address);
      const secure = { eobsUrl: "https://127.0.0.1:9/", retries: 1 };
      expect((await failure(eobs({}, { ...secure, stallSeconds: 0.3 }).download())).message).toMatch(
        /no answer for 0.3 s/,
      );
      expect(heard).toEqual(Array(2).fill("CONNECT 127.0.0.1:9 HTTP/1.1"));
      expect(
        (await failure(eobs({}, { ...secure, stallSeconds: 1000 }).download({ signal: AbortSignal.timeout(300) })))
          .code,
      ).toBe("ABORTED");
    },
  );

  test("Retry-After may be a date, on the server's own clock", async () => {
    const { server, eobs } = await setUp();
    const times = [];
    const headers = { date: "Mon, 01 Jan 2001 00:00:00 GMT", "retry-after": "Mon, 01 Jan 2001 00:00:02 GMT" };
    server.faultOf = () =>
      times.push(performance.now()) === 1 ? ({ response }) => response.writeHead(503, headers).end() : undefined;
    await eobs().download();
    expect(times[1] - times[0]).toBeGreaterThan(1900);
  });

  test("a reply that was compressed unasked is unpacked", async () => {
    const { server, served, eobs } = await setUp();
    server.faultOf =
      () =>
      ({ response, headers, body }) =>
        response
          .writeHead(200, { ...headers, "content-encoding": "gzip", "content-length": gzipSync(body).length })
          .end(gzipSync(body));
    expect(readFileSync((await eobs().download())[0]).equals(readFileSync(served))).toBe(true);
  });

  test.runIf(has("openssl"))("a redirect from https to http is not followed", async () => {
    const [folder, seen] = [scratch(), []];
    const request =
      "req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
    execFileSync("openssl", request.split(" "), { cwd: folder, stdio: "ignore" });
    const location = await listen((incoming, response) => response.end(String(seen.push(incoming.url))));
    const [key, cert] = ["key", "cert"].map((name) => readFileSync(join(folder, name)));
    const server = createSecureServer({ key, cert }, (_, response) => response.writeHead(302, { location }).end());
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => server.close());
    const env = {
      NODE_EXTRA_CA_CERTS: join(folder, "cert"),
      SPRINGTIME_EOBS_URL: `https://127.0.0.1:${server.address().port}/`,
    };
    const { stderr } = await cli(["download", save("r.yaml", RECIPE), "--cache-dir", scratch()], { env });
    expect([stderr, seen]).toEqual([expect.stringContaining("redirects to http,"), []]);
  });

  test("an area outside E-OBS is refused, and points that all are warn, before any request", async () => {
    const { server, eobs } = await setUp();
    const within = (bbox) => eobs({ points: undefined, area: { name: "a", bbox } }).download();
    for (const bbox of [
      [-90, 35, -80, 45],
      [0, -30, 20, -10],
      [170, 40, -170, 50],
    ])
      expect((await failure(within(bbox))).code).toBe("EMPTY_SELECTION");
    const stop = new AbortController();
    const warnings = [];
    await failure(
      eobs({
        points: [
          [-86, 39.6],
          [50.2, 10.1],
        ],
      }).download({ signal: stop.signal, onWarning: (warning) => stop.abort(warnings.push(warning)) }),
    );
    expect([codes({ warnings }), server.requests]).toEqual([["POINT_OUTSIDE"], []]);
    expect(
      [await within([-180, -90, 180, 90]), await eobs({}, { cacheDir: scratch() }).download(silent)].flat(),
    ).toHaveLength(2);
  });

  test("info reads a file by its address, and then offline", async () => {
    const { server } = await setUp();
    const args = ["info", `${server.url}/${TG}`, "--cache-dir", scratch()];
    expect((await cli([...args, "--offline"])).stderr).toMatch(/downloads are off/);
    for (const more of [[], ["--offline"]])
      expect((await succeeds(cli([...args, ...more]))).stdout).toContain("366 steps");
  });
});
