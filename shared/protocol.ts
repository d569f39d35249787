/**
 * Defines the JSON messages between a runtime and its session, for both transports. The names of fields that
 * a browser sends never change, because a page of an older release must still be told to reload.
 */

import type { Headings, Sighting } from "./fingerprint.js";

/** Marks a post to a page's URL as events for its session. No form or cross-site script can send it. */
export const EVENTS_CONTENT_TYPE = "application/x-rxxxt";

export const BOOT_ELEMENT_ID = "rxxxt-boot";

/** The server closes a socket with this code after a failure that may pass. */
export const CLOSE_TRY_LATER = 1013;

/** Starts each part of a long socket message. An empty message follows the last part. */
export const PART_PREFIX = "+";

/** Returns a function that takes a socket's messages, and gives the text of each once it is whole. */
export function joinParts(): (data: string) => string | undefined {
  let parts = "";
  return (data) => {
    const text = parts + data.slice(+data.startsWith(PART_PREFIX));
    parts = data.startsWith(PART_PREFIX) ? text : "";
    return parts ? undefined : text;
  };
}

/** The stamp of a request that has no cookies and no user. */
export const ANONYMOUS_STAMP = "-";

/** Stands for a visitor who has cookies, and whom `identify` does not name. */
export const UNNAMED_VISITOR = "?";

/** What a page takes across a forced reload: its typed text, or also its token. */
export type Keep = "text" | "state";

/** No content has this checksum, so the runtime asks for all of it. */
export const UNKNOWN_CHECKSUM = -1;

export const DEFAULT_ERROR_NOTICE = "Something went wrong, and your last action did not finish.";
export const DEFAULT_LOST_NOTICE = "Your last action may not have gone through. Please check.";

/** Child indexes from the root, counting the server's nodes as they were before the patch. */
export type NodePath = number[];

export const SET_TEXT = 0;
export const SET_ATTRIBUTE = 1;
export const INSERT = 2;
export const REMOVE = 3;
export const MOVE = 4;
export const REPLACE_RAW = 5;

/** A gap is the place in front of the child with that index. Nodes for one gap arrive in their order. */
export type PatchOperation =
  | [kind: typeof SET_TEXT, node: NodePath, text: string, keepStart?: number, keepEnd?: number]
  | [kind: typeof SET_ATTRIBUTE, element: NodePath, name: string, value: string | null]
  | [kind: typeof INSERT, gap: NodePath, html: string]
  | [kind: typeof REMOVE, first: NodePath, count: number]
  | [kind: typeof MOVE, first: NodePath, count: number, gap: number, ...furtherIndexesCountsAndGaps: number[]]
  | [
      kind: typeof REPLACE_RAW,
      range: NodePath,
      html: string,
      keepStart: number,
      keepEnd: number,
      slot: number,
    ];

/** A JWT's new signature, then its new payload in pieces: new text, or a range of the old payload. */
export type TokenChange = [signature: string, ...pieces: (string | [start: number, length: number])[]];

/** What the runtime must know of a handler to send its events. */
export interface ListenerOptions {
  /** The event's name, where it has capitals that an attribute's name cannot keep. */
  type?: string;
  debounce?: number;
  throttle?: number;
  preventDefault?: boolean;
  stopPropagation?: boolean;
  keys?: readonly string[];
  params?: Readonly<Record<string, string>>;
  noTrigger?: boolean;
}

/** A listener on the window (no selector) or on whatever matches. `handler` reads like a handler attribute. */
export type PageListener = [selector: string | null, type: string, handler: string];

export type HistoryMode = "push" | "replace" | "pop";

export interface PageError {
  message: string;
  /** The event that was refused or failed. It counts as answered, and its field keeps the user's text. */
  event?: number;
}

export interface DownloadPart {
  id: string;
  index: number;
  /** A part without data says that the download has failed. */
  base64?: string;
  /** The last part has this. */
  file?: { name: string; type: string };
}

