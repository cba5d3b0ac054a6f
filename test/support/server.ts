import { createHash } from "node:crypto";
import { existsSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { basename, join } from "node:path";
import { onTestFinished } from "vitest";
import { scratch } from "./files.js";

/** The client remembers for ten minutes that a server limited its ranges, so a later test must not get its port. */
const usedPorts = new Set();

/** Starts an HTTP server on loopback and returns its URL. The server closes when the test ends. */
export async function listen(handler) {
  const server = createServer(handler);
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  const { port } = server.address();
  if (usedPorts.has(port)) return listen(handler);
  usedPorts.add(port);
  return `http://127.0.0.1:${port}/`;
}

/**
 * Serves a folder as S3 serves E-OBS: Range, ETag, If-Match, and 403 for a missing key. A fault is a
 * function that responds in place of the server. Each request uses the next entry of `faults`, or else the fault that
 * `faultOf` returns, if any.
 */
export async function eobsServer() {
  const state = {
    ...{ folder: scratch(), faults: [], faultOf: (_request) => undefined, requests: [], bytes: 0 },
    ...{ ignoresRange: false, ignoresIfMatch: false, validators: (etag: string): object => ({ etag }) },
  };
  const url = await listen((request, response) => {
    const name = basename(request.url);
    const path = join(state.folder, name);
    state.requests.push({ name, range: request.headers.range });
    const isInGridFolder = request.url.endsWith(`/data/Grid_${/0\.\d+deg/.exec(name)?.[0]}_reg_ensemble/${name}`);
    if (!(isInGridFolder || request.url === `/data/${name}`) || !existsSync(path))
      return response.writeHead(403).end("<Error>AccessDenied</Error>");
    const { bytes, etag } = readWithEtag(path);
    if (!state.ignoresIfMatch && (request.headers["if-match"] ?? etag) !== etag) return response.writeHead(412).end();
    const rangeMatch = state.ignoresRange ? null : /(\d+)-(\d*)/.exec(request.headers.range ?? "");
    const from = Number(rangeMatch?.[1] ?? 0);
    const to = Math.min(bytes.length, rangeMatch?.[2] ? Number(rangeMatch[2]) + 1 : bytes.length);
    if (from >= bytes.length) return response.writeHead(416).end();
    const range = rangeMatch && { "content-range": `bytes ${from}-${to - 1}/${bytes.length}` };
    const headers = { ...state.validators(etag), "content-length": to - from, ...range };
    const head = () => response.writeHead(rangeMatch ? 206 : 200, headers);
    const reply = { response, head, headers, body: bytes.subarray(from, to), from, whole: bytes };
    state.bytes += to - from;
    const fault = state.faults.shift() ?? state.faultOf(reply);
    if (fault) fault(reply);
    else head().end(reply.body);
  });
  return Object.assign(state, { url: `${url}data` });
}

let lastRead = { key: "", bytes: Buffer.alloc(0), etag: "" };

/** Caches the most recent file, so that a series of range requests reads and hashes it only once. */
function readWithEtag(path: string) {
  const key = `${path} ${statSync(path, { bigint: true }).ctimeNs}`;
  if (key !== lastRead.key) {
    const bytes = readFileSync(path);
    lastRead = { key, bytes, etag: `"${createHash("md5").update(bytes).digest("hex")}-2"` };
  }
  return lastRead;
}

export const faults = {
  status:
    (code: number) =>
    ({ response }) =>
      response.writeHead(code).end("<html>Sorry</html>"),
  stall: ({ head, body }) => head().write(body.subarray(0, 5000)),
  drop:
    (beforeDrop = () => {}) =>
    ({ response, head, body }) =>
      head().write(body.subarray(0, 5000), () =>
        setTimeout(() => {
          beforeDrop();
          response.destroy();
        }, 200),
      ),
  slow: ({ head, body }) => setTimeout(() => head().end(body), 700),
};
