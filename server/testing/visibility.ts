import { topmostModal } from "./top-layer.js";

const HIDING: [selector: string, why: string][] = [
  ["[hidden]", "has the hidden attribute"],
  ["[inert]", "is inert"],
  ["dialog:not([open], :popover-open)", "is closed"],
  ["[popover]:not(:popover-open, dialog[open])", "is a closed popover"],
];

const tagOf = ({ localName, id }: Element): string => `<${localName}${id ? ` id="${id}"` : ""}>`;

/** Says why no user can reach the element, in words that follow "It". Returns undefined if one can. */
export function whyHidden(element: Element): string | undefined {
  for (let above: Element | null = element; above; above = above.parentElement) {
    const holder = above as HTMLElement;
    const why =
      HIDING.find(([selector]) => holder.matches(selector))?.[1] ??
      (holder.style?.display === "none" && "has display: none");
    if (why) return above === element ? why : `is inside ${tagOf(above)}, which ${why}`;
  }
  const modal = topmostModal(element.ownerDocument);
  return modal && !modal.contains(element) ? `is behind the modal ${tagOf(modal)}` : undefined;
}
