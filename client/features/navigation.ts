/** Makes the arrival of a new page end as a page load would: in the history, the scroll positions and the focus. */
import type { NavigationCall, Patch } from "../../shared/protocol.js";
import { fragmentOf, pathAndQuery } from "../../shared/urls.js";
import {
  defineFeature,
  isNavigating,
  load,
  mayGoTo,
  navigation,
  options,
  requestPage,
  runGuarded,
  unansweredEvents,
  unclobbered,
} from "../core.js";
import { autofocus } from "./focus/autofocus.js";
import { announcePage, moveFocusTo, openOverlays, resetFocus } from "./navigation/focus.js";
import {
  currentEntry,
  isHistoryWritable,
  isOtherVisit,
  notePop,
  stepsFromCurrentEntry,
  writeAddress,
} from "./navigation/history.js";
import {
  forgetFields,
  readPlace,
  recallPlace,
  restoreFields,
  savePlace,
  storePlaces,
} from "./navigation/places.js";
import {
  clearTarget,
  followFragment,
  followPositions,
  fragmentTarget,
  isCatchingUp,
  noticeUserScroll,
  retryScroll,
  scrollToTop,
  stopFollowing,
} from "./navigation/scroll.js";
import { loadStylesheets } from "./navigation/stylesheets.js";
import { forgetTokens, noteRoute, recallToken, saveToken, storeTokens } from "./navigation/tokens.js";

const POLL_MS = 50;
const HISTORY_RETRY_MS = 250;
/** After this many refused history calls, the page is loaded in full. */
const MAX_HISTORY_TRIES = 12;

/** The path and query of the content in the DOM. It lags behind the token's while a patch is deferred. */
let displayed = navigation.shown;
/** The history entry that the content in the DOM belongs to. */
let displayedEntry = currentEntry();
/** Finishes the navigation whose patch is being applied. */
let arrive: (() => void) | undefined;
/** This is true from a load until the server has given the page the state that its entry had. */
let isRestoring = false;

const isOtherPath = (href: string): boolean =>
  new URL(href, location.href).pathname !== displayed.split("?")[0];

const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Calls `show` once the page of the last patch can be shown, or as soon as a newer navigation has abandoned
 * it. Whatever else must be ready before a page shows belongs here.
 */
