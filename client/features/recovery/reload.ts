/** Saves a page before a forced reload. */
import { editedFields, isLoss, keptDrafts, unansweredEvents, unclobbered } from "../../core.js";
import { originOf } from "../../drafts/origin.js";
import { savePage } from "../../drafts/save.js";

let hasSavedToken = false;

/** Whether the page is about to reload, and to go on from its token. */
export const keepsState = (): boolean => hasSavedToken;

const wouldLose = (): boolean => unansweredEvents().some(isLoss);

export function prepareReload(owner: string | undefined, token: string | undefined): void {
  const save = (): void =>
    savePage({ owner, token, hasLost: wouldLose() }, editedFields, keptDrafts, originOf);
  save();
  // The user can type on until the new document arrives.
  addEventListener("pagehide", save);
  // The user can also cancel the reload in a `beforeunload` prompt, but this page cannot run their next action.
  let timer: ReturnType<typeof setTimeout> | undefined;
  const reloadAgain = (): void => {
    // A click that submits asks only once.
    clearTimeout(timer);
    timer = setTimeout(() => wouldLose() && location.reload());
  };
  for (const type of ["click", "submit"]) addEventListener(type, reloadAgain, true);
  hasSavedToken = token !== undefined;
  if (!hasSavedToken) return;
  // The changes are kept, so there is nothing to ask.
  for (const unsaved of document.querySelectorAll("[data-unsaved]"))
    unclobbered(unsaved).removeAttribute("data-unsaved");
}
