/** Closes long runs of empty rows and columns in a workbook's XML, so that a distant stray cell costs no memory. */

/** The start tag of a cell or row, split into the text before its reference, its column, its row, and the rest. */
const REFERENCE = /(<(?:\w+:)?(?:c|row)\s(?:[^<>]*?\s)?r=["'])([^\d"'<>]*)([^"'<>]*)([^<>]*>)/g;
const DIMENSION = /<(?:\w+:)?dimension\s[^<>]*\/>/g;
/** Shorter gaps are kept, because the header is looked for among a worksheet's first rows. */
const MAX_GAP = 100;
/** The number of rows in an Excel worksheet. */
const MAX_ROWS = 2 ** 20;

interface Compacted {
  readonly compacted: string[];
  /** The number of cells in the rectangles of all worksheets. Infinite if a row number is impossible. */
  readonly cells: number;
  /** Maps each new row number to the old. */
  readonly rowNumbers: Map<number, number>;
}

export function closeGaps(xmlTexts: readonly string[]): Compacted {
  const used = xmlTexts.map((xml) => {
    const rows = new Set<number>();
    const columns = new Set<number>();
    let lastRow = 0;
    let lastColumn = 0;
    for (const [tag, , letters = "", digits] of xml.matchAll(REFERENCE)) {
      const row = Number(digits) || 0;
      const column = columnNumber(letters);
      rows.add(row);
      columns.add(column);
      if (letters === "" || tag.endsWith("/>")) continue;
      lastRow = Math.max(lastRow, row);
      lastColumn = Math.max(lastColumn, column);
    }
    return { rows, columns, lastRow, lastColumn };
  });
  const newRows = renumber(used.flatMap(({ rows }) => [...rows]));
  const newColumns = renumber(used.flatMap(({ columns }) => [...columns]));
  const rowNumbers = new Map([...newRows].map(([oldRow, newRow]) => [newRow, oldRow]));
  const cellCounts = used.map(
    ({ lastRow, lastColumn }) => (newRows.get(lastRow) ?? 0) * (newColumns.get(lastColumn) ?? 0),
  );
  const isPossible = [...newRows.keys()].every((row) => row <= MAX_ROWS);
  const cells = isPossible ? cellCounts.reduce((sum, span) => sum + span, 0) : Number.POSITIVE_INFINITY;
  const hasGaps = [...newRows, ...newColumns].some(([before, after]) => before !== after);
  const rewrite = (_: string, start: string, letters: string, digits: string, end: string): string =>
    `${start}${columnLetters(newColumns.get(columnNumber(letters)) ?? 0)}` +
    `${newRows.get(Number(digits)) ?? digits}${end}`;
  const compacted = xmlTexts.map((xml) => (hasGaps ? xml.replace(DIMENSION, "").replace(REFERENCE, rewrite) : xml));
  return { compacted, cells, rowNumbers };
}

/** Maps each number to a new one, in the same order, such that no gap exceeds `MAX_GAP`. */
function renumber(numbers: readonly number[]): Map<number, number> {
  const renumbered = new Map<number, number>();
  let previous = 0;
  for (const number of new Float64Array(new Set(numbers)).sort()) {
    renumbered.set(number, (renumbered.get(previous) ?? 0) + Math.min(number - previous, MAX_GAP));
    previous = number;
  }
  return renumbered;
}

/** A is 1, and AA is 27. */
function columnNumber(letters: string): number {
  return [...letters].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0);
}

function columnLetters(column: number): string {
  return column >= 1
    ? columnLetters(Math.floor((column - 1) / 26)) + String.fromCharCode(65 + ((column - 1) % 26))
    : "";
}
