/** Reads the core table of a Darwin Core archive as a sheet, using the layout in its meta.xml. */
import { posix } from "node:path";
import { DOMParser } from "linkedom";
import type { Context } from "../../basics/context.js";
import { formatList } from "../../basics/messages.js";
import type { PackedMember } from "../../files/archives.js";
import { firstLines } from "../../files/text.js";
import { addon } from "../../native/addon.js";
import { splitText } from "../../table/delimited.js";
import { toSheet } from "./from-text.js";
import { MAX_HEADER_SEARCH_LINES } from "./header-names.js";
import { rejectFile, type Sheet } from "./sheet.js";

const MAX_COLUMNS = 10_000;

/** Returns undefined if `metaXml` does not describe a Darwin Core archive. */
export async function fromDarwinCore(
  path: string,
  metaXml: PackedMember,
  entries: readonly PackedMember[],
  readText: (entry: PackedMember) => Promise<Buffer>,
  context: Context,
): Promise<Sheet | undefined> {
  const document = new DOMParser().parseFromString((await readText(metaXml)).toString(), "text/xml");
  const core = document.querySelector("core");
  if (!core) return undefined;
  const locations = [...core.querySelectorAll("location")].map(({ textContent }) => String(textContent).trim());
  const coreFile = posix.join(posix.dirname(metaXml.name), locations[0] ?? "");
  const entry = entries.find(({ name }) => name === coreFile);
  if (!entry) rejectFile(path, `is a Darwin Core archive without its core file, ${coreFile}`);
  if (locations.length > 1)
    rejectFile(path, `has its core table in several files: ${formatList(locations)}. Choose one with sheet: <name>`);
  const termName = (uri: unknown): string => String(uri).replace(/.*[/#:]/, "");
  if (
    [...document.querySelectorAll("extension")].some(
      (extension) =>
        termName(extension.getAttribute("rowType")) === "Occurrence" &&
        termName(core.getAttribute("rowType")) !== "Occurrence",
    )
  ) {
    context.warn(
      "TABLES_NOT_READ",
      `Read ${coreFile} from ${path}, not its occurrences. To read the occurrences, set sheet and stations.`,
    );
  }

  // The standard's defaults are commas, double quotes and no header line.
  const delimiter = (core.getAttribute("fieldsTerminatedBy") || ",").replace("\\t", "\t");
  const quoted = (core.getAttribute("fieldsEnclosedBy") ?? '"') === '"';
  const headerLines = Math.min(MAX_HEADER_SEARCH_LINES, Number(core.getAttribute("ignoreHeaderLines")) || 0);
  const bytes = await readText(entry);
  const [firstLine = ""] = firstLines(bytes, 1);
  const header = addon()
    .splitLine(firstLine, delimiter)
    .map((name) => (headerLines > 0 ? name : ""));
  for (const field of [...core.querySelectorAll("id"), ...core.querySelectorAll("field")]) {
    const index = Number(field.getAttribute("index") ?? Number.NaN);
    if (Number.isInteger(index) && index >= 0 && index < MAX_COLUMNS)
      header[index] = termName(field.getAttribute("term") ?? "id");
  }
  const headerLine = Array.from(
    header,
    (name = "", index) => name.replaceAll(delimiter, " ").replace(/["\r\n]/g, " ") || `column_${index + 1}`,
  ).join(delimiter);
  let dataStart = 0;
  for (let skipped = 0; skipped < headerLines; skipped++)
    dataStart = bytes.indexOf("\n", dataStart) + 1 || bytes.length;
  const dialect = { skippedLines: 0, delimiter, quoted, restInLast: false };
  const name = `${path}/${entry.name}`;
  const text = Buffer.concat([
    Buffer.from(headerLine + "\n".repeat(Math.max(1, headerLines))),
    bytes.subarray(dataStart),
  ]);
  return toSheet(name, await splitText(name, text, dialect, context), delimiter, context, headerLines > 0 ? 0 : 1);
}
