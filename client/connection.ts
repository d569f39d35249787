import {
  ANONYMOUS_STAMP,
  type Boot,
  type Keep,
  type PageEvent,
  type Patch,
  type Resume,
  type ServerMessage,
  type SessionCursor,
} from "../shared/protocol.js";
import type { Status } from "./api.js";
import { announce, announceError } from "./emitter.js";
import { features } from "./features.js";
import { conceal, loadRecovery, showFeedback } from "./feedback.js";
import {
  hasUnanswered,
  hasWaiting,
  loseUnanswered,
  openOutbox,
  sendAgainAfter,
  takeBatch,
} from "./outbox.js";
import type { LivePage } from "./page.js";
import { announceRejection, post, probe, setCookies } from "./post.js";
import { Retry } from "./retry.js";
import { CLOSE_NORMAL, CLOSE_RESUMABLE, Socket } from "./socket.js";

/** A socket that stays open this long resets the backoff. */
const STABLE_SOCKET_MS = 5000;
/** HTTP takes over after this many sockets in a row have failed while the server is reachable. */
const MAX_SOCKET_TRIES = 3;
/** A page that is still there this long after it began to load a URL has probably got a download. */
const DOWNLOAD_MS = 1000;
/** A second reload within this time, before anything has worked, counts as a reload loop. */
const RELOAD_LOOP_MS = 10_000;
/** During a rolling deploy, processes differ in their assets. A page reloads for that at most this often. */
const ASSETS_RELOAD_MS = 60_000;

/**
 * In "leaving", the browser is loading another page. A new event or a ping shows that it stayed after all.
 * "ended" is final: the server has asked for a reload.
 */
type Phase = "active" | "leaving" | "ended";

/** How events travel. Each row names the changes that lead to another mode. */
const MODES: Record<Mode, Partial<Record<ModeChange, Mode>>> = {
  // Events go over the WebSocket, or wait for it to open.
  socket: { httpUp: "fallback", socketUnwanted: "probing" },
  // Events go by POST while the WebSocket is retried.
  fallback: { httpDown: "socket", socketUnwanted: "http" },
  // Events go by POST, and the page needs no WebSocket.
  http: { httpDown: "probing", socketWanted: "fallback" },
  // The page needs no WebSocket. Events wait until a probe succeeds, or the last WebSocket has drained.
  probing: { httpUp: "http", socketWanted: "socket" },
};
type Mode = "socket" | "fallback" | "http" | "probing";
type ModeChange = "httpUp" | "httpDown" | "socketWanted" | "socketUnwanted";

/** Sends events and receives patches: over a WebSocket if one opens, and by HTTP POST if not. */
export class Connection {
  readonly #page: LivePage;
  readonly #boot: Boot;
  readonly #cursor: SessionCursor;
  readonly #retry = new Retry();
  #phase: Phase = "active";
  #mode: Mode;
  #socket: Socket | undefined;
  /** The tries that remain. A new page falls back to HTTP after its first failure. */
  #socketTries = 1;
  /** Aborts the POST of events that is in flight, if there is one. */
  #posting: AbortController | undefined;
  /** The number of the next post. */
  #serial = 1;
  /** The time since when the server has been asking the page to try later. */
  #turnedAwayAt: number | undefined;
  /** The hash of the cookies and the user that the content is for. It is empty while that is unknown. */
  #stamp: string;
  /** The browser's cookies have changed, so a page without a socket must be rendered again. */
  #hasNewCookies = false;
  /** It is true from Back or Forward until the server has confirmed that the page is still this user's. */
  #isUnconfirmed = false;
  #hasOldAssets = false;
  #owner: string | undefined;
  /** The page started from the token of the page before its reload. */
  readonly #isCarriedOver: boolean;
  /** The server may have async loads to finish. A POST waits for them, and any event aborts that POST. */
  #hasPendingLoads: boolean | undefined;
  /** The server has answered this page at least once, so a reload cannot be part of a loop. */
  #hasWorked = false;
  /** Messages are applied in order, and one may have to wait for its cookies. */
  #inbox: Promise<unknown> = Promise.resolve();

