// A server that does no work, as a baseline for this machine's event loop stalls.
import { createServer } from "node:http";

const body = JSON.stringify({ rows: Array(24).fill(Math.PI) });
const server = createServer((_, response) => response.end(body));
server.listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}/`));
