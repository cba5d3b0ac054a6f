/** Converts between camelCase options and snake_case recipe keys. */

/** The keys of these maps are names that the user chose, so they are not converted. */
const USER_KEYED_MAPS = new Set([
  "variables",
  "select",
  "operator",
  "datasets",
  "parameters",
  "where",
  "group",
  "folds",
]);

/** The Python package's recipes spell these keys in camelCase too. */
const SAME_IN_BOTH_STYLES = new Set(["termID", "timeLimit"]);

/** Deeper than any valid option. The limit ends the recursion on an object that contains itself. */
const MAX_DEPTH = 8;

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/** Converts camelCase to snake_case and the reverse. A key in the wrong style is therefore rejected as unknown. */
export function swapStyle(key: string): string {
  if (SAME_IN_BOTH_STYLES.has(key)) return key;
  return key.replace(/_[a-z]|[A-Z]/g, (match) =>
    match.length > 1 ? match.slice(1).toUpperCase() : `_${match.toLowerCase()}`,
  );
}

/**
 * Returns a deep copy with renamed keys. Drops null values, which the Python package writes for options that are not
 * set.
 */
export function mapKeys(value: unknown, rename: (key: string) => string, depth = 0): unknown {
  if (depth > MAX_DEPTH) return value;
  if (Array.isArray(value)) return value.map((item) => mapKeys(item, rename, depth + 1));
  if (!isMapping(value) || value instanceof Date) return value;
  const entries = Object.entries(value).filter(([, item]) => item !== null && item !== undefined);
  const mapNested = (item: unknown): unknown => mapKeys(item, rename, depth + 1);
  const convert = (key: string, item: unknown): unknown => {
    if (!USER_KEYED_MAPS.has(key)) return mapNested(item);
    // Keep the user's names. Only `variables` has nested options, whose keys must be converted.
    if (key !== "variables" || !isMapping(item)) return item;
    return Object.fromEntries(Object.entries(item).map(([name, options]) => [name, mapNested(options)]));
  };
  return Object.fromEntries(entries.map(([key, item]) => [rename(key), convert(key, item)]));
}

/** Formats a path for a message. In recipe style, `["resample", "minCoverage"]` gives `resample.min_coverage`. */
export function formatPath(path: readonly PropertyKey[], rename: (key: string) => string): string {
  const formatSegment = (key: PropertyKey, index: number): string => {
    if (typeof key === "number") return `[${key}]`;
    const name = USER_KEYED_MAPS.has(String(path[index - 1])) ? String(key) : rename(String(key));
    return index === 0 ? name : `.${name}`;
  };
  return path.map(formatSegment).join("");
}
