import type { Status } from "./api.js";
import { announce, announceError } from "./emitter.js";

export function setStatus(status: Status): void {
  const { dataset } = document.documentElement;
  if (dataset.rxxxt === status) return;
  dataset.rxxxt = status;
  announce("rxxxt:status", { status });
}

/** A reload that is asked for this soon after the last, before anything has worked, would only repeat itself. */
const LOOP_MILLISECONDS = 10_000;

/** The history entry remembers the last reload. Unlike storage, it cannot be blocked. */
export function reloadOnce(reason: string, hasWorked: boolean): void {
  if (!hasWorked && Date.now() - history.state?.rxxxtReload < LOOP_MILLISECONDS) {
    setStatus("offline");
    announceError(`The page cannot go on, even after a reload. ${reason}`);
    return;
  }
  history.replaceState({ ...history.state, rxxxtReload: Date.now() }, "");
  location.reload();
}
