/**
 * Starts navigations. It needs no feature for that, so no click waits or is lost. What happens when the new
 * page arrives is in `features/navigation.ts`.
 */
import { LINK_ATTRIBUTE, QUERY_ATTRIBUTE } from "../shared/markup.js";
import type { HistoryMode } from "../shared/protocol.js";
import { isUnderBasePath, pathAndQuery, runsScript, withoutOrigin } from "../shared/urls.js";
import { announce, runGuarded } from "./emitter.js";
import { features } from "./features.js";
import { showFeedback } from "./feedback.js";
import { unclobbered } from "./mirror.js";
import { enqueue } from "./outbox.js";

export interface NavigationState {
  /** The path and query that the token belongs to. */
  shown: string;
  /** This is set from a link, Back or Forward until its answer. */
  visit?: { link?: Element };
}

export const navigation: NavigationState = { shown: "" };

const UNSAVED = "[data-unsaved]";
/** A browser fires `beforeunload` within this time of the call that starts a load. */
const UNLOAD_MS = 1000;

let basePath = "";
let isReplacingFragment = false;
let mayUnloadUntil = 0;

export function startNavigation(url: string, base: string): void {
  navigation.shown = url;
  basePath = base;
  addEventListener("beforeunload", (event) => {
    if (document.querySelector(UNSAVED) && Date.now() > mayUnloadUntil) event.preventDefault();
    mayUnloadUntil = 0;
  });
  addEventListener("click", onClick);
  addEventListener("popstate", () => {
    if (isReplacingFragment) return;
    if (features.navigation) features.navigation.onPop();
    else if (pathAndQuery(location) !== navigation.shown) requestPage(location, "pop");
  });
}

export function navigate(href: string, mode: "push" | "replace", link?: Element): void {
  const url = new URL(href, location.href);
  if (runsScript(url)) throw new TypeError(`Cannot navigate to a ${url.protocol} URL.`);
  if (isFragment(url) && mode === "replace") replaceFragment(url.href);
  else if (!isLive(url)) location[mode === "push" ? "assign" : "replace"](url.href);
  else if (mayGoTo(url.href)) requestPage(url, mode, link);
}

/** With another query the page stays, and so do its changes, except for those in the element `leaving`. */
export function mayGoTo(href: string, leaving?: Element | null): boolean {
  const unsaved = isOtherPath(href) ? document.querySelector(UNSAVED) : leaving;
  const question = unsaved && unclobbered(unsaved).getAttribute("data-unsaved");
  return (
    (!unsaved || confirm(question || "Leave this page? Your changes are not saved.")) &&
    announce("rxxxt:navigate", { url: href })
  );
}

export function requestPage(url: URL | Location, mode: HistoryMode, link?: Element, restore?: string): void {
  features.filters?.flushDebounced();
  // A script that replaces the address, as for a search field, does not visit a page.
  navigation.visit = link || mode !== "replace" ? { link } : undefined;
  enqueue({
    type: "navigate",
    call: {
      navigate: withoutOrigin(url),
      mode,
      query: link?.getAttribute(QUERY_ATTRIBUTE) || undefined,
      restore,
    },
    elements: link ? [link] : [],
    edits: [],
  });
  runGuarded(() => showFeedback("isNavigating", true));
}

/** Lets the browser go to a fragment of this page, and keeps the current history entry and its state. */
export function replaceFragment(href: string): void {
  const { state } = history;
  isReplacingFragment = true;
  try {
    location.replace(href);
    history.replaceState(state, "");
  } finally {
    isReplacingFragment = false;
  }
}

/** Leaves the page with a full load, as the server has asked. */
export function load(href: string, mode: HistoryMode): void {
  const url = new URL(href, location.href);
  // The user has been asked already, or a handler has decided to leave.
  if (isOtherPath(href)) mayUnloadUntil = Date.now() + UNLOAD_MS;
  // After Back or Forward, or for the page's own URL, the address bar is already right.
  if (isHere(url) && (mode !== "push" || !url.hash)) location.reload();
  else location[mode === "push" ? "assign" : "replace"](href);
}

function isOtherPath(href: string): boolean {
  const { origin, pathname } = new URL(href, location.href);
  return origin !== location.origin || pathname !== navigation.shown.split("?")[0];
}

const isHere = (url: URL): boolean =>
  url.origin === location.origin && pathAndQuery(url) === pathAndQuery(location);

const isFragment = (url: URL): boolean => url.href.includes("#") && isHere(url);

/** Tells whether the URL is a page of this app, and not just a fragment of this one. */
const isLive = (url: URL): boolean =>
  url.origin === location.origin &&
  isUnderBasePath(url.pathname, basePath) &&
  !url.pathname.startsWith("//") &&
  !isFragment(url);

function onClick(event: MouseEvent): void {
  const link = event.composedPath().find((target) => target instanceof HTMLAnchorElement);
  const mode = link?.getAttribute(LINK_ATTRIBUTE);
  if (!link?.href || typeof mode !== "string" || event.defaultPrevented || event.button) return;
  if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  if (link.hasAttribute("download") || !/^(_self)?$/i.test(link.target)) return;
  // A plain link cannot replace the history entry.
  if (!mode && !isLive(new URL(link.href))) return;
  event.preventDefault();
  navigate(link.href, mode ? "replace" : "push", link);
}
