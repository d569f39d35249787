/** What a tab keeps for Back and for a reload belongs to one user, and goes when they do. */
import { ANONYMOUS_STAMP, BOOT_ELEMENT_ID, type Boot, UNNAMED_VISITOR } from "../../shared/protocol.js";
import { features, keptDrafts } from "../core.js";
import { TOKENS_KEY, VISITOR_KEY } from "./stored.js";

function forgetTokens(): void {
  features.navigation?.forget();
  try {
    for (const key of [TOKENS_KEY, VISITOR_KEY]) sessionStorage.removeItem(key);
  } catch {
    // The storage is blocked.
  }
}

export function forgetVisitor(): void {
  keptDrafts.length = 0;
  forgetTokens();
}

/** Erases what an earlier document has stored for someone else. Anyone may take over from an anonymous visitor. */
export function forgetOtherVisitor(): void {
  try {
    const earlier = sessionStorage.getItem(VISITOR_KEY);
    if (!earlier) return;
    const boot: Boot = JSON.parse(document.querySelector(`script#${BOOT_ELEMENT_ID}`)?.textContent as string);
    if (earlier !== (boot.patch.owner ?? (boot.stamp !== ANONYMOUS_STAMP && UNNAMED_VISITOR))) forgetTokens();
  } catch {
    // The storage is blocked.
  }
}
