/** `data-scroll="end"`. A scroller follows its end while the user is there, and otherwise keeps its view still. */
import { ELEMENT_FEATURES } from "../../shared/elements.js";
import { defineFeature, mirrorOf, unclobbered } from "../core.js";

/** A position this many pixels from the end counts as the end. */
const END_TOLERANCE = 4;

interface ScrollState {
  isAtEnd: boolean;
  top: number;
  /** The path of the page whose content it shows. */
  path?: string;
  /** Elements in the middle of the view, with their offsets before the current patch. */
  anchors: [Element, number][];
}

const scrollers = new Map<Element, ScrollState>();
let isPop = false;
const resizes =
  globalThis.ResizeObserver &&
  new ResizeObserver(() => {
    for (const scroller of scrollers.keys()) follow(scroller);
  });

function notePosition(scroller: Element): void {
  const state = scrollers.get(scroller);
  if (!state) return;
  const { scrollTop, scrollHeight, clientHeight } = unclobbered(scroller);
  // Content that grows leaves the user at the end. Only a scroll upwards takes them away.
  state.isAtEnd =
    scrollHeight - clientHeight - scrollTop <= END_TOLERANCE || (state.isAtEnd && scrollTop >= state.top);
  state.top = scrollTop;
}

function scrollTo(scroller: Element, top: number): void {
  unclobbered(scroller).scrollTo({ top, behavior: "instant" });
  (scrollers.get(scroller) as ScrollState).top = unclobbered(scroller).scrollTop;
}

function follow(scroller: Element): void {
  notePosition(scroller);
  if (scrollers.get(scroller)?.isAtEnd) scrollTo(scroller, unclobbered(scroller).scrollHeight);
}

const boxOf = (element: Element): DOMRect => unclobbered(element).getBoundingClientRect();
const offsetIn = (scroller: Element, element: Element): number => boxOf(element).top - boxOf(scroller).top;

/** The top of the view may hold a "load older" control that never moves, so anchors come from its middle. */
function anchorsIn(parent: Element, middle: number): Element[] {
  const children = [...unclobbered(parent).children];
  const index = children.findIndex((child) => boxOf(child).bottom > middle);
  if (index < 0) return children.slice(-1);
  return [...anchorsIn(children[index], middle), ...children.slice(index, index + 3)];
}

function keepView(scroller: Element, { anchors }: ScrollState): void {
  const [anchor, offset = 0] = anchors.find(([element]) => boxOf(element).height > 0) ?? [];
  const shift = anchor ? offsetIn(scroller, anchor) - offset : 0;
  if (Math.abs(shift) >= 1) scrollTo(scroller, unclobbered(scroller).scrollTop + shift);
}

defineFeature("scroll", {
  onLoad(): void {
    addEventListener("scroll", ({ target }) => notePosition(target as Element), true);
  },
  onAttribute(element): void {
    if (!scrollers.has(element)) scrollers.set(element, { isAtEnd: true, top: 0, anchors: [] });
  },
  beforePatch({ ops, html, url }): void {
    isPop = url?.[1] === "pop";
    if (!ops && html === undefined) return;
    for (const [scroller, state] of scrollers) {
      notePosition(scroller);
      const { top, height } = boxOf(scroller);
      const anchors = state.isAtEnd ? [] : anchorsIn(scroller, top + height / 2);
      state.anchors = anchors.map((anchor) => [anchor, offsetIn(scroller, anchor)]);
    }
  },
  afterPatch(changed): void {
    for (const [scroller, state] of scrollers) {
      const { isConnected, children, scrollHeight } = unclobbered(scroller);
      if (!isConnected || mirrorOf(scroller)?.attributes.get(ELEMENT_FEATURES.scroll) !== "end") {
        scrollers.delete(scroller);
        resizes?.unobserve(scroller);
        continue;
      }
      const isNew = state.path === undefined;
      const isOtherPage = state.path !== location.pathname && changed.has(scroller);
      state.path = location.pathname;
      // Back restores a position of its own.
      if (isOtherPage) state.isAtEnd = !isPop;
      if (state.isAtEnd) scrollTo(scroller, scrollHeight);
      else if (!isOtherPage) keepView(scroller, state);
      state.anchors = [];
      // Images and fonts change the height without a patch.
      if (isNew || changed.has(scroller))
        for (const element of [scroller, ...children]) resizes?.observe(element);
    }
  },
});
