import { scrolled, unclobbered } from "../../core.js";

function ancestorsOf(node: Element | null): Element[] {
  const parent = unclobbered(node)?.parentElement;
  return parent ? [parent, ...ancestorsOf(parent)] : [];
}

/** Saves the focus and scroll positions, which a move can reset. The result restores them. */
export function keepUserState(): () => void {
  const focused = unclobbered(document.activeElement as HTMLInputElement | null);
  const { selectionStart = null, selectionEnd = null, selectionDirection } = focused ?? {};
  const active = document.activeElement === document.body ? null : document.activeElement;
  const scrolls = new Map(
    [...scrolled, ...ancestorsOf(active)].map((pane) => [
      pane,
      { left: unclobbered(pane).scrollLeft, top: unclobbered(pane).scrollTop },
    ]),
  );
  const moves = new MutationObserver(() => {});
  if (active) moves.observe(document.body, { childList: true, subtree: true });
  return () => {
    const isFocusMoved = moves
      .takeRecords()
      .some(({ addedNodes }) => [...addedNodes].some((node) => unclobbered(node).contains(active)));
    moves.disconnect();
    for (const [pane, position] of scrolls) {
      const element = unclobbered(pane);
      if (!element.isConnected) scrolled.delete(pane);
      else if (!element.scrollLeft && !element.scrollTop && (position.left || position.top))
        element.scrollTo({ ...position, behavior: "instant" });
    }
    // Chromium scrolls to a focused element that moves, and so away from what the user is looking at.
    for (const pane of isFocusMoved ? ancestorsOf(active) : []) {
      const [element, { left = 0, top = 0 } = {}] = [unclobbered(pane), scrolls.get(pane)];
      if (element.scrollLeft !== left || element.scrollTop !== top)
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
