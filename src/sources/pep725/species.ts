/** Matches species literally, in any letter case. */

function plain(name: string): string {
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
export function isNamed(name: string, wanted: string): boolean {
  const whole = plain(name);
  const beforeBrackets = [...whole.matchAll(/\(/g)].map(({ index }) => whole.slice(0, index));
  const inBrackets = /\((.*)\)$/.exec(whole)?.[1] ?? "";
  const names = [whole, whole.split(/[ (]/)[0] ?? "", ...beforeBrackets, inBrackets, ...whole.split(/[()|]/)];
  return names.some((candidate) => candidate.trim() === plain(wanted));
}

/** Remembers its answers, and so which names a file holds. */
export class SpeciesFilter {
  readonly #wanted: string | undefined;
  readonly #answers = new Map<string, boolean>();

  /** Without a name it accepts all. */
  constructor(wanted?: string) {
    this.#wanted = wanted;
  }

  get acceptsAll(): boolean {
    return this.#wanted === undefined;
  }

  accepts(name: string): boolean {
    let answer = this.#answers.get(name);
    if (answer === undefined) {
      answer = this.#wanted === undefined || isNamed(name, this.#wanted);
      this.#answers.set(name, answer);
    }
    return answer;
  }

  get seen(): string[] {
    return [...this.#answers.keys()].filter((name) => name !== "").sort();
  }
}
