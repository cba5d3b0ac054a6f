import { strToU8, zipSync } from "fflate";

const MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';
const RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const escaped = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;");

export function zip(files: Record<string, string | Uint8Array>) {
  const members = Object.entries(files).map(([name, content]) => [
    name,
    typeof content === "string" ? strToU8(content) : content,
  ]);
  return Buffer.from(zipSync(Object.fromEntries(members)));
}

/** A date is stored as days since 30 December 1899, with a date style. `{ xml }` is raw XML after the address. */
function cell(value, address) {
  if (value === null) return "";
  if (value.xml) return `<c r="${value.at ?? address}"${value.xml}</c>`;
  if (value instanceof Date) return `<c r="${address}" s="1"><v>${value.getTime() / 86_400_000 + 25_569}</v></c>`;
  if (typeof value === "number") return `<c r="${address}"><v>${value}</v></c>`;
  return `<c r="${address}" t="inlineStr"><is><t>${escaped(value)}</t></is></c>`;
}

/** Returns the bytes of an xlsx file with the given rows in each sheet. A hole in the array is a gap. */
export function workbook(sheets: Record<string, unknown[][]>) {
  const each = (write) => Object.entries(sheets).map(([name, rows], index) => write(index + 1, name, rows));
  const row = (cells, index) =>
    `<row r="${index + 1}">${cells.map((value, column) => cell(value, String.fromCharCode(65 + column) + (index + 1))).join("")}</row>`;
  const relation = (id, type, target) => `<Relationship Id="${id}" Type="${RELATIONS}/${type}" Target="${target}"/>`;
  const listed = each((number, name) => `<sheet name="${name}" sheetId="${number}" r:id="r${number}"/>`);
  const related = each((number) => relation(`r${number}`, "worksheet", `worksheets/sheet${number}.xml`));
  return zip({
    "xl/workbook.xml": `<workbook ${MAIN} xmlns:r="${RELATIONS}"><sheets>${listed.join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${related.join("")}${relation("s", "styles", "styles.xml")}</Relationships>`,
    "xl/styles.xml": `<styleSheet ${MAIN}><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>`,
    ...Object.fromEntries(
      each((number, _, rows) => [
        `xl/worksheets/sheet${number}.xml`,
        `<worksheet ${MAIN}><sheetData>${rows.map(row).join("")}</sheetData></worksheet>`,
      ]),
    ),
  });
}
