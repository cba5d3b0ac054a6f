import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./files.js";

export const read = (path: string) => readFileSync(join(ROOT, path), "utf8");

/** Returns the contents of a page's fenced code blocks that have this label. */
export const blocks = (page: string, label: string) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${label}\n(.*?)^\`\`\``, "gms"))].map(([, code]) => code);
