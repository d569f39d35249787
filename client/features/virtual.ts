/** `VirtualList`. It lays out the rendered rows at their place, and asks for others as the user scrolls. */
import {
  DEFAULT_VIEW_HEIGHT,
  ELEMENT_FEATURES,
  MAX_VIEW_HEIGHT,
  parseWindow,
  RANGE_EVENT,
  type RangeRequest,
  type RowWindow,
  type VirtualRange,
  WINDOW_ATTRIBUTE,
} from "../../shared/elements.js";
import { HANDLER_PREFIX } from "../../shared/markup.js";
import { defineFeature, features, handle, mirrorOf } from "../core.js";

/** Browsers limit an element's height. A longer list scrolls by more than a pixel for each pixel of its scroll bar. */
const MAX_HEIGHT = 8_000_000;
/** A request that brought nothing is repeated this often, and after this pause. */
const MAX_RETRIES = 3;
const RETRY_MS = 500;

interface ListState {
  isWaiting?: boolean;
  /** The first row in view at the last request. */
  asked?: number;
  retries: number;
  /** Where the range started before the current patch, and the index of each row in view. */
  anchor?: { from: number; rows: Map<Element, number> };
}

const lists = new Map<HTMLElement, ListState>();
let focusedList: HTMLElement | undefined;

const rangeOf = (list: Element): VirtualRange =>
  JSON.parse(mirrorOf(list)?.attributes.get(ELEMENT_FEATURES.virtual) as string);

const isVirtual = (list: Element): boolean => !!mirrorOf(list)?.attributes.has(ELEMENT_FEATURES.virtual);

const spacerOf = (list: Element): HTMLElement => mirrorOf(list)?.children[0].node as HTMLElement;
const windowOf = (list: Element): HTMLElement => mirrorOf(spacerOf(list))?.children[0].node as HTMLElement;

const rowWindowOf = (list: Element): RowWindow =>
  parseWindow(mirrorOf(windowOf(list))?.attributes.get(WINDOW_ATTRIBUTE), 0);

/** A list that is hidden has no height of its own. */
const viewOf = (list: Element): number => list.clientHeight || rangeOf(list)[2] || DEFAULT_VIEW_HEIGHT;

/** Returns the pixels of rows for each pixel that is scrolled. */
function scaleOf(list: Element): number {
  const [count, rowHeight] = rangeOf(list);
  const view = viewOf(list);
  return count * rowHeight > MAX_HEIGHT ? (count * rowHeight - view) / (MAX_HEIGHT - view) : 1;
}

/** Returns the pixels of rows above the view. */
const offsetOf = (list: Element): number => list.scrollTop * scaleOf(list);

/** A row that the user has brought from another list needs room too. */
function sizeSpacer(list: Element): void {
  const [count, rowHeight] = rangeOf(list);
  const rows = windowOf(list);
  const visitors = [...rows.children].filter((row) => (mirrorOf(row)?.parent?.node ?? rows) !== rows);
  const height = (count + visitors.length) * rowHeight;
  Object.assign(spacerOf(list).style, {
    height: `${Math.min(height, MAX_HEIGHT)}px`,
    overflowY: height > MAX_HEIGHT ? "clip" : "",
  });
}

function onScroll(list: HTMLElement): void {
  const state = lists.get(list);
  if (!state) return;
  sizeSpacer(list);
  const [count, rowHeight, height, from, to] = rangeOf(list);
  const [start, , pinned] = rowWindowOf(list);
  const offset = offsetOf(list);
  windowOf(list).style.top = `${Math.round(list.scrollTop + start * rowHeight - offset)}px`;

  const first = Math.max(0, Math.floor(offset / rowHeight));
  const view = height || Math.min(viewOf(list), MAX_VIEW_HEIGHT);
  const inView = Math.ceil(view / rowHeight);
  // The server renders one view's rows on each side. More are asked for when half of them are used up.
  const margin = Math.floor(inView / 2);
  const isCovered = from <= Math.max(0, first - margin) && to >= Math.min(count, first + inView + 1 + margin);
  const held = features.sort?.heldIn(windowOf(list));
  const isCurrent = isCovered && (!pinned || pinned[0] === held?.[0]);
  if (isCurrent) state.asked = undefined;
  if (isCurrent || state.isWaiting) return;
  state.retries = first === state.asked ? state.retries + 1 : 0;
  if (state.retries > MAX_RETRIES) return;
  state.asked = first;
  state.isWaiting = true;
  const handler = mirrorOf(list)?.attributes.get(HANDLER_PREFIX + RANGE_EVENT) as string;
  const resume = (): void => {
    state.isWaiting = false;
    onScroll(list);
  };
  const detail: RangeRequest = { first, height: view, held };
  handle(new CustomEvent(RANGE_EVENT, { detail }), list, handler, () =>
    state.retries > 0 ? setTimeout(resume, RETRY_MS) : resume(),
  );
}

/** In a scaled list, the browser's own page step would skip rows. */
function onKeyDown(this: HTMLElement, event: KeyboardEvent): void {
  const direction = { PageDown: 1, PageUp: -1 }[event.key];
  const scale = scaleOf(this);
  if (!direction || scale === 1 || event.target !== this || event.defaultPrevented) return;
  event.preventDefault();
  this.scrollTop += (direction * this.clientHeight) / scale;
}

