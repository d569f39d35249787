/** Scrolls the window and the panes. A position or a fragment is followed while its content arrives. */
import { replaceFragment, runGuarded, unclobbered } from "../../core.js";
import { type Positions, scrolledPanes } from "./places.js";

/** A goal that has been reached is followed for this long, since content above it may still come. */
const SETTLE_MS = 10_000;

/** Scrolls as near to the goal as the content allows. Returns the panes that it used, and whether it got there. */
type Attempt = () => { panes: Element[]; isReached: boolean };

interface Goal {
  attempt: Attempt;
  since: number;
  panes: Element[];
  isReached: boolean;
  /** The positions of the window and the panes after the last attempt. */
  positions: string;
}

let goal: Goal | undefined;

const positionsOf = (panes: Element[]): string =>
  [scrollX, scrollY, panes.map(unclobbered).map((pane) => [pane.scrollLeft, pane.scrollTop])].join();

const scrollPane = (pane: Element | undefined, left: number, top: number): void =>
  (pane ? unclobbered(pane) : window).scrollTo({ left, top, behavior: "instant" });

/** Images and fonts change the size of the content without a patch. */
function onResize(): void {
  noticeUserScroll();
  retryScroll();
}

const resizes = globalThis.ResizeObserver && new ResizeObserver(onResize);

function follow(attempt: Attempt): void {
  goal = { attempt, since: Date.now(), panes: [], isReached: false, positions: "" };
  resizes?.observe(document.documentElement);
  retryScroll();
}

export function stopFollowing(): void {
  goal = undefined;
  resizes?.disconnect();
}

export const isCatchingUp = (): boolean => {
  noticeUserScroll();
  return goal?.isReached === false;
};

/** Call it before the content changes. Any move since the last attempt is the user's, or another script's. */
export function noticeUserScroll(): void {
  if (!goal) return;
  const isSettled = goal.isReached && Date.now() - goal.since > SETTLE_MS;
  if (isSettled || goal.positions !== positionsOf(goal.panes)) stopFollowing();
}

export function retryScroll(): void {
  if (!goal) return;
  const { panes, isReached } = goal.attempt();
  Object.assign(goal, { panes, isReached, positions: positionsOf(panes) });
}

// A user who has begun to work must not see the page jump. A swipe for Back ends in sideways wheel events.
for (const type of ["pointerdown", "keydown"]) addEventListener(type, stopFollowing, true);
addEventListener("wheel", ({ deltaX, deltaY }) => Math.abs(deltaY) > Math.abs(deltaX) && stopFollowing(), {
  capture: true,
  passive: true,
});
document.addEventListener("load", onResize, true);

export function followPositions(positions: Positions): void {
  for (const pane of scrolledPanes()) scrollPane(pane, 0, 0);
  follow(() => {
    const panes: Element[] = [];
    let isReached = true;
    for (const [selector, [left, top]] of Object.entries(positions)) {
      const pane = selector ? document.querySelector(selector) : undefined;
      if (pane) panes.push(pane);
      if (pane !== null) scrollPane(pane, left, top);
      isReached &&= pane !== null && Math.abs((pane ? unclobbered(pane).scrollTop : scrollY) - top) < 1;
    }
    return { panes, isReached };
  });
}

/** Finds the element of a URL's fragment, as HTML defines it. */
export function fragmentTarget(hash: string): Element | undefined {
  const names = [hash.slice(1)];
  try {
    names.push(decodeURIComponent(names[0]));
  } catch {
    // The fragment is then matched as it is written.
  }
  const named = (name: string): Element | undefined =>
    document.getElementById(name) ??
    [...document.getElementsByName(name)].find((element) => element instanceof HTMLAnchorElement);
  return hash ? names.map(named).find(Boolean) : undefined;
}

/** `isVisited` means that the browser has gone to the target already, and the user may have left it since. */
export function followFragment(hash: string, isVisited = false): void {
  if (!hash) return;
  let visited = isVisited ? fragmentTarget(hash) : undefined;
  if (visited && Math.abs(unclobbered(visited).getBoundingClientRect().top) > innerHeight) return;
  let skipsScroll = isVisited;
  follow(() => {
    const target = fragmentTarget(hash);
    // The browser also moves the focus, sets `:target` and opens a `details`.
    if (target !== visited && location.hash === hash) runGuarded(() => replaceFragment(location.href));
    // At its limit of history calls, the browser has done none of that.
    const needsScroll = target === visited ? !skipsScroll : target !== document.querySelector(":target");
    if (target && needsScroll) unclobbered(target).scrollIntoView({ behavior: "instant" });
    else if (!target && /^#top$/i.test(hash)) scrollPane(undefined, 0, 0);
    visited = target;
    skipsScroll = false;
    const panes: Element[] = [];
    for (let above: Element | null | undefined = target; above; above = unclobbered(above).parentElement)
      panes.push(above);
    return { panes, isReached: true };
  });
}

/** `pushState` leaves `:target` where it was. Only a navigation to a fragment that nothing has takes it away. */
export function clearTarget(): void {
  const target = document.querySelector(":target");
  if (!target || target === fragmentTarget(location.hash)) return;
  const { href } = location;
  runGuarded(() => {
    // With the fragment in the address first, the browser fires no `hashchange`.
    history.replaceState(history.state, "", `${href.split("#")[0]}#rxxxt-no-target`);
    replaceFragment(location.href);
    history.replaceState(history.state, "", href);
  });
}

/** Scrolls the window to its top, and each pane that shows the new page. A sidebar stays where it is. */
export function scrollToTop(changed: (Node | undefined)[]): void {
  const content = [...new Set([...changed, document.querySelector("main")])]
    .map((node) => (node instanceof CharacterData ? node.parentElement : node))
    .filter((node) => node instanceof Element);
  scrollPane(undefined, 0, 0);
  for (const pane of scrolledPanes()) {
    const isContent = (element: Element): boolean =>
      unclobbered(pane).contains(element) && !unclobbered(element).closest("nav,aside,[role=navigation]");
    if (content.some(isContent)) scrollPane(pane, 0, 0);
  }
}
