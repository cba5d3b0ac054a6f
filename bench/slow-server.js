// Serves a folder with range requests, at 100 Mbit/s in total and with 50 ms latency. GET /count returns the totals.
import { createReadStream, statSync } from "node:fs";
import { createServer } from "node:http";
import { basename, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";

const BYTES_PER_MS = 12_500;
const DELAY_MS = 50;
const count = { requests: 0, bytes: 0 };
let linkFreeAt = 0;

async function* throttle(chunks) {
  for await (const chunk of chunks) {
    // Allow catching up by 20 ms, so that late timers do not reduce the bandwidth.
    linkFreeAt = Math.max(linkFreeAt, performance.now() - 20) + chunk.length / BYTES_PER_MS;
    await sleep(Math.max(0, linkFreeAt - performance.now()));
    count.bytes += chunk.length;
    yield chunk;
  }
}

const server = createServer(async (request, response) => {
  if (request.url === "/count") return response.end(JSON.stringify(count));
  count.requests++;
  await sleep(DELAY_MS);
  const path = join(process.argv[2], basename(request.url));
  const { size, mtimeMs } = statSync(path);
  const [, start = 0, end = size - 1] = /(\d+)-(\d+)/.exec(request.headers.range ?? "")?.map(Number) ?? [];
  const range = request.headers.range && { "content-range": `bytes ${start}-${end}/${size}` };
  response.writeHead(range ? 206 : 200, { etag: `"${mtimeMs}"`, "content-length": end + 1 - start, ...range });
  await pipeline(createReadStream(path, { start, end }), throttle, response).catch(() => {});
});
server.listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}/`));
