import { isField } from "./controls.js";
import { isElement, type Mirror } from "./mirror.js";

const scrolled = new Set<Element>();

/** Asking every element for its scroll position would cost a layout for each move. */
export function watchScrolling(): void {
  addEventListener("scroll", ({ target }) => target instanceof Element && scrolled.add(target), true);
}

/** Call it before nodes move, and its result after. A move can take the focus and scroll positions away. */
export function keepUserState(): () => void {
  const focused = document.activeElement as HTMLInputElement | null;
  const { selectionStart = null, selectionEnd = null, selectionDirection } = focused ?? {};
  const scrolls = [...scrolled].map((element) => [element, element.scrollLeft, element.scrollTop] as const);
  return () => {
    for (const [element, left, top] of scrolls) {
      if (!element.isConnected) scrolled.delete(element);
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

/** A browser honours `autofocus` once in a page's life. It must not take the focus from someone who types. */
export function autofocus(inserted: Mirror[]): void {
  if (document.activeElement?.matches(":read-write")) return;
  for (const { node } of inserted.filter(isElement)) {
    const target = node.hasAttribute("autofocus") ? node : node.querySelector("[autofocus]");
    if (!target) continue;
    (target as HTMLElement).focus();
    if (isField(target) && "selectionStart" in target && target.selectionStart !== null)
      target.selectionStart = target.value.length;
    return;
  }
}
