import { isField, unclobbered } from "../../core.js";

/** A browser honours `autofocus` once in a page's life. It must not take the focus from someone who types. */
export function autofocus(roots: Element[]): void {
  if (unclobbered(document.activeElement)?.matches(":read-write")) return;
  for (const root of roots) {
    for (const target of [root, ...unclobbered(root).querySelectorAll("[autofocus]")]) {
      const element = unclobbered(target as HTMLElement);
      if (!element.hasAttribute("autofocus")) continue;
      element.focus();
      // A hidden, disabled or inert element does not take the focus.
      if (document.activeElement !== target) continue;
      if (isField(target) && "selectionStart" in target && target.selectionStart !== null)
        target.selectionStart = target.value.length;
      return;
    }
  }
}
