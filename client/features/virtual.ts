/** `VirtualList`. It lays out the rendered rows at their place, and asks for others as the user scrolls. */
import { ELEMENT_FEATURES, RANGE_EVENT, type VirtualRange } from "../../shared/elements.js";
import { HANDLER_PREFIX } from "../../shared/markup.js";
import { defineFeature, handle, mirrorOf } from "../core.js";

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
}

const lists = new Map<HTMLElement, ListState>();
let focusedList: HTMLElement | undefined;

const rangeOf = (list: Element): VirtualRange =>
  JSON.parse(mirrorOf(list)?.attributes.get(ELEMENT_FEATURES.virtual) as string);

const spacerOf = (list: Element): HTMLElement => mirrorOf(list)?.children[0].node as HTMLElement;
const windowOf = (list: Element): HTMLElement => mirrorOf(spacerOf(list))?.children[0].node as HTMLElement;

/** Returns the pixels of rows for each pixel that is scrolled. */
function scaleOf(list: HTMLElement): number {
  const [count, rowHeight, height] = rangeOf(list);
  const view = list.clientHeight || height;
  return count * rowHeight > MAX_HEIGHT ? (count * rowHeight - view) / (MAX_HEIGHT - view) : 1;
}

function onScroll(list: HTMLElement): void {
  const state = lists.get(list);
  if (!state) return;
  const [count, rowHeight, height, from, to] = rangeOf(list);
  const offset = list.scrollTop * scaleOf(list);
  windowOf(list).style.top = `${Math.round(list.scrollTop + from * rowHeight - offset)}px`;

  const first = Math.max(0, Math.floor(offset / rowHeight));
  const inView = Math.ceil(height / rowHeight);
  // The server renders one view's rows on each side. More are asked for when half of them are used up.
  const margin = Math.floor(inView / 2);
  const isCovered = from <= Math.max(0, first - margin) && to >= Math.min(count, first + inView + 1 + margin);
  if (isCovered) state.asked = undefined;
  if (isCovered || state.isWaiting) return;
  state.retries = first === state.asked ? state.retries + 1 : 0;
  if (state.retries > MAX_RETRIES) return;
  state.asked = first;
  state.isWaiting = true;
  const handler = mirrorOf(list)?.attributes.get(HANDLER_PREFIX + RANGE_EVENT) as string;
  const resume = (): void => {
    state.isWaiting = false;
    onScroll(list);
  };
  handle(new CustomEvent(RANGE_EVENT, { detail: first }), list, handler, () =>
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
  const [count, rowHeight, height, from] = rangeOf(list);
  Object.assign(list.style, { height: `${height}px`, overflowY: "auto", overflowAnchor: "none" });
  Object.assign(spacerOf(list).style, {
    height: `${Math.min(count * rowHeight, MAX_HEIGHT)}px`,
    overflowY: "clip",
  });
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
    row.setAttribute("aria-posinset", `${from + index + 1}`);
  }
}

const added = new Set<HTMLElement>();

defineFeature("virtual", {
  onAttribute(element): void {
    const list = element as HTMLElement;
    if (lists.has(list)) return;
    lists.set(list, { retries: 0 });
    added.add(list);
    list.addEventListener("scroll", () => onScroll(list));
    list.addEventListener("keydown", onKeyDown);
  },
  beforePatch(): void {
    focusedList = [...lists.keys()].find((list) => list.contains(document.activeElement));
  },
  afterPatch(changed): void {
    for (const list of lists.keys()) {
      if (!list.isConnected || !mirrorOf(list)?.attributes.has(ELEMENT_FEATURES.virtual)) lists.delete(list);
      else if (added.has(list) || changed.has(list)) {
        layOut(list);
        onScroll(list);
      }
    }
    added.clear();
    // The keys go on scrolling after the focused row has been scrolled away.
    if (document.activeElement === document.body) focusedList?.focus({ preventScroll: true });
    focusedList = undefined;
  },
});