export interface Patch {
  type?: undefined;
  /** Counts a session's patches, so that a runtime that returns can say which it missed. */
  n: number;
  /** Every event up to this one has ended, apart from those in `busy`. */
  ack?: number;
  busy?: number[];
  ops?: PatchOperation[];
  /** The constant pieces of the templates in long inserts. See packing.ts. */
  pieces?: string[];
  /** The whole content, in place of `ops`, when the session cannot know what the page shows. */
  html?: string;
  /** The checksum of the nodes in `html` or in the inserts. */
  checksum?: number;
  /** The content hash. The next session compares its render with it. */
  digest?: string;
  token?: string | TokenChange;
  /** Encrypted cookies. The runtime exchanges them for `Set-Cookie` headers before it applies the patch. */
  cookies?: string;
  /** With `keepsFragment`, the address keeps the fragment that it has. */
  url?: [url: string, mode: HistoryMode, keepsFragment?: true];
  /** The `url` holds state that the app has written. It belongs in the history, even if the user is leaving. */
  isQueryEdit?: true;
  /** Tells the runtime to leave this page with a full load of the URL. */
  load?: [url: string, mode: HistoryMode];
  /** The session ends with this patch's `load`. After any other, the page may stay, as for a download. */
  isLast?: true;
  /** A hash of the app's built scripts and styles. Only a session's first patch has it. */
  assets?: string;
  /** A hash of the user whom the page now belongs to. */
  owner?: string;
  title?: string;
  /** All that the page's `<Head>`s add to the document, if that has changed. */
  head?: { lang?: string; elements: [key: string, html: string][] };
  /** The flash messages that the runtime dismisses after that many seconds. */
  flashes?: [id: string, seconds: number][];
  /** The page reads the time zone. The runtime sends its own, unless that is the known one. */
  timezone?: { known?: string };
  downloads?: DownloadPart[];
  /** The route restores its state, from a token of at most this length. It comes with `url` or `html`. */
  restore?: number;
  /** It comes with `restore`, and is the page's `owner`, `UNNAMED_VISITOR`, or "" without cookies. */
  visitor?: string;
  /** The user may have logged out, so the tab erases what it keeps for Back. */
  isLogout?: true;
  /** This event's handler has ended, and the token has its writes. The rest of the reply is only its navigation. */
  navigates?: number;
  listeners?: PageListener[];
  emits?: [name: string, data?: unknown][];
  errors?: PageError[];
  /** A render has failed outside any error boundary, so the page may not show what its events wrote. */
  hasFailedRender?: true;
  /** The cause of that failure may pass, so the runtime asks for the render again. */
  isStale?: true;
  /** A form has dropped what the user entered, because its row or its record has gone. */
  hasLostEdit?: true;
  /** An error boundary's fallback replaces a part of the page with this patch. */
  hasFallback?: true;
  /** The events that did not run, because their target has gone or changed. */
  dropped?: number[];
  /** Opaque notes on rows that changed in place. A page without a socket sends them back with older events. */
  aliases?: [from: string, to: string][];
  socket?: boolean;
  /** Only async loads remain, and any later POST starts them again. */
  loading?: true;
}

export type ServerMessage =
  | Patch
  /** Opens a socket's conversation. Unless `continued`, the session knows nothing of earlier events. */
  | { type: "welcome"; session: string; continued: boolean; stamp: string }
  /** Answers a probe. `stamp` is a hash of the request's cookies and user, here and in the welcome. */
  | { type: "ready"; stamp: string }
  /** The session cannot go on. Events after `received` did not run, and can go to another. */
  | { type: "bye"; received: number; isFailure?: true }
  | { type: "reload"; reason: string; keep?: Keep }
  | { type: "ping" };

/** The script element that ends a first page's content holds this. */
export interface Boot {
  patch: Patch;
  url: string;
  basePath: string;
  /** Names the app, so that several can share one server's socket upgrades. */
  subprotocol: string;
  session?: string;
  /** A hash of the cookies and the user that the page was rendered for. */
  stamp: string;
  browser?: BrowserOptions;
  eventBytes: number;
  /** Seconds between the server's pings. */
  heartbeat: number;
  /** Seconds after which an idle page should ask for a fresh token. */
  renewAfter: number;
}

export interface EventData {
  value?: string;
  values?: string[];
  checked?: boolean;
  key?: string;
  altKey?: boolean;
  ctrlKey?: boolean;
  metaKey?: boolean;
  shiftKey?: boolean;
  detail?: unknown;
  form?: [name: string, value: string][];
  params?: Record<string, unknown>;
}

