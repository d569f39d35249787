/** `onvisible`. It runs when its element comes into view, and again if its answer has left the element there. */
import { ELEMENT_FEATURES } from "../../shared/elements.js";
import { defineFeature, handle, isNavigating, mirrorOf, takeSnapshot, unclobbered } from "../core.js";

const watched = new Set<Element>();
/** The elements whose event is unanswered. The value says whether to look again afterwards, whatever the answer. */
const unanswered = new Map<Element, boolean>();
/** The elements that came into view during a navigation. Their event would run on a page where they may not be. */
const postponed = new Set<Element>();
let observer: IntersectionObserver | undefined;

const handlerOf = (element: Element): string | undefined =>
  mirrorOf(element)?.attributes.get(ELEMENT_FEATURES.visible);

/** An observer reports the present state of an element that it starts to observe. */
function lookAgain(element: Element): void {
  observer?.unobserve(element);
  if (watched.has(element)) observer?.observe(element);
}

function onVisible(this: Element, event: Event): void {
  const handler = handlerOf(this);
  if (!handler || event.target !== this) return;
  if (isNavigating()) return void postponed.add(this);
  const isBusy = unanswered.has(this);
  unanswered.set(this, isBusy);
  if (isBusy) return;
  const { revision } = takeSnapshot(undefined);
  handle(event, this, handler, () => {
    // An answer that changes nothing ends the repeats, as at the end of a feed.
    if (unanswered.get(this) || takeSnapshot(undefined).revision !== revision) lookAgain(this);
    unanswered.delete(this);
  });
}

defineFeature("visible", {
  onLoad(): void {
    // A test page has no layout and no observer. There, a test dispatches the event.
    if (globalThis.IntersectionObserver) {
      observer = new IntersectionObserver((entries) => {
        for (const { target, isIntersecting } of entries)
          if (isIntersecting) unclobbered(target).dispatchEvent(new Event("visible"));
      });
    }
    rxxxt.on("rxxxt:lost", ({ events }) => {
      for (const { element } of events) if (element && unanswered.has(element)) unanswered.set(element, true);
    });
  },
  onAttribute(element): void {
    watched.add(element);
    unclobbered(element).addEventListener("visible", onVisible);
    lookAgain(element);
  },
  beforePatch({ url }): void {
    // What the observer has yet to report is about the old page.
    if (url) for (const { target } of observer?.takeRecords() ?? []) postponed.add(target);
  },
  afterPatch(): void {
    for (const element of watched) {
      if (unclobbered(element).isConnected && handlerOf(element) !== undefined) continue;
      watched.delete(element);
      observer?.unobserve(element);
    }
    if (isNavigating()) return;
    for (const element of postponed) lookAgain(element);
    postponed.clear();
  },
});
