/** The format in which a page's drafts and token outlast a reload that the user did not ask for. */
import type { FieldDraft } from "./draft.js";

export const STORAGE_KEY = "rxxxt:reload";
export const FORMAT = 1;

/** These hold the tokens of the routes that restore their state, and whom those belong to. */
export const TOKENS_KEY = "rxxxt-restore";
export const VISITOR_KEY = "rxxxt-visitor";

export interface SavedPage {
  format: number;
  path: string;
  /** The hash of the page's user. Only that user's next page gets the rest. */
  owner?: string;
  token?: string;
  /** Whether the reload has cost an event that the user should hear of. */
  hasLost?: boolean;
  drafts: FieldDraft[];
}

/**
 * Only the next page that loads may take what was saved, and only at the same URL and for the same user. If the
 * tab keeps anything else, `checkRest` sees to it that no other user gets that.
 */
export function takeSavedPage(owner: string | undefined, checkRest?: () => void): SavedPage | undefined {
  try {
    const saved: SavedPage = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "{}");
    sessionStorage.removeItem(STORAGE_KEY);
    if (sessionStorage.length) checkRest?.();
    const isHere = saved.format === FORMAT && saved.path === location.pathname + location.search;
    return isHere && (saved.owner ?? owner) === owner ? saved : undefined;
  } catch {
    // The storage is blocked.
    return undefined;
  }
}
