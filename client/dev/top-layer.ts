import { addShadowRoot, make } from "./dom.js";

/** Shows these nodes above the page. A modal dialog makes all outside it inert, so they move into the topmost one. */
export function showOnTop(...nodes: Node[]): void {
  // A popover escapes the dialog's transform and overflow.
  const layer = make("div", { popover: "manual", className: "layer" }, ...nodes);
  const root = addShadowRoot();
  root.append(layer);
  let modals: Element[] = [];

  function place(): void {
    const open = [...document.querySelectorAll("dialog:modal")];
    modals = [...new Set([...modals.filter((modal) => open.includes(modal)), ...open])];
    const parent = modals.at(-1) ?? document.documentElement;
    if (root.host.parentNode !== parent) parent.append(root.host);
    if (!layer.matches(":popover-open")) layer.showPopover();
  }

  new MutationObserver(place).observe(document, {
    subtree: true,
    childList: true,
    attributeFilter: ["open"],
  });
  place();
}
