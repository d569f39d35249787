/** Keeps the last token of each history entry whose route restores its state. The server takes that state from it. */
import type { Patch } from "../../../shared/protocol.js";
import { navigation } from "../../core.js";

const STORAGE_KEY = "rxxxt-restore";
/** This much leaves the app most of its storage quota. */
const MAX_STORED_LENGTH = 1_500_000;
const MAX_ENTRIES = 50;

/** The oldest is first. */
type Tokens = [entry: number, url: string, token: string][];

let tokens = storedTokens();
/** The length of the longest token that the server takes back. It is 0 unless the displayed route restores. */
let maxLength: number | undefined;

function storedTokens(): Tokens {
  try {
    return [...JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "[]")];
  } catch {
    return [];
  }
}

export function noteRoute({ url, restore }: Patch): void {
  if (url || restore) maxLength = restore ?? 0;
}

/** Call it while the page's token belongs to what that entry shows. */
export function saveToken(entry: number): void {
  // No patch has named the route yet, and the entry's token may still be needed.
  if (maxLength === undefined) return;
  tokens = tokens.filter(([other]) => other !== entry).slice(-MAX_ENTRIES);
  const token = maxLength > 0 && rxxxt.token;
  if (token && token.length <= maxLength) tokens.push([entry, navigation.shown, token]);
}

export const recallToken = (entry: number, url: string): string | undefined =>
  tokens.find((saved) => saved[0] === entry && saved[1] === url)?.[2];

export function storeTokens(): void {
  let length = 0;
  const latest = tokens.toReversed().filter(([, , token]) => {
    length += token.length;
    return length <= MAX_STORED_LENGTH;
  });
  try {
    sessionStorage.removeItem(STORAGE_KEY);
    if (latest.length > 0) sessionStorage.setItem(STORAGE_KEY, JSON.stringify(latest.reverse()));
  } catch {
    // Where storage is blocked or full, a reload starts afresh.
  }
}

// Another document of this tab may have stored newer ones while this one was in the back-forward cache.
addEventListener("pageshow", ({ persisted }) => {
  if (persisted) tokens = storedTokens();
});
