import { inspect } from "node:util";
import { toError } from "../checks/errors.js";
import type { ErrorInfo } from "../component/host.js";
import type { Environment } from "../session/environment.js";

/** What could steer a terminal, or change the direction or the lines of a log. */
const CONTROLS = /(?![\n\t])[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** An error's message may hold a user's text. Only an entry's first line starts at the margin, so none can be forged. */
function log(heading: string, error: unknown): void {
  const entry = `rxxxt: ${heading}: ${inspect(error)}`
    .replace(CONTROLS, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`)
    .replaceAll("\n", "\n  ");
  console.error(entry);
}

function logError(error: unknown, { source, component, location }: ErrorInfo): void {
  log(`${source} error${component ? ` in ${component}` : ""}${location ? ` at ${location}` : ""}`, error);
}

/** A reporter that fails must not take the page down with it. */
export function toReporter(
  onError: (error: Error, info: ErrorInfo) => unknown = logError,
): Environment["onError"] {
  return async (thrown, info) => {
    const error = toError(thrown);
    try {
      await onError(error, info);
    } catch (failure) {
      logError(error, info);
      log("onError threw", failure);
    }
  };
}