  constructor(page: LivePage, boot: Boot, isCarriedOver: boolean) {
    this.#isCarriedOver = isCarriedOver;
    this.#stamp = boot.stamp;
    this.#owner = boot.patch.owner;
    this.#page = page;
    this.#boot = boot;
    this.#cursor = {
      claim: crypto.getRandomValues(new Uint32Array(4)).join(),
      session: boot.session,
      seen: 0,
    };
    this.#mode = boot.patch.socket ? "socket" : "probing";
    this.#hasPendingLoads = boot.patch.loading;
    // Back and Forward take a document from the HTTP cache without asking the server.
    const [entry] = (performance.getEntriesByType?.("navigation") ?? []) as PerformanceNavigationTiming[];
    if (entry?.type === "back_forward") this.#setUnconfirmed(true);
  }

  start(): void {
    openOutbox(this.#boot.eventBytes, () => (this.#phase === "leaving" ? this.#connect() : this.#pump()));
    addEventListener("online", () => {
      this.#retry.failures = 0;
      if (!this.#socket?.welcome) this.#socket?.drop(CLOSE_RESUMABLE);
      this.#connect();
    });
    // Events now queue up, so that none goes into a dead link. A server on localhost answers the next try.
    addEventListener("offline", () => {
      this.#changeMode("httpDown");
      this.#socket?.drop(CLOSE_RESUMABLE);
      this.#connect();
    });
    addEventListener("pageshow", ({ persisted }) => {
      if (!persisted) return;
      this.#connect();
      if (this.#isUnconfirmed) void this.#checkAccess();
    });
    // An open socket would keep the page out of the back-forward cache.
    addEventListener("pagehide", ({ persisted }) => {
      if (persisted) this.#setUnconfirmed(true);
      // After Back, a parked session would show the page before its `onInit` has seen the new cookies.
      this.#cursor.session = undefined;
      this.#enter("leaving");
      this.#socket?.drop(CLOSE_NORMAL);
    });
    document.addEventListener("visibilitychange", () => {
      if (document.hidden || this.#phase !== "active") return;
      this.#socket?.check();
      // Without cookies, nobody can have logged out.
      if (this.#stamp === ANONYMOUS_STAMP) this.#connect();
      else void this.#checkAccess();
    });
    listenToOtherTabs(({ data }) => (data && data === this.#stamp) || this.#checkAccess());
    // This page may be the result of a logout.
    tellOtherTabs(this.#stamp);
    setInterval(() => this.#pump(), Math.min(60, this.#boot.renewAfter / 2) * 1000);
    if (this.#wantsSocket) this.#connect();
    else this.#useHttp();
    if (this.#isUnconfirmed) void this.#checkAccess();
  }

  // Connecting

  #connect(): void {
    this.#retry.cancel();
    this.#enter("active");
    if (this.#phase === "ended") return;
    if (this.#wantsSocket) {
      this.#socket ??= new Socket(this.#page, this.#cursor, this.#boot, {
        open: () => this.#pump(),
        slow: () => this.#chooseMode(MAX_SOCKET_TRIES),
        message: (message) => this.#receive(message),
        end: (isTurnedAway) => this.#inOrder(() => this.#onSocketEnd(isTurnedAway)),
      });
    } else if (this.#mode === "probing") void this.#chooseMode(0);
    this.#pump();
  }

  #onSocketEnd(isTurnedAway?: boolean): void {
    const welcome = this.#socket?.welcome;
    this.#socket = undefined;
    if (this.#phase !== "active") return;
    if (welcome && Date.now() - welcome.at > STABLE_SOCKET_MS) this.#retry.failures = 0;
    if (isTurnedAway) this.#noteTurnedAway();
    if (welcome || isTurnedAway || this.#usesHttp) this.#retryLater();
    else void this.#chooseMode(1);
    this.#pump();
  }

  /** A browser does not say why a socket failed. A probe finds out whether the server is there. */
  async #chooseMode(failedSockets: number): Promise<void> {
    const cookieHash = await this.#probe();
    if (this.#phase !== "active" || this.#socket?.isOpen) return;
    this.#socketTries = cookieHash ? this.#socketTries - failedSockets : MAX_SOCKET_TRIES;
    if (!cookieHash) setStatus("offline");
    // The server may have come back between the socket and the probe.
    else if (this.#wantsSocket && this.#socketTries > 0) return this.#connect();
    else this.#useHttp();
    this.#retryLater();
  }

  /** A socket knows only the cookies of its handshake, and so would miss a logout in another tab. */
  async #checkAccess(): Promise<void> {
    if (this.#phase !== "active") return;
    this.#connect();
    const cookieHash = await this.#probe();
    const socket = this.#socket;
    if (cookieHash && socket) socket.probedCookieHash = cookieHash;
    if (!cookieHash && this.#isUnconfirmed && !socket) {
      this.#changeMode("httpDown");
      this.#retryLater();
    }
    this.#pump();
  }

  /** Returns the hash of the browser's cookies, if the server authorizes the page. */
  async #probe(): Promise<string | undefined> {
    const url = this.#page.navigation.shown;
    const answer = await probe(url, this.#retry.failures === 0);
    await this.#inbox;
    const isCurrent = url === this.#page.navigation.shown && this.#phase === "active";
    if (answer?.type === "reload" && isCurrent) await this.#handle(answer);
    if (answer?.type !== "ready") return undefined;
    // A reload for new cookies is no part of a loop.
    if (answer.stamp !== this.#stamp) this.#hasNewCookies = this.#hasWorked = true;
    else if (!this.#hasNewCookies) this.#setUnconfirmed(false);
    this.#stamp = answer.stamp;
    return answer.stamp;
  }

  #setUnconfirmed(isUnconfirmed: boolean): void {
    this.#isUnconfirmed = isUnconfirmed && this.#stamp !== ANONYMOUS_STAMP;
    conceal(this.#isUnconfirmed);
  }

  /** One refusal is usual during a restart. After a second, the user should know why nothing happens. */
  #noteTurnedAway(): void {
    if (this.#turnedAwayAt) setStatus("offline");
    this.#turnedAwayAt ??= Date.now();
  }

  #noteServed(): void {
    this.#turnedAwayAt = undefined;
    this.#hasNewCookies = false;
    setStatus("connected");
  }

  #useHttp(): void {
    if (!this.#usesHttp) loseUnanswered();
    this.#changeMode("httpUp");
    if (!this.#turnedAwayAt) setStatus("connected");
    queueMicrotask(() => this.#pump());
  }

  #retryLater(): void {
    if (this.#phase !== "active" || this.#mode === "http") return;
    if (!this.#usesHttp && document.documentElement.dataset.rxxxt !== "offline") setStatus("connecting");
    this.#retry.later(() => this.#connect(), this.#usesHttp ? 60_000 : 5000);
  }

  // Sending

  /** Sends whatever can be sent now. */
  #pump(): void {
    const page = this.#page;
    const socket = this.#socket;
    if (this.#phase === "ended") return;
    // The server still serves this page, so the reload waits until it costs no event.
    if (this.#hasOldAssets && this.#phase === "active" && !this.#posting && !hasUnanswered() && !hasWaiting())
      void this.#reload("", "state");
    else if (this.#posting) {
      if (features.recovery?.dropSuperseded() || (this.#hasPendingLoads && hasWaiting() && !hasUnanswered()))
        this.#posting.abort();
    } else if (socket?.isOpen) {
      if (!socket.welcome || hasUnanswered() || (this.#wantsSocket && !socket.isStale))
        socket.pump(() => this.#resume());
      else if (this.#wantsSocket) socket.drop(CLOSE_RESUMABLE);
      else {
        socket.drop(CLOSE_NORMAL);
        this.#useHttp();
      }
    } else if (this.#usesHttp && this.#phase === "active") {
      const events = takeBatch();
      const isTokenOld = Date.now() - page.token.changedAt > this.#boot.renewAfter * 1000;
      const isOutdated = page.needsResync || isTokenOld || this.#hasPendingLoads || this.#hasNewCookies;
      if (events.length > 0 || isOutdated || this.#turnedAwayAt) void this.#post(events);
    }
  }

  #resume(): Resume {
    const waited = this.#turnedAwayAt && Math.max(0, Math.floor((Date.now() - this.#turnedAwayAt) / 1000));
    return { ...this.#page.resume(), waited };
  }

  async #post(events: PageEvent[]): Promise<void> {
    const page = this.#page;
    this.#posting = new AbortController();
    const { signal } = this.#posting;
    this.#cursor.session = undefined;
    this.#hasNewCookies = false;
    // The reply may be for cookies that the page has never heard of.
    if (this.#stamp === ANONYMOUS_STAMP) this.#stamp = "";
    const isServed = await post(
      page.navigation.shown,
      { type: "post", ...this.#resume(), events, claim: this.#cursor.claim, serial: this.#serial },
      (message) => this.#receive(message),
      signal,
      this.#boot.heartbeat * 2500,
    ).catch((error) => {
      if (signal.aborted) return;
      announceRejection(error);
      this.#hasNewCookies ||= this.#isUnconfirmed;
      this.#changeMode("httpDown");
    });
    await this.#inbox;
    this.#posting = undefined;
    // A reply that came to its end has finished the loads.
    this.#hasPendingLoads &&= signal.aborted || !this.#usesHttp;
    if (this.#phase === "ended") return;
    // The browser may have sent this post twice, and another process may have run it. So its retry keeps the number.
    if (isServed === false) this.#noteTurnedAway();
    else this.#serial++;
    if (isServed && this.#turnedAwayAt) this.#noteServed();
    loseUnanswered();
    if (!this.#usesHttp) this.#retryLater();
    else if (this.#mode === "http") this.#retry.failures = 0;
    this.#pump();
  }

  // Receiving

  #receive(message: ServerMessage): void {
    this.#inOrder(() => this.#handle(message));
  }

  #inOrder(run: () => unknown): void {
    this.#inbox = this.#inbox.then(run).catch(reportError);
  }

  async #handle(message: ServerMessage): Promise<void> {
    const socket = this.#socket;
    if (this.#phase === "ended") return;
    if (!message.type) await this.#applyPatch(message);
    else if (message.type === "ping") this.#enter("active");
    else if (message.type === "reload") await this.#reload(message.reason, message.keep);
    else if (message.type === "bye") {
      // A process that is shutting down accepts no more events.
      if (socket?.welcome) socket.drop(CLOSE_NORMAL);
      if (!message.isFailure && (message.received > 0 || socket?.welcome)) this.#retry.failures = 0;
      if (this.#phase === "active") this.#changeMode("httpDown");
      sendAgainAfter(message.received);
    } else if (message.type === "welcome" && socket) {
      if (message.continued) sendAgainAfter(0);
      else {
        this.#cursor.seen = 0;
        loseUnanswered();
      }
      socket.welcome = { at: Date.now(), cookieHash: message.stamp };
      this.#cursor.session = message.session;
      this.#hasWorked = this.#hasPendingLoads = true;
      this.#changeMode("httpDown");
      this.#socketTries = MAX_SOCKET_TRIES;
      this.#stamp = message.stamp;
      if (message.continued) this.#setUnconfirmed(false);
      this.#noteServed();
    }
    this.#pump();
  }

  async #applyPatch(patch: Patch): Promise<void> {
    if (patch.cookies) {
      await setCookies(this.#page.navigation.shown, patch.cookies);
      // Only an event notifies other tabs. If each handshake set a cookie, tabs would wake each other for
      // ever.
      if (hasUnanswered()) tellOtherTabs("");
      this.#stamp = "";
    }
    this.#owner = patch.owner ?? this.#owner;
    if (patch.assets)
      this.#hasOldAssets = patch.assets !== this.#boot.patch.assets && !hasReloadedWithin(ASSETS_RELOAD_MS);
    // A handshake that began before this HTTP reply has the old URL and the old cookies.
    if ((patch.cookies || patch.url) && this.#posting) this.#socket?.drop(CLOSE_RESUMABLE);
    this.#cursor.seen = patch.n;
    this.#hasWorked = true;
    await this.#page.apply(patch).catch(reportError);
    if (this.#posting) this.#hasPendingLoads = patch.loading;
    if (!patch.load) this.#setUnconfirmed(false);
    else {
      this.#enter("leaving");
      // Firefox closes the socket even if the URL turns out to be a download.
      if (!patch.isLast) this.#retry.after(() => this.#connect(), DOWNLOAD_MS);
    }
    if (patch.socket === undefined) return;
    this.#changeMode(patch.socket ? "socketWanted" : "socketUnwanted");
    if (patch.socket && !patch.load) this.#connect();
  }

  async #reload(reason: string, keep: Keep | undefined): Promise<void> {
    const hasWorked = this.#hasWorked;
    this.#enter("ended");
    // A token that was carried over may be what the server refuses, so that page gets one more reload without it.
    if (!hasWorked && !this.#isCarriedOver && hasReloadedWithin(RELOAD_LOOP_MS)) {
      setStatus("offline");
      announceError(`The page cannot go on, even after a reload. ${reason}`);
      return;
    }
    if (keep) {
      await loadRecovery();
      const token = keep === "state" && hasWorked ? this.#page.token.value : undefined;
      features.recovery?.prepareReload(this.#owner, token);
    } else {
      conceal(true);
      features.recovery?.forget();
    }
    history.replaceState({ ...history.state, rxxxtReload: Date.now() }, "");
    location.reload();
  }

  // State

  #enter(phase: Phase): void {
    if (this.#phase !== "ended") this.#phase = phase;
  }

  #changeMode(change: ModeChange): void {
    this.#mode = MODES[this.#mode][change] ?? this.#mode;
  }

  get #wantsSocket(): boolean {
    return this.#mode === "socket" || this.#mode === "fallback";
  }

  get #usesHttp(): boolean {
    return this.#mode === "http" || this.#mode === "fallback";
  }
}

/** The history entry remembers the last reload. Unlike storage, it cannot be blocked. */
const hasReloadedWithin = (milliseconds: number): boolean =>
  Date.now() - history.state?.rxxxtReload < milliseconds;

function setStatus(status: Status): void {
  const { dataset } = document.documentElement;
  if (dataset.rxxxt === status) return;
  dataset.rxxxt = status;
  showFeedback("isOffline", status === "offline");
  announce("rxxxt:status", { status });
}

let channel: BroadcastChannel | undefined;

/** A tab that has another stamp, or hears an empty one, asks the server whether its page is still valid. */
const tellOtherTabs = (stamp: string): void => channel?.postMessage(stamp);

function listenToOtherTabs(onChange: (event: MessageEvent) => unknown): void {
  const open = (): void => {
    channel ??= new BroadcastChannel("rxxxt");
    channel.onmessage = onChange;
  };
  open();
  addEventListener("pageshow", open);
  // A message would throw the page out of the back-forward cache.
  addEventListener("pagehide", () => {
    channel?.close();
    channel = undefined;
  });
}
