/** Translates the option `dateFormat`, whose directives are those of strftime, to a regular expression. */

/** The maximum number of digits of each directive. */
const DIGITS: Readonly<Record<string, number>> = { Y: 4, y: 2, m: 2, d: 2, j: 3, H: 2, I: 2, M: 2, S: 2 };

export function isDateFormat(format: string): boolean {
  const directives = [...format.matchAll(/%(.?)/gs)].map(([, letter]) => letter as string);
  const has = (letter: string): boolean => directives.includes(letter);
  const areValid = directives.every(
    (letter, index) => (letter in DIGITS || letter === "p") && directives.indexOf(letter) === index,
  );
  return format === "excel" || (areValid && (has("j") || (has("m") && has("d"))));
}

export function hasYear(format: string): boolean {
  return format === "excel" || /%[Yy]/.test(format);
}

/**
 * The expression has a named group for each directive. A number may have lost its leading zeros, unless it directly
 * follows another number. With `%m%d`, 325 is therefore 25 March and 111 is 11 January.
 */
export function compileDateFormat(format: string): RegExp {
  const source = format.replace(/%(.)|[^%]/gs, (text, letter: string | undefined, offset: number) => {
    if (letter === undefined) return text.replace(/[^\p{L}\d\s]/u, "\\$&");
    if (letter === "p") return "(?<p>[AaPp])[Mm]";
    const isFixedWidth = letter === "Y" || format[offset - 2] === "%";
    return `(?<${letter}>\\d{${isFixedWidth ? "" : "1,"}${DIGITS[letter]}})`;
  });
  return new RegExp(`^${source}$`);
}
