/** Matches species literally, in any letter case. */

function normalizeName(name: string): string {
  return name
    .normalize("NFC")
    .toLowerCase()
    .replace(/[_\s]+/g, " ")
    .trim();
}

/**
 * Whether `wanted` is the whole name, its genus, or a part that brackets set off:
 * `Betula(Betula pendula (B. verrucosa| B. alba))` is found by `Betula` and by `Betula pendula`.
 */
export function matchesSpecies(name: string, wanted: string): boolean {
  const fullName = normalizeName(name);
  const beforeBrackets = [...fullName.matchAll(/\(/g)].map(({ index }) => fullName.slice(0, index));
  const inBrackets = /\((.*)\)$/.exec(fullName)?.[1] ?? "";
  const names = [fullName, fullName.split(/[ (]/)[0] ?? "", ...beforeBrackets, inBrackets, ...fullName.split(/[()|]/)];
  return names.some((candidate) => candidate.trim() === normalizeName(wanted));
}

/** Remembers its answers, and so which names a file holds. */
export class SpeciesFilter {
  readonly #wanted: string | undefined;
  readonly #results = new Map<string, boolean>();

  /** Without a name it accepts all. */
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
