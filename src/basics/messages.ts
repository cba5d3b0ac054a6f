/** Helpers that format values for messages. */
import { distance } from "fastest-levenshtein";

/** Recipes spell keys in snake_case, and code in camelCase. */
export type KeyStyle = "recipe" | "code";

/** Messages from TypeScript and Rust mark recipe keys as ⟦min_coverage⟧. This spells them in the given style. */
export function spellKeys(message: string, style: KeyStyle): string {
  return message.replace(/⟦(\w+)⟧/g, (_, key: string) =>
    style === "recipe" ? key : key.replace(/_([a-z])/g, (_, letter: string) => letter.toUpperCase()),
  );
}

/** `count(1200, "row")` is "1,200 rows". */
export function count(number: number, noun: string): string {
  // Avoid toLocaleString, because initializing Intl takes many milliseconds.
  return `${String(number).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${number === 1 ? "" : "s"}`;
}

/** Lists the first `maxItems` items, followed by the number of remaining items. */
export function formatList(items: readonly (string | number)[], maxItems = 8): string {
  return items.slice(0, maxItems).join(", ") + (items.length > maxItems ? ` and ${items.length - maxItems} more` : "");
}

export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${(bytes / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/** Returns " Did you mean X?" for the closest choice, or an empty string if no choice is close. */
export function suggest(input: string, choices: readonly string[]): string {
  const word = input.toLowerCase().slice(0, 100);
  const score = (choice: string): number => {
    const edits = distance(word, choice.toLowerCase());
    // A choice that contains the input ranks between one typing error and two.
    return word.length >= 3 && choice.toLowerCase().includes(word) ? Math.min(edits, 1.5) : edits;
  };
  const [closest] = choices.toSorted((a, b) => score(a) - score(b));
  return closest !== undefined && score(closest) <= Math.max(2, word.length / 2) ? ` Did you mean ${closest}?` : "";
}

/** Formats a user's value as JSON, truncated to fit in a message. */
export function quote(value: unknown): string {
  let text: string;
  try {
    text = typeof value === "number" ? String(value) : (JSON.stringify(value) ?? String(value));
  } catch {
    text = String(value);
  }
  return text.length > 80 ? `${text.slice(0, 77)}…` : text;
}

/** Joins words into a command line for a POSIX shell, with quotes where they are needed. */
export function shellCommand(...words: readonly string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(" ");
}
