// Downloads with unresponsive proxies, unusual HTTP responses, and requests that need no download.
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createServer as createHttpsServer } from "node:https";
import { createServer } from "node:net";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { ON_ADVICE } from "../src/basics/context.js";
import { EOBS, NetCDF } from "../src/index.js";
import { eobsFile, filesIn, save, scratch, TG } from "./support/files.js";
import { cli, codes, failure, silent, succeeds } from "./support/run.js";
import { eobsServer, listen } from "./support/server.js";

afterEach(() => vi.unstubAllEnvs());
const isInstalled = (tool: string) => process.platform !== "win32" && !spawnSync(tool, ["--help"]).error;
const RECIPE = "{dataset: E-OBS, years: [2000, 2002], grid_resolution: 0.25deg, points: [10.1, 50.2]}";
describe("downloads", () => {
  async function setUp() {
    const server = await eobsServer();
    const cacheDir = scratch();
    const served = eobsFile(server.folder, TG, 2000, 2000);
    const eobs = (options = {}, settings = {}) =>
      new EOBS(
        { years: [2000, 2000], gridResolution: "0.25deg", points: [10.1, 50.2], ...options },
        { cacheDir, eobsUrl: server.url, ...settings },
      );
    return { server, served, eobs };
  }

  /** Starts a proxy that records CONNECT requests and never responds. */
  async function unresponsiveProxy() {
    const requestLines = [];
    const sockets = [];
    const proxy = createServer((socket) =>
      sockets.push(socket.on("error", () => {}).on("data", (bytes) => requestLines.push(String(bytes).split("\r")[0]))),
    );
    await new Promise((resolve) => proxy.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => [proxy.close(), sockets.map((socket) => socket.destroy())]);
    return { requestLines, address: `127.0.0.1:${proxy.address().port}` };
  }

  test.for(["http://", ""])(
    "an unresponsive proxy at %s127.0.0.1 counts as a stall, and an abort signal ends the wait",
    async (scheme) => {
      const { eobs } = await setUp();
      const { requestLines, address } = await unresponsiveProxy();
      vi.stubEnv("HTTPS_PROXY", scheme + address);
      const overHttps = { eobsUrl: "https://127.0.0.1:9/", retries: 1 };
      expect((await failure(eobs({}, { ...overHttps, stallSeconds: 0.3 }).download())).message).toMatch(
        /did not respond for 0.3 s/,
      );
      expect(requestLines).toEqual(Array(2).fill("CONNECT 127.0.0.1:9 HTTP/1.1"));
      expect(
        (await failure(eobs({}, { ...overHttps, stallSeconds: 1000 }).download({ signal: AbortSignal.timeout(300) })))
          .code,
      ).toBe("ABORTED");
    },
  );

  test("a Retry-After date is interpreted relative to the server's Date header", async () => {
    const { server, eobs } = await setUp();
    const times = [];
    const headers = { date: "Mon, 01 Jan 2001 00:00:00 GMT", "retry-after": "Mon, 01 Jan 2001 00:00:02 GMT" };
    server.faultOf = () =>
      times.push(performance.now()) === 1 ? ({ response }) => response.writeHead(503, headers).end() : undefined;
    await eobs().download();
    expect(times[1] - times[0]).toBeGreaterThan(1900);
  });

  test("a gzip response is decompressed even though compression was not requested", async () => {
    const { server, served, eobs } = await setUp();
    server.faultOf =
      () =>
      ({ response, headers, body }) =>
        response
          .writeHead(200, { ...headers, "content-encoding": "gzip", "content-length": gzipSync(body).length })
          .end(gzipSync(body));
    expect(readFileSync((await eobs().download())[0]).equals(readFileSync(served))).toBe(true);
  });

  test("the Content-Length of a compressed response is not noted as the size of the file", async () => {
    const { server } = await setUp();
    const cacheDir = scratch();
    let fileSize = 0;
    server.faultOf =
      () =>
      ({ response, headers: { etag }, whole }) => {
        fileSize = whole.length;
        response
          .writeHead(200, { etag, "content-encoding": "gzip", "content-length": gzipSync(whole).length })
          .end(gzipSync(whole));
      };
    const dataset = new NetCDF({ files: `${server.url}/${TG}`, variables: ["tg"] }, { cacheDir });
    await dataset.download();
    const note = filesIn(cacheDir).find((name) => name.endsWith(".source.json"));
    expect(JSON.parse(readFileSync(join(cacheDir, note), "utf8")).size).toBe(fileSize);
    Object.assign(server, { faultOf: () => undefined, requests: [] });
    await dataset.download();
    expect(server.requests.filter(({ range }) => range !== "bytes=0-0")).toEqual([]);
  });

  test.for([
    [400, '{"detail": [{"msg": "Try later"}]}', false],
    [400, "<Error><Message>Try later</Message></Error>", true],
    [429, "Try\u001b\nlater", false],
  ])("the explanation of a %i in %j is shown (minimize_cache: %s)", async ([status, body, minimizeCache]) => {
    const { server, eobs } = await setUp();
    server.faultOf =
      () =>
      ({ response }) =>
        response.writeHead(status).end(body);
    expect((await failure(eobs({ minimizeCache }, { retries: 0 }).download())).message).toContain('said "Try later"');
  });

  test("a wait before a retry is shown", async () => {
    const { server, eobs } = await setUp();
    server.faultOf =
      () =>
      ({ response }) =>
        response.writeHead(429, { "retry-after": "30" }).end();
    const controller = new AbortController();
    const options = { signal: controller.signal, [ON_ADVICE]: (text) => controller.abort(text) };
    await failure(eobs({ minimizeCache: true }).download(options));
    expect(controller.signal.reason).toMatch(/^Trying .* again in 30 s: the server returned HTTP 429/);
  });

  test("a wait for the download of another process is shown", async () => {
    const { server, eobs } = await setUp();
    const cacheDir = scratch();
    const requested = new Promise((resolve) => server.faults.push(resolve));
    const first = eobs({}, { cacheDir }).download();
    const { head, body } = await requested;
    const env = { SPRINGTIME_EOBS_URL: server.url };
    const second = cli(["download", save("r.yaml", eobs().toRecipe()), "--cache-dir", cacheDir], { env });
    await vi.waitFor(() => expect(second.output.stderr).toContain("Waiting for another run"), 20_000);
    head().end(body);
    await Promise.all([first, succeeds(second)]);
  });

  test.runIf(isInstalled("openssl"))("a redirect from https to http is not followed", async () => {
    const folder = scratch();
    const httpRequests = [];
    const request =
      "req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
    execFileSync("openssl", request.split(" "), { cwd: folder, stdio: "ignore" });
    const location = await listen((incoming, response) => response.end(String(httpRequests.push(incoming.url))));
    const [key, cert] = ["key", "cert"].map((name) => readFileSync(join(folder, name)));
    const server = createHttpsServer({ key, cert }, (_, response) => response.writeHead(302, { location }).end());
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => server.close());
    const env = {
      NODE_EXTRA_CA_CERTS: join(folder, "cert"),
      SPRINGTIME_EOBS_URL: `https://127.0.0.1:${server.address().port}/`,
    };
    const { stderr } = await cli(["download", save("r.yaml", RECIPE), "--cache-dir", scratch()], { env });
    expect(stderr).toContain("redirects to http,");
    expect(httpRequests).toEqual([]);
  });

  test("outside E-OBS, an area is rejected and points give a warning, before any request", async () => {
    const { server, eobs } = await setUp();
    const downloadArea = (bbox) => eobs({ points: undefined, area: { name: "a", bbox } }).download();
    for (const bbox of [
      [-90, 35, -80, 45],
      [0, -30, 20, -10],
      [170, 40, -170, 50],
    ])
      expect((await failure(downloadArea(bbox))).code).toBe("EMPTY_SELECTION");
    const controller = new AbortController();
    const warnings = [];
    await failure(
      eobs({
        points: [
          [-86, 39.6],
          [50.2, 10.1],
        ],
      }).download({ signal: controller.signal, onWarning: (warning) => controller.abort(warnings.push(warning)) }),
    );
    expect(codes({ warnings })).toEqual(["POINT_OUTSIDE"]);
    expect(server.requests).toEqual([]);
    expect(
      [await downloadArea([-180, -90, 180, 90]), await eobs({}, { cacheDir: scratch() }).download(silent)].flat(),
    ).toHaveLength(2);
  });

  test("info reads a file from a URL, and then offline from the cache", async () => {
    const { server } = await setUp();
    const args = ["info", `${server.url}/${TG}`, "--cache-dir", scratch()];
    expect((await cli([...args, "--offline"])).stderr).toMatch(/offline mode is on/);
    for (const more of [[], ["--offline"]])
      expect((await succeeds(cli([...args, ...more]))).stdout).toContain("366 steps");
  });
});
