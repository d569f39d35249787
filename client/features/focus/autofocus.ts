import { isField, unclobbered } from "../../core.js";

/** A browser honours `autofocus` once in a page's life. It must not take the focus from someone who types. */
export function autofocus(roots: Element[]): void {
  if (unclobbered(document.activeElement)?.matches(":read-write")) return;
  for (const root of roots) {
    for (const target of [root, ...unclobbered(root).querySelectorAll("[autofocus]")]) {
      if (unclobbered(target).hasAttribute("autofocus") && focusAtEnd(target as HTMLElement)) return;
    }
  }
}

/** Puts the caret after a field's text. Returns false for a hidden, disabled or inert element, which takes no focus. */
export function focusAtEnd(target: HTMLElement): boolean {
  unclobbered(target).focus();
  if (document.activeElement !== target) return false;
  if (isField(target) && "selectionStart" in target && target.selectionStart !== null)
    target.selectionStart = target.value.length;
  return true;
}
