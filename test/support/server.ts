import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { basename, join } from "node:path";
import { onTestFinished } from "vitest";
import { scratch } from "./files.js";

/** A server on loopback that ends with the test. */
export async function listen(handler) {
  const server = createServer(handler);
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${server.address().port}/`;
}

/** Serves a folder as S3 serves E-OBS: Range, ETag, If-Match, and 403 for a missing key. Each fault takes one request. */
export async function eobsServer() {
  const state = { folder: scratch(), faults: [], requests: [], ignoresRange: false, ignoresIfMatch: false };
  const url = await listen((request, response) => {
    const name = basename(request.url);
    const path = join(state.folder, name);
    state.requests.push({ name, range: request.headers.range });
    const inItsFolder = request.url.endsWith(`/data/Grid_${/0\.\d+deg/.exec(name)?.[0]}_reg_ensemble/${name}`);
    if (!inItsFolder || !existsSync(path)) return response.writeHead(403).end("<Error>AccessDenied</Error>");
    const bytes = readFileSync(path);
    const etag = `"${createHash("md5").update(bytes).digest("hex")}-2"`;
    if (!state.ignoresIfMatch && (request.headers["if-match"] ?? etag) !== etag) return response.writeHead(412).end();
    const from = state.ignoresRange ? 0 : Number(/\d+/.exec(request.headers.range ?? "0")[0]);
    if (from >= bytes.length) return response.writeHead(416).end();
    const range = from > 0 && { "content-range": `bytes ${from}-${bytes.length - 1}/${bytes.length}` };
    const head = () =>
      response.writeHead(from > 0 ? 206 : 200, { etag, "content-length": bytes.length - from, ...range });
    const fault = state.faults.shift();
    if (fault) fault({ response, head, body: bytes.subarray(from) });
    else head().end(bytes.subarray(from));
  });
  return Object.assign(state, { url: `${url}data` });
}

export const faults = {
  status:
    (code: number) =>
    ({ response }) =>
      response.writeHead(code).end("<html>Sorry</html>"),
  stall: ({ head, body }) => head().write(body.subarray(0, 5000)),
  drop:
    (then = () => {}) =>
    ({ response, head, body }) =>
      head().write(body.subarray(0, 5000), () =>
        setTimeout(() => {
          then();
          response.destroy();
        }, 200),
      ),
  slow: ({ head, body }) => setTimeout(() => head().end(body), 700),
};
