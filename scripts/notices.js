// Combines the licence texts of libraries into one file.
import { readFileSync } from "node:fs";

/** A text that several libraries share, such as the Apache licence, appears only once. */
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
