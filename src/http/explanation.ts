/** Finds a server's own explanation in the body of an error response. */

const MAX_CHARACTERS = 300;
/** The keys under which the supported services put their explanation. */
const KEYS = ["message", "messages", "detail", "error", "msg"];

/** Returns an empty string for a web page, or if the body has no explanation. */
export function findExplanation(body: Buffer): string {
  const text = body.toString("utf8", 0, 1 << 14).trim();
  // S3 sends its errors as XML with a Message element.
  let explanation = text.startsWith("<") ? (/<Message>([^<]*)</.exec(text)?.[1] ?? "") : text;
  try {
    explanation = textsIn(JSON.parse(text)).join(" ");
  } catch {
    // The body is not JSON.
  }
  return /[\0\uFFFD]/.test(explanation) ? "" : explanation.replace(/[\s\p{Cc}]+/gu, " ").slice(0, MAX_CHARACTERS);
}

function textsIn(value: unknown): string[] {
  if (typeof value !== "object" || value === null) return typeof value === "string" ? [value] : [];
  const parts = Array.isArray(value) ? value : KEYS.map((key) => (value as Record<string, unknown>)[key]);
  return parts.flatMap(textsIn);
}
