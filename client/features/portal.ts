/**
 * `Portal`. The server renders a `template`, whose children this feature moves to their target. Their mirrors keep
 * their parent, and patches reach them there.
 */
import { ELEMENT_FEATURES, LEAVING_ATTRIBUTE } from "../../shared/elements.js";
import {
  announceError,
  defineFeature,
  mirrorOf,
  nodesOf,
  place,
  portalEnds,
  runGuarded,
  unclobbered,
} from "../core.js";
import type { ElementMirror } from "../mirror.js";
import { autofocus } from "./focus/autofocus.js";

/** Each portal's template, with the selector that was last reported as missing. */
const portals = new Map<Element, string | undefined>();

function find(selector: string): Element | null {
  try {
    return document.querySelector(selector);
  } catch {
    return null;
  }
}

function targetOf({ node, attributes, children }: ElementMirror): Element {
  const selector = attributes.get(ELEMENT_FEATURES.portal) ?? "";
  const target = find(selector || "body");
  if (target && !children.some((child) => unclobbered(child.node).contains(target))) return target;
  if (portals.get(node) !== selector)
    announceError(
      `<Portal to="${selector}"> matches no element outside itself. It shows at the end of the body.`,
    );
  portals.set(node, selector);
  return document.body;
}

function show(mirror: ElementMirror): void {
  const { node, children } = mirror;
  const target = targetOf(mirror);
  const isNew = !portalEnds.has(node);
  const end = portalEnds.get(node) ?? new Comment("portal");
  if (end.parentNode === target) return;
  portalEnds.set(node, end);
  unclobbered(target).append(end);
  place(target, children, new Set(children), end);
  if (isNew) autofocus(children.flatMap(nodesOf).filter((child) => child instanceof Element));
}

const isShown = (template: Element): boolean =>
  template.isConnected && !template.closest(`[${LEAVING_ATTRIBUTE}]`);

function update(): void {
  // A portal may be inside another, or have its target there. So those that can be shown as asked go first.
  const left = new Set(portals.keys());
  const hasTarget = (template: Element): unknown =>
    find(template.getAttribute(ELEMENT_FEATURES.portal) || "body");
  for (let ready = [...left].filter(isShown); ready.length > 0; ready = [...left].filter(isShown)) {
    for (const template of ready.some(hasTarget) ? ready.filter(hasTarget) : ready) {
      left.delete(template);
      runGuarded(() => show(mirrorOf(template) as ElementMirror));
    }
  }
  for (const template of left) {
    portalEnds.get(template)?.remove();
    portals.delete(template);
  }
}

defineFeature("portal", {
  onLoad(): void {
    for (const copy of document.querySelectorAll(`noscript[${ELEMENT_FEATURES.portal}]`)) copy.remove();
  },
  onAttribute: (template) => portals.set(template, undefined),
  afterPatch: update,
});
