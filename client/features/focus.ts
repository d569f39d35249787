/** Keeps the focus and the scroll positions of elements that move, and honours `autofocus` in a patch. */
import { defineFeature, scrolled, unclobbered } from "../core.js";
import { autofocus } from "./focus/autofocus.js";

/** Saves the focus and scroll positions, which a move can reset. The result restores them. */
function keepUserState(): () => void {
  const focused = unclobbered(document.activeElement as HTMLInputElement | null);
  const { selectionStart = null, selectionEnd = null, selectionDirection } = focused ?? {};
  const scrolls = [...scrolled].map(
    (pane) => [pane, unclobbered(pane).scrollLeft, unclobbered(pane).scrollTop] as const,
  );
  return () => {
    for (const [pane, left, top] of scrolls) {
      const element = unclobbered(pane);
      if (!element.isConnected) scrolled.delete(pane);
      else if (!element.scrollLeft && !element.scrollTop)
        element.scrollTo({ left, top, behavior: "instant" });
    }
    if (!focused?.isConnected || focused === document.body) return;
    // Until a moved field has been laid out again, Firefox sends its keys to the body.
    focused.getClientRects();
    if (document.activeElement !== document.body) return;
    focused.focus({ preventScroll: true });
    if (selectionStart !== null)
      focused.setSelectionRange(selectionStart, selectionEnd, selectionDirection ?? undefined);
  };
}

const focus = { autofocus, keepUserState };
export type Focus = typeof focus;

defineFeature("focus", focus);
