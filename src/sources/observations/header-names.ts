/** Matches column names to roles (year, day, longitude and so on), and finds the header line of a file. */
import { foldText } from "../shared/where.js";
import type { ColumnNames, Role } from "./options.js";
import type { TableSearchHints } from "./sheet.js";

export type RoleOrGeometry = Role | "geometry";

/** The header must be within this many lines from the top of the file. */
export const MAX_HEADER_SEARCH_LINES = 100;

export const DAY_OF_YEAR_NAMES: readonly string[] = ["doy", "dayofyear", "yday", "julianday", "jday", "jultag"];
/** Matches the result of `headerWords` for other names of the day of the year, which are less certain. */
export const ORDINAL_DAY = /^ordinal( ?(date|day))?$/;
export const DAY_OF_MONTH_NAMES: readonly string[] = ["dd", "dom", "dayofmonth", "tag", "dag", "jour", "dia", "giorno"];

/** Common column names per role, as `normalizeHeader` returns them. The first group with a match wins. */
const COMMON_NAMES: Record<RoleOrGeometry, (readonly string[])[]> = {
  year: [["year"], ["yr", "jahr", "jaar", "annee", "ano", "anno", "obsyear", "observationyear", "referenzjahr"]],
  day: [DAY_OF_YEAR_NAMES, ["day"], DAY_OF_MONTH_NAMES],
  date: [["date"], ["datum", "fecha", "eventdate", "obsdate", "observationdate", "observedon", "datetime"]],
  month: [["month"], ["mon", "mm", "mo", "mth", "monat", "maand", "mois", "mes", "mese"]],
  lon: [
    ["lon", "long", "lng", "longitude"],
    ["decimallongitude", "londd", "londeg", "lange", "laenge", "langengrad"],
    ["x"],
  ],
  lat: [["lat", "latitude"], ["decimallatitude", "latdd", "latdeg", "breite", "breitengrad"], ["y"]],
  geometry: [["geometry"], ["wkt", "geom"]],
};

/**
 * Column names in USA-NPN and DWD exports. They are used only if no common name matches, and such a column also stays
 * in the table under its original name.
 */
const KNOWN_EXPORT_NAMES: Partial<Record<RoleOrGeometry, readonly string[]>> = {
  year: ["firstyesyear", "meanfirstyesyear"],
  day: ["firstyesdoy", "meanfirstyesdoy"],
  date: ["eintrittsdatum"],
  lon: ["geographlaenge", "geographlange"],
  lat: ["geographbreite"],
};

/** Spanish and Italian names. They are used only if nothing else matches, because "longitud" also means length. */
const LAST_RESORT_NAMES: Partial<Record<RoleOrGeometry, readonly string[]>> = {
  day: ["diajuliano", "diadelano"],
  lon: ["longitud", "longitudine"],
  lat: ["latitud", "latitudine"],
};

/** Keywords that suggest a role. The patterns are tested on the result of `headerWords`. */
const KEYWORD_PATTERNS: Partial<Record<RoleOrGeometry, RegExp>> = {
  year: /\b(year|yr|jahr|jaar|annee)\b/,
  day: /\b(doy|yday|jday|day ?of ?year|julian ?day|day$|^ordinal( ?(date|day))?$)\b/,
  date: /\b(date|datum|fecha|datetime)\b/,
  month: /^m$|\b(month|mnth|monat|maand|mois)\b/,
  lon: /\b(lon|long|lng|longitude|laenge)\b/,
  lat: /\b(lat|latitude|breite)\b/,
};
/** Names of projected coordinates, as `normalizeHeader` returns them. */
export const PROJECTED_NAMES = {
  lon: /^((utm)?(x|east(ing)?)(utm|coord)?|utme|coordx|rechtswert)$/,
  lat: /^((utm)?(y|north(ing)?)(utm|coord)?|utmn|coordy|hochwert)$/,
} as const;
const ROLES = Object.keys(COMMON_NAMES) as RoleOrGeometry[];

/** Converts to lower case, and removes accents, punctuation and a unit in brackets. */
export function normalizeHeader(header: string): string {
  return header
    .normalize("NFKD")
    .toLowerCase()
    .replace(/(?<=.)[([].*[)\]]/, "")
    .replace(/[^a-z0-9]/g, "");
}

/** Splits a name into lower-case words: both `First_Yes_DOY` and `firstYesDoy` become "first yes doy". */
export function headerWords(header: string): string {
  const spaced = header
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .replace(/([a-z])([A-Z])/g, "$1 $2");
  return spaced
    .toLowerCase()
    .replace(/[^a-z]+/g, " ")
    .trim();
}

function indexesWhere(names: readonly string[], matches: (name: string) => boolean): number[] {
  return names.flatMap((name, index) => (matches(name) ? [index] : []));
}

/** Returns the indexes of the columns with this name. Case is ignored only if there is no exact match. */
export function findColumnsByName(header: readonly string[], configuredName: string): number[] {
  const exact = indexesWhere(header, (name) => name.trim() === configuredName);
  return exact.length > 0 ? exact : indexesWhere(header, (name) => foldText(name) === foldText(configuredName));
}

/**
 * Returns the indexes of the columns that could have a role. `certain` columns are named by the user or have a common
 * name, `knownExport` columns match `KNOWN_EXPORT_NAMES`, and `guessed` columns only contain a keyword.
 */
