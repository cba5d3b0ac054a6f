/** Which roles a header could play. */
import type { ColumnNames, Role } from "./options.js";
import type { Hints } from "./sheet.js";

export type Part = Role | "geometry";

/** How far down a header is looked for. */
export const HEADER_LINES = 100;

export const DAY_OF_YEAR: readonly string[] = ["doy", "dayofyear", "yday", "julianday", "jday", "jultag"];
export const DAY_OF_MONTH: readonly string[] = ["dd", "dom", "dayofmonth", "tag", "dag", "jour", "dia", "giorno"];

/** Usual spellings, as `plain` gives them. A later group counts only if no earlier one is there. */
const USUAL: Record<Part, (readonly string[])[]> = {
  year: [["year"], ["yr", "jahr", "jaar", "annee", "ano", "anno", "obsyear", "observationyear", "referenzjahr"]],
  day: [DAY_OF_YEAR, ["day"], DAY_OF_MONTH],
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

/** Those of the exports of USA-NPN and DWD. They count only without a usual one, and such a column is kept too. */
const OF_EXPORTS: Partial<Record<Part, readonly string[]>> = {
  year: ["firstyesyear", "meanfirstyesyear"],
  day: ["firstyesdoy", "meanfirstyesdoy"],
  date: ["eintrittsdatum"],
  lon: ["geographlaenge", "geographlange"],
  lat: ["geographbreite"],
};

/** What a header that may play a role has among its words, as `wordsOf` gives them. */
const TELLING: Partial<Record<Part, RegExp>> = {
  year: /\b(year|yr|jahr|jaar|annee)\b/,
  day: /\b(doy|yday|jday|day ?of ?year|julian ?day|day$)\b/,
  date: /\b(date|datum|fecha|datetime)\b/,
  month: /^m$|\b(month|mnth|monat|maand|mois)\b/,
  lon: /\b(lon|long|lng|longitude|laenge)\b/,
  lat: /\b(lat|latitude|breite)\b/,
};
const PARTS = Object.keys(USUAL) as Part[];

/** Without case, accents, punctuation, or a unit in brackets. */
export function plain(header: string): string {
  return header
    .normalize("NFKD")
    .toLowerCase()
    .replace(/(?<=.)[([].*[)\]]/, "")
    .replace(/[^a-z0-9]/g, "");
}

/** `First_Yes_DOY` and `firstYesDoy` as "first yes doy". */
export function wordsOf(header: string): string {
  const spaced = header
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .replace(/([a-z])([A-Z])/g, "$1 $2");
  return spaced
    .toLowerCase()
    .replace(/[^a-z]+/g, " ")
    .trim();
}

function fold(name: string): string {
  return name.normalize("NFC").trim().toLowerCase();
}

function positionsWhere(names: readonly string[], matches: (name: string) => boolean): number[] {
  return names.flatMap((name, index) => (matches(name) ? [index] : []));
}

/** The columns that a user's `chosen` header names. */
export function namedColumns(header: readonly string[], chosen: string): number[] {
  const exact = positionsWhere(header, (name) => name.trim() === chosen);
  return exact.length > 0 ? exact : positionsWhere(header, (name) => fold(name) === fold(chosen));
}

/** The columns that could play a part: by the user's word or a usual spelling, by an export's, or at a guess. */
export function candidates(
  header: readonly string[],
  part: Part,
  given: ColumnNames,
): Record<"sure" | "ofExports" | "guessed", number[]> {
  const chosen = given[part as Role];
  if (chosen !== undefined) return { sure: namedColumns(header, chosen), ofExports: [], guessed: [] };
  const taken = Object.values(given).map(fold);
  const free = header.map((name) => (taken.length > 0 && taken.includes(fold(name)) ? "" : name));
  const spelt = free.map(plain);
  const among = (group: readonly string[] = []): number[] => positionsWhere(spelt, (name) => group.includes(name));
  return {
    sure: USUAL[part].map(among).find((group) => group.length > 0) ?? [],
    ofExports: among(OF_EXPORTS[part]),
    guessed: positionsWhere(free, (name) => TELLING[part]?.test(wordsOf(name)) ?? false),
  };
}

/** 1 for a part that surely has a column, and a little for one that may. */
function evidence(header: readonly string[], part: Part, given: ColumnNames): number {
  const { sure, ofExports, guessed } = candidates(header, part, given);
  return sure.length > 0 ? 1 : ofExports.length + guessed.length > 0 ? 0.05 : 0;
}

export function mayPlayRole(name: string, { columns, keys }: Hints): boolean {
  return keys.map(fold).includes(fold(name)) || PARTS.some((part) => evidence([name], part, columns) > 0);
}

/** Whether a table has what the one that is looked for needs. */
export function isWanted(header: readonly string[], hasPlaces: boolean, hints: Hints): boolean {
  const has = (part: Part): boolean => evidence(header, part, hints.columns) > 0;
  const hasKey = hints.keys.length === 0 || hints.keys.some((key) => namedColumns(header, key).length > 0);
  const hasPlace = hasPlaces || has("geometry") || (has("lon") && has("lat"));
  return hasKey && (!hints.needsTime || has("year") || has("date")) && (!hints.needsPlace || hasPlace);
}

/** Of some ways to split the first lines, the one that names the most known columns, or failing that has most words. */
export function likeliestHeader<Line extends { line: number; fields: readonly string[] }>(
  lines: readonly Line[],
  { columns, keys }: Hints,
): Line | undefined {
  const chosen = [...Object.values(columns), ...keys];
  let best: { candidate?: Line; score: number; names: number } = { score: -1, names: 0 };
  for (const candidate of lines) {
    if (candidate.fields.every((field) => field.trim() === "")) continue;
    // Most lines are data, and most of their fields are numbers.
    const names = candidate.fields.filter((field) => !/^[\d\s.,;|:/+-]*$/.test(field) || chosen.includes(field.trim()));
    const ofParts = names.length > 0 ? PARTS.reduce((sum, part) => sum + evidence(names, part, columns), 0) : 0;
    const ofKeys = keys.filter((key) => namedColumns(names, key).length > 0).length;
    // A header may start with #, but a comment that lists the columns gives way to the real one.
    const score = ofParts + ofKeys - (candidate.fields[0]?.startsWith("#") ? 0.5 : 0);
    const isWider = names.length > best.names && (candidate.line === best.candidate?.line || score < 1);
    if (score > best.score || (score === best.score && isWider)) best = { candidate, score, names: names.length };
  }
  return best.candidate;
}
