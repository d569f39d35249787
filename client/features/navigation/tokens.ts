/** Keeps the last token of each history entry whose route restores its state. The server takes that state from it. */
import type { Patch } from "../../../shared/protocol.js";
import { navigation } from "../../core.js";
import { TOKENS_KEY, VISITOR_KEY } from "../../drafts/stored.js";

/** This much leaves the app most of its storage quota. */
const MAX_STORED_LENGTH = 1_500_000;
const MAX_ENTRIES = 50;

/** The oldest is first. */
type Tokens = [entry: number, url: string, token: string][];

let tokens = storedTokens();
/** The length of the longest token that the server takes back. It is 0 unless the displayed route restores. */
let maxLength: number | undefined;
/** Whom the tokens belong to. It is undefined until this document has shown a route that restores. */
let visitor: string | undefined;

function storedTokens(): Tokens {
  try {
    return [...JSON.parse(sessionStorage.getItem(TOKENS_KEY) ?? "[]")];
  } catch {
    return [];
  }
}

export function noteRoute(patch: Patch): void {
  const { url, restore } = patch;
  if (url || restore) maxLength = restore ?? 0;
  visitor = patch.visitor ?? patch.owner ?? visitor;
}

export function forgetTokens(): void {
  tokens = [];
  maxLength = undefined;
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
    sessionStorage.removeItem(TOKENS_KEY);
    if (latest.length === 0) return;
    if (visitor !== undefined) sessionStorage.setItem(VISITOR_KEY, visitor);
    sessionStorage.setItem(TOKENS_KEY, JSON.stringify(latest.reverse()));
  } catch {
    // Where storage is blocked or full, a reload starts afresh.
  }
}

// Another document of this tab may have stored newer ones while this one was in the back-forward cache.
addEventListener("pageshow", ({ persisted }) => {
  if (persisted) tokens = storedTokens();
});
