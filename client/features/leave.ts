/** `data-leave`. A removed element stays, as a node that no patch counts, until its animations end. */
import { ELEMENT_FEATURES, LEAVING_ATTRIBUTE } from "../../shared/elements.js";
import { HANDLER_PREFIX } from "../../shared/markup.js";
import { defineFeature, mirrorOf, notifyAfterPatch, unclobbered } from "../core.js";
import type { Mirror } from "../mirror.js";

/** An animation may be paused, or never get a frame in a hidden tab. */
const MAX_LEAVE_MS = 10_000;

const leaving = new Set<Element>();
/** The elements that the current patch has removed. */
const started: Element[] = [];

function startsLeaving({ node, attributes, parent }: Mirror): boolean {
  if (!attributes?.has(ELEMENT_FEATURES.leave)) return false;
  // The server's copy of a row that was dragged to another list takes its place at once.
  const holder = mirrorOf(unclobbered(node).parentNode);
  return holder === parent || !holder?.attributes.has(ELEMENT_FEATURES.sort);
}

/** The runtime asks this of a removed node, and then of each descendant. It returns whether the node stays. */
function keeps(mirror: Mirror): boolean {
  const { node, attributes } = mirror;
  const isInside = unclobbered(unclobbered(node).parentElement)?.closest(`[${LEAVING_ATTRIBUTE}]`);
  if (!isInside && !startsLeaving(mirror)) return false;
  if (!attributes) return true;
  const element = unclobbered(node as Element);
  for (const name of attributes.keys()) if (name.startsWith(HANDLER_PREFIX)) attributes.delete(name);
  // A form must neither send nor validate the fields of a row that has gone.
  if (element.matches("input,select,textarea,button")) {
    element.removeAttribute("name");
    element.setAttribute("form", "");
  }
  if (isInside) return true;
  element.setAttribute("inert", "");
  element.setAttribute(LEAVING_ATTRIBUTE, "");
  leaving.add(node as Element);
  started.push(node as Element);
  return true;
}

function finish(element: Element): void {
  leaving.delete(element);
  unclobbered(element).remove();
}

const endsByItself = (animation: Animation): boolean =>
  animation.playState === "running" && Number.isFinite(animation.effect?.getComputedTiming().endTime);

function onPatch(): void {
  // All are read before any is removed, so that styles are computed once.
  const running = started
    .splice(0)
    .map((element) => [element, unclobbered(element).getAnimations?.({ subtree: true }) ?? []] as const)
    .map(([element, animations]) => [element, animations.filter(endsByItself)] as const);
  for (const [element, animations] of running) {
    if (animations.length === 0) {
      finish(element);
      continue;
    }
    const end = (): void => {
      clearTimeout(timer);
      if (!leaving.has(element)) return;
      finish(element);
      // Hooks and dialogs learn only now that their elements have gone.
      notifyAfterPatch(new Set());
    };
    const timer = setTimeout(end, MAX_LEAVE_MS);
    void Promise.allSettled(animations.map(({ finished }) => finished)).then(end);
  }
  // An id belongs to the element that has come back.
  for (const element of leaving) {
    for (const inner of [element, ...unclobbered(element).querySelectorAll("[id]")].map(unclobbered))
      if (inner.id && document.querySelectorAll(`#${CSS.escape(inner.id)}`).length > 1)
        inner.removeAttribute("id");
  }
}

const extras = { keeps };
export type Leave = typeof extras;

defineFeature("leave", { ...extras, onPatch });