/** The server works through each draft and alias of an event, so their numbers are bounded. */
export const MAX_DRAFTS = 32;
export const MAX_ALIASES = 64;

/** The runtime calls these in place of a handler id, with a `value`. */
export const DISMISS_FLASH = "!flash";
export const SET_TIME_ZONE = "!timeZone";
/** This one has no data. */
export const RETRY_RENDER = "!render";

export interface HandlerCall {
  /** The handler id. */
  to: string;
  data?: EventData;
  view?: EventView;
  /**
   * The fields that may still start with text which an unanswered event has submitted. `lastSent` is the length of
   * the field's text in the event before, and each cut is its length at such a submit.
   */
  drafts?: [name: string, text: string, lastSent: number, ...cuts: number[]][];
}

/** What the user saw when an event happened. */
export interface EventView {
  /** The page's path and query. */
  url: string;
  /** The element with the handler, and then each of its ancestors. */
  path: Sighting[];
  headings?: Headings;
  /** The number of the last patch, if the content has not changed since the event. */
  asOf?: number;
  /** The aliases from recent patches. */
  aliases?: Patch["aliases"];
}

export interface NavigationCall {
  navigate: string;
  mode: HistoryMode;
  /** The link changes only the query parameters that this names. The rest are the page's by the time that it runs. */
  query?: string;
  /** The last token of the history entry that the user returns to. */
  restore?: string;
}

export type PageEvent = (HandlerCall | NavigationCall) & { id: number };

/** All that a process needs to continue a page. */
export interface Resume {
  token: string;
  /** The hash of the runtime's own code. */
  runtime: string;
  /** The content hash of the last patch. Without it, the server sends the whole content. */
  digest?: string;
  /** For how many seconds the server has been telling the page to try later. */
  waited?: number;
}

/** The position of a runtime in its session's stream of patches. */
export interface SessionCursor {
  /**
   * The client secret, which proves who owns a session. It is only in memory, so a duplicated tab has
   * another.
   */
  claim: string;
  session?: string;
  /** Acknowledges patches: it is the number of the last one that the runtime has applied. */
  seen: number;
}

export type SocketMessage =
  /** With `parts`, the server may send a long message in parts. */
  | (Resume & SessionCursor & { type: "hello"; parts?: boolean })
  /** Asks for a ping, to learn whether the socket is alive. */
  | { type: "ping" }
  | { type: "events"; seen: number; events: PageEvent[] }
  | { type: "resync" };

export type PostMessage =
  /** `claim` is the client secret. `serial` counts that client's posts, since a browser may send one twice. */
  | (Resume & { type: "post"; events: PageEvent[]; claim?: string; serial?: number })
  | { type: "cookies"; ticket: string }
  /** Asks only whether the server is reachable and still authorizes the page. */
  | { type: "probe" };

/** What the runtime does by itself, beside patching. */
export interface BrowserOptions {
  /** Sets `data-pending` on an element until its event is answered. Default: true. */
  pending?: boolean;
  /** Ignores a submit while one with the same data is unanswered. Default: true. */
  submitLock?: boolean;
  /** Shows a bar at the top during a slow navigation. Default: true. */
  progressBar?: boolean;
  /** The text of the notice while the page is offline, or false for none. */
  offlineNotice?: string | false;
  /** The text of the notice after an event has failed, or false for none. */
  errorNotice?: string | false;
  /** The text of the notice after an event may not have run, or false for none. */
  lostNotice?: string | false;
  /** What a screen reader says about the rows of a list with `onsort`. Each text has an English default. */
  sortNotices?: {
    /** Describes each row. */
    hint?: string;
    /** It may contain `{number}` and `{count}`. */
    position?: string;
    /** The position in a list with an `aria-label`. It may also contain `{label}`. */
    positionInList?: string;
    /** It may contain `{position}`. */
    pickedUp?: string;
    /** It may contain `{position}`. */
    dropped?: string;
    cancelled?: string;
  };
  /** Animates from page to page where the browser can. Default: false. */
  viewTransitions?: boolean;
}

export function changePayload(old: string, [, ...pieces]: TokenChange): string {
  return pieces
    .map((piece) => (typeof piece === "string" ? piece : old.slice(piece[0], piece[0] + piece[1])))
    .join("");
}