/** Styles go through the style object, which a strict Content-Security-Policy allows. */
function layOut(list: HTMLElement): void {
  const [count, rowHeight, height] = rangeOf(list);
  const [start] = rowWindowOf(list);
  Object.assign(list.style, { overflowY: "auto", overflowAnchor: "none" });
  if (height) list.style.height = `${height}px`;
  // If no CSS limits its height, the list would grow with its rows and never scroll.
  else if (list.isConnected && /^(none)?$/.test(getComputedStyle(list).maxHeight))
    list.style.maxHeight = "100vh";
  sizeSpacer(list);
  Object.assign(windowOf(list).style, {
    position: "relative",
    display: "grid",
    gridAutoRows: `${rowHeight}px`,
  });
  // A screen reader sees only the rendered rows, so each says where it stands.
  const rows = mirrorOf(windowOf(list))?.children.flatMap(({ node }) =>
    node instanceof Element ? node : [],
  );
  for (const [index, row] of rows?.entries() ?? []) {
    if (list.getAttribute("role") === "list" && row.matches(":is(div,p,li):not([role])"))
      row.setAttribute("role", "listitem");
    if (!row.matches("[role=listitem],[role=option],[role=treeitem],article")) continue;
    row.setAttribute("aria-setsize", `${count}`);
    row.setAttribute("aria-posinset", `${start + index + 1}`);
  }
}

/** Returns the index at which each row shows, with the moves that the server has yet to answer. */
function shownRows(list: Element): Map<Element, number> {
  const [start] = rowWindowOf(list);
  return new Map([...windowOf(list).children].map((row, position) => [row, start + position]));
}

function anchorOf(list: Element): ListState["anchor"] {
  if (list.scrollTop === 0) return undefined;
  const [, rowHeight, , from] = rangeOf(list);
  const top = offsetOf(list) / rowHeight;
  const bottom = top + viewOf(list) / rowHeight;
  return {
    from,
    rows: new Map([...shownRows(list)].filter(([, index]) => index + 1 > top && index < bottom)),
  };
}

/** Rows that come or go above the view shift all rows in it alike. The scroll position follows, so none moves. */
function keepAnchor(list: Element, anchor: ListState["anchor"]): void {
  const [, rowHeight, , from] = rangeOf(list);
  if (anchor?.from !== from) return;
  const now = shownRows(list);
  const shifts = new Set([...anchor.rows].map(([row, index]) => (now.get(row) ?? Number.NaN) - index));
  const [shift] = shifts;
  if (shifts.size === 1 && shift) list.scrollTop += (shift * rowHeight) / scaleOf(list);
}

/** These take any element, and act only on a virtual list. */
const extras = {
  firstInView: (list: Element): number =>
    lists.has(list as HTMLElement) ? Math.round(offsetOf(list) / rangeOf(list)[1]) : 0,
  /** Returns the index of the row at a height in the viewport, or of the nearest one in view. */
  indexAt(list: Element, y: number): number | undefined {
    if (!lists.has(list as HTMLElement)) return undefined;
    const inView = Math.max(0, Math.min(y - list.getBoundingClientRect().top, viewOf(list) - 1));
    return Math.floor((offsetOf(list) + inView) / rangeOf(list)[1]);
  },
  /** Scrolls no further than is needed to show the row at an index. */
  reveal(list: Element, index: number): void {
    if (!lists.has(list as HTMLElement)) return;
    const [, rowHeight] = rangeOf(list);
    const top = index * rowHeight;
    sizeSpacer(list);
    list.scrollTop = Math.min(top, Math.max(offsetOf(list), top + rowHeight - viewOf(list))) / scaleOf(list);
    onScroll(list as HTMLElement);
  },
};
export type Virtual = typeof extras;

const added = new Set<HTMLElement>();
/** jsdom has none. */
const resizes =
  globalThis.ResizeObserver &&
  new ResizeObserver((entries) => {
    for (const { target } of entries) onScroll(target as HTMLElement);
  });

defineFeature("virtual", {
  ...extras,
  onAttribute(element): void {
    const list = element as HTMLElement;
    if (lists.has(list)) return;
    lists.set(list, { retries: 0 });
    added.add(list);
    resizes?.observe(list);
    list.addEventListener("scroll", () => onScroll(list));
    list.addEventListener("keydown", onKeyDown);
  },
  beforePatch({ url }): void {
    // Back restores a position of its own.
    if (url?.[1] !== "pop") for (const [list, state] of lists) state.anchor = anchorOf(list);
    focusedList = [...lists.keys()].find((list) => list.contains(document.activeElement));
  },
  // The navigation feature restores positions before `afterPatch` asks for rows. A list needs its height by then.
  onPatch({ url }): void {
    for (const list of url ? lists.keys() : added) if (isVirtual(list)) layOut(list);
  },
  afterPatch(changed): void {
    for (const [list, state] of lists) {
      if (!list.isConnected || !isVirtual(list)) {
        lists.delete(list);
        resizes?.unobserve(list);
      } else if (added.has(list) || changed.has(list)) {
        layOut(list);
        keepAnchor(list, state.anchor);
        onScroll(list);
      }
      state.anchor = undefined;
    }
    added.clear();
    // The keys go on scrolling after the focused row has been scrolled away.
    if (document.activeElement === document.body) focusedList?.focus({ preventScroll: true });
    focusedList = undefined;
  },
});
