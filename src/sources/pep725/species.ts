/** Matches species names literally, ignoring case. */

function normalizeName(name: string): string {
  return name
    .normalize("NFC")
    .toLowerCase()
    .replace(/[_\s]+/g, " ")
    .trim();
}

/**
 * Whether `wanted` equals the full name, its genus, or a part that is delimited by brackets. For example, both `Betula`
 * and `Betula pendula` match `Betula(Betula pendula (B. verrucosa| B. alba))`.
 */
export function matchesSpecies(name: string, wanted: string): boolean {
  const fullName = normalizeName(name);
  const beforeBrackets = [...fullName.matchAll(/\(/g)].map(({ index }) => fullName.slice(0, index));
  const inBrackets = /\((.*)\)$/.exec(fullName)?.[1] ?? "";
  const names = [fullName, fullName.split(/[ (]/)[0] ?? "", ...beforeBrackets, inBrackets, ...fullName.split(/[()|]/)];
  return names.some((candidate) => candidate.trim() === normalizeName(wanted));
}

/** Caches the result for each name. The cache also lists the names that the files contain, for error messages. */
export class SpeciesFilter {
  readonly #wanted: string | undefined;
  readonly #results = new Map<string, boolean>();

  /** Without `wanted`, the filter accepts every name. */
  constructor(wanted?: string) {
    this.#wanted = wanted;
  }

  get acceptsAll(): boolean {
    return this.#wanted === undefined;
  }

  accepts(name: string): boolean {
    let result = this.#results.get(name);
    if (result === undefined) {
      result = this.#wanted === undefined || matchesSpecies(name, this.#wanted);
      this.#results.set(name, result);
    }
    return result;
  }

  get seenNames(): string[] {
    return [...this.#results.keys()].filter((name) => name !== "").sort();
  }
}
