import { BOOT_ELEMENT_ID, type Boot } from "../../shared/protocol.js";
import { type FieldDraft, restoreDrafts, takeDrafts } from "./drafts.js";

const STORAGE_KEY = "rxxxt:dev-reload";
const FORMAT = 1;

interface SavedPage {
  format: number;
  path: string;
  token: string;
  drafts: FieldDraft[];
}

/** Reloads for code that needs a full load. The next page continues from this page's token. */
export function reloadWithState(): void {
  const drafts = [...takeDrafts()].flatMap(([field, draft]) => (field.type === "password" ? [] : draft));
  const kept: SavedPage = { format: FORMAT, path: location.pathname, token: rxxxt.token, drafts };
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(kept));
  } finally {
    location.reload();
  }
}

export function reloadAfresh(): void {
  takeSavedPage();
  location.reload();
}

function takeSavedPage(): SavedPage | undefined {
  try {
    const kept: SavedPage | null = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "null");
    sessionStorage.removeItem(STORAGE_KEY);
    return kept?.format === FORMAT && kept.path === location.pathname ? kept : undefined;
  } catch {
    // Storage is blocked.
    return undefined;
  }
}

export function resumeAfterReload(): void {
  const kept = takeSavedPage();
  if (!kept) return;
  // This observer is created before the runtime's, so it sees the element first.
  const observer = new MutationObserver(() => {
    const element = document.querySelector(`script#${BOOT_ELEMENT_ID}`);
    if (!element || (!element.nextSibling && document.readyState === "loading")) return;
    observer.disconnect();
    const boot: Boot = JSON.parse(element.textContent as string);
    // No content has this checksum, so the runtime asks for all of it, as of this token.
    const patch = { ...boot.patch, token: kept.token, checksum: -1 };
    element.textContent = JSON.stringify({ ...boot, patch, session: undefined });
  });
  observer.observe(document, { childList: true, subtree: true });
  document.addEventListener("DOMContentLoaded", () =>
    restoreDrafts(kept.drafts.map((draft) => [undefined, draft])),
  );
}
