/** Moves the user's attention to the new page, as a page load does. */
import { mirrorOf, unclobbered } from "../../core.js";

/** A screen reader ignores text that comes together with its live region, or with a change of focus. */
const ANNOUNCE_DELAY_MS = 150;

/** The next Tab starts from the top. A field of the layout keeps the focus, since the user may be typing. */
export function resetFocus(): void {
  const { activeElement, body } = document;
  if (activeElement && unclobbered(activeElement).matches("input,select,textarea")) return;
  body.tabIndex = -1;
  body.focus({ preventScroll: true });
  body.removeAttribute("tabindex");
}

/** If the element cannot take the focus, nothing has it. */
export function moveFocusTo(element: Element): void {
  unclobbered(document.activeElement as HTMLElement | null)?.blur();
  unclobbered(element as HTMLElement).focus({ preventScroll: true });
}

/** Notes the open popovers and dialogs. `close` leaves those that the server or a hook keeps open. */
export function openOverlays(): { close(): void } {
  const isOpen = (element: Element): boolean =>
    (element instanceof HTMLDialogElement && element.open) ||
    ("popover" in element && unclobbered(element).matches(":popover-open"));
  const overlays = [...document.querySelectorAll<HTMLElement>("dialog[open],[popover]")].filter(isOpen);
  return {
    close(): void {
      for (const overlay of overlays.filter(isOpen)) {
        const attributes = mirrorOf(overlay)?.attributes;
        if (!unclobbered(overlay).isConnected || attributes?.has("open") || attributes?.has("data-hook"))
          continue;
        if (overlay instanceof HTMLDialogElement && overlay.open) overlay.close();
        else unclobbered(overlay).hidePopover();
      }
    },
  };
}

let announcer: { element: HTMLElement; text: ShadowRoot } | undefined;
let timer: ReturnType<typeof setTimeout> | undefined;

/** Reads out the new title, or else the heading, or else the path. */
export function announcePage(oldTitle: string): void {
  if (!announcer) {
    const element = document.createElement("rxxxt-announcer");
    element.setAttribute("aria-live", "assertive");
    element.setAttribute("aria-atomic", "true");
    element.style.cssText =
      "position:fixed;top:0;left:0;width:1px;height:1px;overflow:hidden;clip-path:inset(50%);white-space:nowrap";
    // The shadow tree keeps this copy of the text from the page's own queries.
    announcer = { element, text: element.attachShadow({ mode: "closed" }) };
  }
  const { element, text } = announcer;
  if (!element.isConnected) document.body.append(element);
  text.textContent = "";
  clearTimeout(timer);
  timer = setTimeout(() => {
    const { title } = document;
    const heading = document.querySelector("main h1") ?? document.querySelector("h1");
    text.textContent = (title !== oldTitle && title) || heading?.textContent || title || location.pathname;
  }, ANNOUNCE_DELAY_MS);
}
