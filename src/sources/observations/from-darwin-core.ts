/** The core table of a Darwin Core archive, as its meta.xml describes it. */
import { posix } from "node:path";
import { DOMParser } from "linkedom";
import type { Context } from "../../basics/context.js";
import { listSome } from "../../basics/messages.js";
import type { Packed } from "../../files/archives.js";
import { firstLines } from "../../files/text.js";
import { addon } from "../../native/addon.js";
import { splitText } from "../../table/delimited.js";
import { toSheet } from "./from-text.js";
import { HEADER_LINES } from "./header-names.js";
import { refuse, type Sheet } from "./sheet.js";

const MOST_COLUMNS = 10_000;

/** Nothing if `description` is not that of such an archive. */
export async function fromDarwinCore(
  path: string,
  description: Packed,
  entries: readonly Packed[],
  textOf: (entry: Packed) => Promise<Buffer>,
  context: Context,
): Promise<Sheet | undefined> {
  const document = new DOMParser().parseFromString((await textOf(description)).toString(), "text/xml");
  const core = document.querySelector("core");
  if (!core) return undefined;
  const locations = [...core.querySelectorAll("location")].map(({ textContent }) => String(textContent).trim());
  const wanted = posix.join(posix.dirname(description.name), locations[0] ?? "");
  const entry = entries.find(({ name }) => name === wanted);
  if (!entry) refuse(path, `is a Darwin Core archive without its core file, ${wanted}`);
  if (locations.length > 1)
    refuse(path, `has its core in several files: ${listSome(locations)}. Choose one with sheet: <name>`);
  const termOf = (address: unknown): string => String(address).replace(/.*[/#:]/, "");
  if (
    [...document.querySelectorAll("extension")].some(
      (extension) =>
        termOf(extension.getAttribute("rowType")) === "Occurrence" &&
        termOf(core.getAttribute("rowType")) !== "Occurrence",
    )
  ) {
    context.warn(
      "TABLES_NOT_READ",
      `The rows of ${path} are those of ${wanted}, not its occurrences. For those, set sheet and stations.`,
    );
  }

  // Where meta.xml is silent, the standard has commas, quotes and no header.
  const delimiter = (core.getAttribute("fieldsTerminatedBy") || ",").replace("\\t", "\t");
  const quoted = (core.getAttribute("fieldsEnclosedBy") ?? '"') === '"';
  const headerLines = Math.min(HEADER_LINES, Number(core.getAttribute("ignoreHeaderLines")) || 0);
  const bytes = await textOf(entry);
  const [firstLine = ""] = firstLines(bytes, 1);
  const header = addon()
    .splitLine(firstLine, delimiter)
    .map((name) => (headerLines > 0 ? name : ""));
  for (const field of [...core.querySelectorAll("id"), ...core.querySelectorAll("field")]) {
    const index = Number(field.getAttribute("index") ?? Number.NaN);
    if (Number.isInteger(index) && index >= 0 && index < MOST_COLUMNS)
      header[index] = termOf(field.getAttribute("term") ?? "id");
  }
  const line = Array.from(
    header,
    (name = "", index) => name.replaceAll(delimiter, " ").replace(/["\r\n]/g, " ") || `column_${index + 1}`,
  ).join(delimiter);
  let start = 0;
  for (let skipped = 0; skipped < headerLines; skipped++) start = bytes.indexOf("\n", start) + 1 || bytes.length;
  const dialect = { skippedLines: 0, delimiter, quoted, restInLast: false };
  const name = `${path}/${entry.name}`;
  const text = Buffer.concat([Buffer.from(line + "\n".repeat(Math.max(1, headerLines))), bytes.subarray(start)]);
  return toSheet(name, await splitText(name, text, dialect, context), delimiter, context, headerLines > 0 ? 0 : 1);
}
