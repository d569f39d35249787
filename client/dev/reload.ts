import { editedFields } from "../drafts/edited.js";
import { savePage } from "../drafts/save.js";
import { STORAGE_KEY, takeSavedPage } from "../drafts/stored.js";

const EARLIER_STORAGE_KEY = "rxxxt:dev-reload";

/** Reloads for code that needs a full load. The runtime of the next page continues from this page's token. */
export function reloadWithState(): void {
  savePage({ token: rxxxt.token }, editedFields);
  location.reload();
}

export function reloadAfresh(): void {
  takeSavedPage(undefined);
  location.reload();
}

/** A page of the first release saved the same format under another key, and without its query. */
export function adoptEarlierSavedPage(): void {
  try {
    const saved = JSON.parse(sessionStorage.getItem(EARLIER_STORAGE_KEY) ?? "null");
    sessionStorage.removeItem(EARLIER_STORAGE_KEY);
    if (saved)
      sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ ...saved, path: saved.path + location.search }));
  } catch {
    // The storage is blocked.
  }
}