export function findCandidates(
  header: readonly string[],
  role: RoleOrGeometry,
  configured: ColumnNames,
): Record<"certain" | "knownExport" | "guessed", number[]> {
  const configuredName = configured[role as Role];
  if (configuredName !== undefined)
    return { certain: findColumnsByName(header, configuredName), knownExport: [], guessed: [] };
  const configuredNames = Object.values(configured).map(foldText);
  const unassigned = header.map((name) =>
    configuredNames.length > 0 && configuredNames.includes(foldText(name)) ? "" : name,
  );
  const normalized = unassigned.map(normalizeHeader);
  const indexesInGroup = (group: readonly string[] = []): number[] =>
    indexesWhere(normalized, (name) => group.includes(name));
  const candidates = {
    certain: COMMON_NAMES[role].map(indexesInGroup).find((group) => group.length > 0) ?? [],
    knownExport: indexesInGroup(KNOWN_EXPORT_NAMES[role]),
    guessed: indexesWhere(unassigned, (name) => KEYWORD_PATTERNS[role]?.test(headerWords(name)) ?? false),
  };
  const hasMatch = Object.values(candidates).some((columns) => columns.length > 0);
  return hasMatch ? candidates : { ...candidates, certain: indexesInGroup(LAST_RESORT_NAMES[role]) };
}

/** Returns 1 if a column certainly has the role, 0.05 if a column may have it, and otherwise 0. */
function matchScore(header: readonly string[], role: RoleOrGeometry, configured: ColumnNames): number {
  const { certain, knownExport, guessed } = findCandidates(header, role, configured);
  return certain.length > 0 ? 1 : knownExport.length + guessed.length > 0 ? 0.05 : 0;
}

/** The number of roles and station keys that a header certainly has. */
export function countCertainNames(header: readonly string[], { columns, keyNames }: TableSearchHints): number {
  const roles = ROLES.filter((role) => matchScore(header, role, columns) === 1);
  return roles.length + keyNames.filter((key) => findColumnsByName(header, key).length > 0).length;
}

/** Whether a column with this name could be a station key, or hold a time or coordinates. */
export function mayBeKeyTimeOrPlace(name: string, { columns, keyNames }: TableSearchHints): boolean {
  return (
    keyNames.map(foldText).includes(foldText(name)) ||
    ROLES.some((role) => matchScore([name], role, columns) > 0) ||
    Object.values(PROJECTED_NAMES).some((pattern) => pattern.test(normalizeHeader(name)))
  );
}

export function hasCoordinateColumns(header: readonly string[], configured: ColumnNames): boolean {
  const has = (role: RoleOrGeometry): boolean => matchScore(header, role, configured) > 0;
  return has("geometry") || (has("lon") && has("lat"));
}

/**
 * Whether a table has the station key, time and coordinate columns that `hints` requires. `hasBuiltInCoordinates` means
 * that the file's format supplies coordinates outside the columns, as GeoJSON does.
 */
export function hasRequiredColumns(
  header: readonly string[],
  hasBuiltInCoordinates: boolean,
  hints: TableSearchHints,
): boolean {
  const has = (role: RoleOrGeometry): boolean => matchScore(header, role, hints.columns) > 0;
  const hasKey = hints.keyNames.length === 0 || hints.keyNames.some((key) => findColumnsByName(header, key).length > 0);
  const hasCoordinates =
    hasBuiltInCoordinates ||
    hasCoordinateColumns(header, hints.columns) ||
    (hints.crs !== undefined && header.some((name) => PROJECTED_NAMES.lon.test(normalizeHeader(name))));
  return hasKey && (!hints.needsTime || has("year") || has("date")) && (!hints.needsPlace || hasCoordinates);
}

/**
 * Picks the header among the first lines. The delimiter of a text file is not known yet, so `lines` may hold the same
 * line several times, split at a different delimiter each time. The entry with the most recognised column names wins.
 * If no name is recognised, the entry with the most non-numeric fields wins.
 */
export function findHeaderLine<Line extends { line: number; fields: readonly string[] }>(
  lines: readonly Line[],
  { columns, keyNames, scoreHeader }: TableSearchHints,
): Line | undefined {
  const configuredNames = [...Object.values(columns), ...keyNames];
  let best: { candidate?: Line; score: number; nameCount: number } = { score: -1, nameCount: 0 };
  const roleScores = new Map<string, number>();
  for (const candidate of lines) {
    if (candidate.fields.every((field) => field.trim() === "")) continue;
    // Skip numeric fields, because most lines are data and matching all their fields would be slow.
    const names = candidate.fields.filter(
      (field) => !/^[\d\s.,;|:/+-]*$/.test(field) || configuredNames.includes(field.trim()),
    );
    // Matching is slow, and the lines of data mostly differ in their digits alone.
    const roleKey = JSON.stringify(
      Object.keys(columns).length > 0 ? names : names.map((name) => name.replace(/\d+/g, "0")),
    );
    const roleScore =
      roleScores.get(roleKey) ??
      (names.length > 0 ? ROLES.reduce((sum, role) => sum + matchScore(names, role, columns), 0) : 0);
    roleScores.set(roleKey, roleScore);
    const keyScore = keyNames.filter((key) => findColumnsByName(names, key).length > 0).length;
    // A header may start with #, but the real header must win over a comment that lists the columns. The
    // lowest such score is between that of a line of data (0) and that of one guessed name (0.05).
    const nameScore = roleScore + keyScore + (scoreHeader?.(names) ?? 0);
    const scoreIfAfterHash = nameScore >= 1 ? nameScore - 0.5 : Math.min(nameScore, 0.025);
    const score = /^"?#/.test(candidate.fields[0] ?? "") ? scoreIfAfterHash : nameScore;
    const isWider = names.length > best.nameCount && (candidate.line === best.candidate?.line || score < 1);
    if (score > best.score || (score === best.score && isWider)) best = { candidate, score, nameCount: names.length };
  }
  return best.candidate;
}
