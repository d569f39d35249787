/**
 * Numbers the history entries, and writes the address. A browser allows 100 to 200 history calls in 10 seconds.
 * Past that, Safari and Firefox throw, and Chromium ignores the call.
 */
import type { HistoryMode } from "../../../shared/protocol.js";
import { pathAndQuery } from "../../../shared/urls.js";
import { forgetPlace } from "./places.js";

const WINDOW_MS = 10_000;
/** Past this many calls in a window, a change of the query waits, so that a link still finds calls left. */
const MAX_EAGER_CALLS = 40;
const RETRY_MS = 300;

/** Each document starts from a number of its own, so that an entry's number is unique in its tab. */
const newNumber = (): number => Math.floor(Math.random() * 2 ** 32) * 1024;

/** Neighbouring entries of one document have consecutive numbers. */
let entry: number = history.state?.rxxxt ?? newNumber();
/** The entries that links to fragments make belong to the same visit, as they would to the same document. */
let visit: number = history.state?.rxxxtVisit ?? entry;
let entryHref = location.href;
let recentCalls: number[] = [];
/** The address that the browser has refused so far. */
let unwritten: { href: string; isNew: boolean } | undefined;
let timer: ReturnType<typeof setTimeout> | undefined;

export const currentEntry = (): number => (unwritten?.isNew ? entry + 1 : entry);

/** Returns whether the browser took the call. */
function write(href: string, isNew: boolean): boolean {
  const { state } = history;
  try {
    if (isNew) {
      history.scrollRestoration = "manual";
      history.pushState({ rxxxt: entry + 1, rxxxtVisit: visit }, "", href);
    } else history.replaceState({ ...state, rxxxt: entry, rxxxtVisit: visit }, "", href);
  } catch {
    return false;
  }
  if (history.state === state) return false;
  recentCalls.push(Date.now());
  if (isNew) entry++;
  entryHref = location.href;
  return true;
}

function flush(): boolean {
  clearTimeout(timer);
  timer = undefined;
  if (unwritten && write(unwritten.href, unwritten.isNew)) unwritten = undefined;
  if (unwritten) timer = setTimeout(flush, RETRY_MS);
  return !unwritten;
}

export const isHistoryWritable = (): boolean => flush() && write(location.href, false);

/**
 * Writes the address now if the browser allows, and else as soon as it does. `requested` is the URL before any
 * redirect: a link to the current address adds no entry, wherever it ends.
 */
export function writeAddress(
  href: string,
  mode: HistoryMode,
  isNewVisit: boolean,
  requested: string = href,
): void {
  const isNew = mode === "push" && requested !== (unwritten?.href ?? location.href);
  if (isNew) flush();
  if (isNewVisit && mode !== "pop") visit = newNumber();
  else if (!isNew && !unwritten && href === location.href) return;
  unwritten = { href, isNew: isNew || !!unwritten?.isNew };
  if (mode !== "pop") forgetPlace(currentEntry());
  recentCalls = recentCalls.filter((at) => at > Date.now() - WINDOW_MS);
  if (isNew || isNewVisit || recentCalls.length < MAX_EAGER_CALLS) flush();
  else timer ??= setTimeout(flush, RETRY_MS);
}

/** In a `popstate`, returns how far the user has gone, or 0 if that is not known. */
export function stepsFromCurrentEntry(): number {
  const steps = history.state?.rxxxt - entry;
  return Math.abs(steps) < history.length ? steps : 0;
}

/** In a `popstate`, tells whether a plain link would have loaded another document for that entry. */
export const isOtherVisit = (): boolean => (history.state?.rxxxtVisit ?? visit) !== visit;

/** Follows the browser to the entry of a `popstate`. */
export function notePop(): void {
  const known: number | undefined = history.state?.rxxxt;
  unwritten = undefined;
  visit = history.state?.rxxxtVisit ?? visit;
  if (known !== undefined) entry = known;
  // Another script has made this entry.
  else if (pathAndQuery(location) !== pathAndQuery(new URL(entryHref))) entry = newNumber();
  // A link to a fragment makes a new entry, unless the address has that fragment already.
  else if (location.href !== entryHref) forgetPlace(++entry);
  entryHref = location.href;
  if (known === undefined) numberEntry();
}

function numberEntry(): void {
  unwritten = { href: location.href, isNew: false };
  flush();
}

if (history.state?.rxxxt === undefined) numberEntry();
