import { inspect } from "node:util";

/** These characters could control a terminal, or change the direction or the lines of a log. */
const CONTROLS = /(?![\n\t])[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** An error's message may hold a user's text. Only an entry's first line starts at the margin, so none can be forged. */
export function log(heading: string, error: unknown): void {
  const entry = `rxxxt: ${heading}: ${show(error)}`
    .replace(CONTROLS, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`)
    .replaceAll("\n", "\n  ");
  console.error(entry);
}

/** A thrown value can have a getter or an inspect method that throws in turn. */
function show(error: unknown): string {
  try {
    return inspect(error);
  } catch {
    return "a value that cannot be shown";
  }
}