async function showPage(patches: Patch[], show: () => void): Promise<void> {
  const { url, ack } = patches[patches.length - 1];
  const [href, mode] = url as NonNullable<Patch["url"]>;
  const isWanted = (): boolean => !isNavigating(ack);
  if (!isWanted()) return show();
  const target = new URL(href, location.href);
  const ownPatches = patches.filter((patch) => patch.url?.[0].split(/[?#]/)[0] === target.pathname);
  const stylesheets = loadStylesheets(ownPatches, target);
  while (stylesheets.isLoading() && isWanted()) await Promise.race([stylesheets.loaded, sleep(POLL_MS)]);
  // The content of another path waits until its address can be written with it.
  for (let tries = 1; mode !== "pop" && isOtherPath(href) && isWanted() && !isHistoryWritable(); tries++) {
    if (tries === MAX_HISTORY_TRIES) runGuarded(() => load(href, mode));
    await sleep(HISTORY_RETRY_MS);
  }
  const update = (): void => {
    show();
    stylesheets.handOver();
  };
  if (!(options.viewTransitions && isOtherPath(href) && isWanted() && document.startViewTransition))
    return update();
  const transition = document.startViewTransition(update);
  // A transition that is skipped, as in a hidden tab, still shows the patch.
  transition.ready.catch(() => {});
  await transition.updateCallbackDone;
}

function saveDisplayedPlace(): void {
  // A position that still waits for its content is worth more than the one that has been reached.
  if (!isCatchingUp() && !isRestoring) savePlace(displayedEntry, readPlace());
}

/** Runs before the content changes, and returns what must run after. */
function leave(
  [href, mode, keepsFragment]: NonNullable<Patch["url"]>,
  visit: typeof navigation.visit,
): () => void {
  const url = new URL(href, location.href);
  // A link to the current page starts it again. Another query alone keeps the user's place.
  const isNewPage = isOtherPath(href) || (!!visit && pathAndQuery(url) === displayed);
  const overlays = isNewPage || visit ? openOverlays() : undefined;
  const { title } = document;
  if (mode !== "replace" || displayedEntry !== currentEntry()) saveDisplayedPlace();
  isRestoring = false;
  stopFollowing();
  // A fragment that stays is not a new target, so it moves neither the scroll position nor the focus.
  const kept = keepsFragment && !isOtherPath(href) && !href.includes("#") ? fragmentOf(location.href) : "";
  const requested = (visit?.link as HTMLAnchorElement | undefined)?.href ?? url.href;
  // The address changes first. Relative URLs in the new content need it, and the old entry keeps its title.
  writeAddress(url.href + kept, mode, isNewPage, requested + kept);
  displayed = pathAndQuery(url);
  displayedEntry = currentEntry();
  lateAddresses.delete(displayedEntry);
  const observer = new MutationObserver(() => {});
  observer.observe(document.body, { childList: true, characterData: true, subtree: true });

  return () => {
    const changes = observer.takeRecords();
    observer.disconnect();
    const added = changes
      .flatMap(({ addedNodes }) => [...addedNodes])
      .filter((node) => node instanceof Element);
    const place = mode === "pop" ? recallPlace(displayedEntry) : undefined;
    overlays?.close();
    clearTarget();
    if (isNewPage) {
      resetFocus();
      scrollToTop([...changes.map(({ target }) => target), ...added, visit?.link]);
    }
    if (!fragmentTarget(url.hash)) autofocus(isNewPage ? [document.body] : added);
    if (url.hash) followFragment(url.hash);
    if (place) {
      restoreFields(place, (field) => added.some((element) => unclobbered(element).contains(field)));
      followPositions(place.positions);
    }
    if (isNewPage || (visit && title !== document.title)) announcePage(title);
  };
}

/** The addresses that came for history entries after the user had left those with Back or Forward. */
const lateAddresses = new Map<number, string>();

/** A patch that a newer navigation has overtaken never shows. The entry that is being left still gets its query. */
function keepQuery([href, mode, keepsFragment]: NonNullable<Patch["url"]>): void {
  if (unansweredEvents().some(({ call }) => (call as NavigationCall).mode === "pop")) {
    if (mode === "replace" && !isOtherPath(href)) lateAddresses.set(displayedEntry, href);
    return;
  }
  if (new URL(href, location.href).pathname !== location.pathname) return;
  const isDisplayed = displayedEntry === currentEntry();
  if (isDisplayed && mode === "push") saveDisplayedPlace();
  writeAddress(location.origin + href + (keepsFragment ? fragmentOf(location.href) : ""), mode, false);
  if (isDisplayed) displayedEntry = currentEntry();
  saveToken(currentEntry());
}

/** Call it in a `popstate`. */
function writeLateAddress(): void {
  const href = lateAddresses.get(history.state?.rxxxt);
  lateAddresses.delete(history.state?.rxxxt);
  if (href) runGuarded(() => history.replaceState(history.state, "", href + fragmentOf(location.href)));
}

/** Some browsers scroll to a fragment before they fire `popstate`, so the place is read at the click. */
let placeAtClick: ReturnType<typeof readPlace> | undefined;
/** This is true while the runtime undoes a Back or Forward that was cancelled. */
let isUndoing = false;

/** Only the server knows what another query removes. But a modal dialog is likely to go with its history entry. */
const UNSAVED_IN_MODAL = "dialog:modal[data-unsaved],dialog:modal [data-unsaved]";

function onPop(): void {
  const steps = stepsFromCurrentEntry();
  writeLateAddress();
  const needsServer = pathAndQuery(location) !== navigation.shown || isOtherVisit() || isNavigating();
  if (isUndoing && !steps) {
    isUndoing = false;
    return;
  }
  if (needsServer && steps && !mayGoTo(location.href, document.querySelector(UNSAVED_IN_MODAL))) {
    isUndoing = true;
    history.go(-steps);
    return;
  }
  notePop();
  if (needsServer) {
    requestPage(location, "pop", undefined, recallToken(currentEntry(), pathAndQuery(location)));
    return;
  }
  if (displayedEntry === currentEntry()) return;
  if (placeAtClick) savePlace(displayedEntry, placeAtClick);
  else saveDisplayedPlace();
  stopFollowing();
  displayedEntry = currentEntry();
  if (!isRestoring) saveToken(displayedEntry);
  const place = recallPlace(displayedEntry);
  const target = fragmentTarget(location.hash);
  // Where it does not restore the position, Chromium does not move the focus to the target either.
  if (place && target) moveFocusTo(target);
  if (place) followPositions(place.positions);
  else if (!target) followFragment(location.hash);
}

addEventListener("click", (event) => {
  const link = event.composedPath().find((target) => target instanceof HTMLAnchorElement);
  if (!link?.href.includes("#")) return;
  placeAtClick = readPlace();
  setTimeout(() => {
    placeAtClick = undefined;
  });
});

// The browser would restore the scroll position before the content arrives. It still does so after a full load.
function takeOverScrolling(): void {
  setTimeout(() => {
    history.scrollRestoration = "manual";
  });
}
if (document.readyState === "complete") takeOverScrolling();
addEventListener("pageshow", takeOverScrolling);
addEventListener("pagehide", () => {
  saveDisplayedPlace();
  storePlaces();
  storeTokens();
  history.scrollRestoration = "auto";
});

/** The browser has done what it can for this load. It knows neither the panes nor the content that comes late. */
function resumeAfterLoad(): void {
  const [timing] = (performance.getEntriesByType?.("navigation") ?? []) as PerformanceNavigationTiming[];
  const place = timing?.type === "navigate" ? undefined : recallPlace(displayedEntry);
  const target = fragmentTarget(location.hash);
  if (place) {
    const [, top = 0] = place.positions[""] ?? [];
    const end = document.documentElement.scrollHeight - innerHeight;
    // Any other position is the user's own.
    if (scrollY !== 0 && Math.abs(scrollY - Math.min(top, end)) > 1) return;
    // Where it does not restore the position, Chromium does not focus the fragment's target either.
    if (document.activeElement === document.body) followFragment(location.hash);
    followPositions(place.positions);
  } else if (!target) followFragment(location.hash);
  else if (timing?.type === "navigate") followFragment(location.hash, true);
}
resumeAfterLoad();

/** A first load knows nothing of the history entry, so the page asks again with the entry's token. */
function restoreAfterLoad(): void {
  const token = recallToken(displayedEntry, displayed);
  isRestoring = token !== undefined;
  if (token) requestPage(location, "pop", undefined, token);
}

function forget(): void {
  forgetTokens();
  forgetFields();
}

const extras = { forget, onPop, showPage };
export type Navigation = typeof extras;

defineFeature("navigation", {
  ...extras,
  beforePatch(patch) {
    const { url, n, restore } = patch;
    noteRoute(patch);
    if (n === 0 && restore) restoreAfterLoad();
    noticeUserScroll();
    if (!url) return;
    runGuarded(() => {
      arrive = leave(url, navigation.visit);
    });
  },
  onPatch({ url, isQueryEdit, ack }) {
    if (url && isQueryEdit && isNavigating(ack)) runGuarded(() => keepQuery(url));
  },
  afterPatch() {
    runGuarded(arrive ?? retryScroll);
    arrive = undefined;
    isRestoring &&= isNavigating();
    if (!isRestoring && displayed === navigation.shown) saveToken(displayedEntry);
  },
});
