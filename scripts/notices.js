// The licence texts of some libraries, as one file.
import { readFileSync } from "node:fs";

/** A text that many share, such as the Apache licence, stands once. */
export function formatNotices(libraries) {
  const titlesByText = new Map();
  for (const { name, version, license, files } of libraries) {
    const title = `${name} ${version} (${license})`;
    const texts = files.map((file) => readFileSync(file, "utf8").replaceAll("\r", "").trim());
    for (const text of texts.length > 0 ? texts : ["Distributed under the licence named above."]) {
      titlesByText.set(text, new Set(titlesByText.get(text)).add(title));
    }
  }
  return [...titlesByText]
    .map(([text, titles]) => `${"=".repeat(80)}\n${[...titles].join("\n")}\n\n${text}\n`)
    .join("\n");
}
