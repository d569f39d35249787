import type { Boot, PageEvent, Patch, ServerMessage, SessionCursor } from "../shared/protocol.js";
import {
  dropSuperseded,
  hasUnanswered,
  hasWaiting,
  loseUnanswered,
  openOutbox,
  sendAgainAfter,
  takeBatch,
} from "./outbox.js";
import type { Page } from "./page.js";
import { announceRefusal, post, probe, setCookies } from "./post.js";
import { Retry } from "./retry.js";
import { FOR_GOOD, Socket, TO_RETURN } from "./socket.js";
import { reloadOnce, setStatus } from "./status.js";
import { listenToOtherTabs, tellOtherTabs } from "./tabs.js";

/** A socket that lasted this long was a success, and the next failure starts the backoff anew. */
const STEADY = 5000;
/** Sockets in a row that may fail, though the server answers, before HTTP takes over. */
const SOCKET_TRIES = 3;

/** Chooses the way to the server: a socket where one opens, and HTTP where not. */
export class Connection {
  readonly #page: Page;
  readonly #boot: Boot;
  readonly #place: SessionCursor;
  readonly #retry = new Retry();
  #wantsSocket: boolean;
  #socket: Socket | undefined;
  /** A new page falls back at once. */
  #socketTries = 1;
  #usesHttp = false;
  /** Set while a post of events runs. */
  #posting: AbortController | undefined;
  #posts = 0;
  /** The page may have loads to finish. They are worth a post, and give way to any event. */
  #isLoading: boolean | undefined;
  /** The browser is loading another page. Only a new event, or a session that lives on, shows that it did not. */
  #isLeaving = false;
  #isOver = false;
  #hasWorked = false;
  /** Messages are applied in order, and one may have to wait for its cookies. */
  #inbox: Promise<unknown> = Promise.resolve();

  constructor(page: Page, boot: Boot) {
    this.#page = page;
    this.#boot = boot;
    this.#place = {
      claim: crypto.getRandomValues(new Uint32Array(4)).join(),
      session: boot.session,
      seen: 0,
    };
    this.#wantsSocket = boot.patch.socket === true;
    this.#isLoading = boot.patch.loading;
  }

  start(): void {
    const checkAccess = (): void => void this.#checkAccess();
    openOutbox(this.#boot.eventBytes, () => (this.#isLeaving ? this.#connect() : this.#pump()));
    addEventListener("online", () => {
      this.#retry.failures = 0;
      if (!this.#socket?.welcome) this.#socket?.drop(TO_RETURN);
      this.#connect();
    });
    // Events wait from now on, and are not sent into a dead link. A server on this machine answers the next try.
    addEventListener("offline", () => {
      this.#usesHttp = false;
      this.#socket?.drop(TO_RETURN);
      this.#connect();
    });
    addEventListener("pageshow", ({ persisted }) => persisted && this.#connect());
    // An open socket would keep the page out of the back-forward cache.
    addEventListener("pagehide", () => {
      this.#isLeaving = true;
      this.#socket?.drop(FOR_GOOD);
    });
    document.addEventListener("visibilitychange", () => document.hidden || checkAccess());
    listenToOtherTabs(checkAccess);
    // This page may be where a logout has led.
    tellOtherTabs();
    setInterval(() => this.#pump(), Math.min(60, this.#boot.renewAfter / 2) * 1000);
    if (this.#wantsSocket) this.#connect();
    else this.#useHttp();
  }

  /** Sends whatever can be sent now. */
  #pump(): void {
    const page = this.#page;
    const socket = this.#socket;
    if (this.#isOver) return;
    if (this.#posting) {
      if (dropSuperseded() || (this.#isLoading && hasWaiting() && !hasUnanswered())) this.#posting.abort();
    } else if (socket?.isOpen) {
      if (!socket.welcome || hasUnanswered() || (this.#wantsSocket && !socket.isStale)) socket.pump();
      else if (this.#wantsSocket) socket.drop(TO_RETURN);
      else {
        socket.drop(FOR_GOOD);
        this.#useHttp();
      }
    } else if (this.#usesHttp && !this.#isLeaving) {
      const events = takeBatch();
      const isTokenOld = Date.now() - page.token.changedAt > this.#boot.renewAfter * 1000;
      if (events.length > 0 || page.needsResync || isTokenOld || this.#isLoading) void this.#post(events);
    }
  }

  async #post(events: PageEvent[]): Promise<void> {
    const page = this.#page;
    this.#posting = new AbortController();
    const { signal } = this.#posting;
    this.#place.session = undefined;
    await post(
      page.navigation.shown,
      { type: "post", ...page.resume(), events, claim: this.#place.claim, serial: ++this.#posts },
      (message) => this.#receive(message),
      signal,
    ).catch((error) => {
      if (signal.aborted) return;
      announceRefusal(error);
      this.#usesHttp = false;
    });
    await this.#inbox;
    this.#posting = undefined;
    // A reply that came to its end has finished the loads.
    this.#isLoading &&= signal.aborted || !this.#usesHttp;
    if (this.#isOver) return;
    loseUnanswered();
    if (!this.#usesHttp) this.#retryLater();
    else if (!this.#wantsSocket) this.#retry.failures = 0;
    this.#pump();
  }

  #connect(): void {
    this.#retry.cancel();
    this.#isLeaving = false;
    if (this.#isOver) return;
    if (this.#wantsSocket) {
      this.#socket ??= new Socket(this.#page, this.#place, this.#boot, {
        open: () => this.#pump(),
        slow: () => this.#findRoute(SOCKET_TRIES),
        message: (message) => this.#receive(message),
        end: () => this.#inOrder(() => this.#afterSocket()),
      });
    } else if (!this.#usesHttp) void this.#findRoute(0);
    this.#pump();
  }

  #afterSocket(): void {
    const welcome = this.#socket?.welcome;
    this.#socket = undefined;
    if (this.#isLeaving) return;
    if (welcome && Date.now() - welcome.at > STEADY) this.#retry.failures = 0;
    if (welcome || this.#usesHttp) this.#retryLater();
    else void this.#findRoute(1);
    this.#pump();
  }

  /** A browser does not say why a socket failed. A probe finds out whether the server is there. */
  async #findRoute(failedSockets: number): Promise<void> {
    const stamp = await this.#probe();
    if (this.#isOver || this.#isLeaving || this.#socket?.isOpen) return;
    this.#socketTries = stamp ? this.#socketTries - failedSockets : SOCKET_TRIES;
    if (!stamp) setStatus("offline");
    // The server may have come back between the socket and the probe.
    else if (this.#wantsSocket && this.#socketTries > 0) return this.#connect();
    else this.#useHttp();
    this.#retryLater();
  }

  /** A socket knows only the cookies of its handshake, and so would miss a logout in another tab. */
  async #checkAccess(): Promise<void> {
    if (this.#isLeaving) return;
    this.#connect();
    const stamp = await this.#probe();
    const socket = this.#socket;
    if (stamp && socket) socket.probedStamp = stamp;
    this.#pump();
  }

  /** Returns the stamp of the browser's cookies, if the server admits the page. */
  async #probe(): Promise<string | undefined> {
    const url = this.#page.navigation.shown;
    const answer = await probe(url, this.#retry.failures === 0);
    await this.#inbox;
    const isCurrent = url === this.#page.navigation.shown && !this.#isLeaving;
    if (answer?.type === "reload" && isCurrent) await this.#handle(answer);
    return answer?.type === "ready" ? answer.stamp : undefined;
  }

  #useHttp(): void {
    if (!this.#usesHttp) loseUnanswered();
    this.#usesHttp = true;
    setStatus("connected");
    queueMicrotask(() => this.#pump());
  }

  #retryLater(): void {
    if (this.#isOver || this.#isLeaving || (this.#usesHttp && !this.#wantsSocket)) return;
    if (!this.#usesHttp && document.documentElement.dataset.rxxxt !== "offline") setStatus("connecting");
    this.#retry.later(() => this.#connect(), this.#usesHttp ? 60_000 : 5000);
  }

  #inOrder(run: () => unknown): void {
    this.#inbox = this.#inbox.then(run).catch(reportError);
  }

  #receive(message: ServerMessage): void {
    this.#inOrder(() => this.#handle(message));
  }

  async #handle(message: ServerMessage): Promise<void> {
    const socket = this.#socket;
    if (this.#isOver) return;
    if (!message.type) await this.#applyPatch(message);
    else if (message.type === "ping") this.#isLeaving = false;
    else if (message.type === "reload") {
      this.#isOver = true;
      reloadOnce(message.reason, this.#hasWorked);
    } else if (message.type === "bye") {
      // A process that is closing takes nothing more.
      if (socket?.welcome) socket.drop(FOR_GOOD);
      if (message.received > 0 || socket?.welcome) this.#retry.failures = 0;
      this.#usesHttp &&= this.#isLeaving;
      sendAgainAfter(message.received);
    } else if (message.type === "welcome" && socket) {
      if (message.continued) sendAgainAfter(0);
      else {
        this.#place.seen = 0;
        loseUnanswered();
      }
      socket.welcome = { at: Date.now(), stamp: message.stamp };
      this.#place.session = message.session;
      this.#hasWorked = this.#isLoading = true;
      this.#usesHttp = false;
      this.#socketTries = SOCKET_TRIES;
      setStatus("connected");
    }
    this.#pump();
  }

  async #applyPatch(patch: Patch): Promise<void> {
    if (patch.cookies) {
      await setCookies(this.#page.navigation.shown, patch.cookies);
      // Only after an event, or tabs whose every handshake sets a cookie would wake each other for ever.
      if (hasUnanswered()) tellOtherTabs();
    }
    // A handshake that began before this HTTP reply has the old URL and the old cookies.
    if ((patch.cookies || patch.url) && this.#posting) this.#socket?.drop(TO_RETURN);
    this.#place.seen = patch.n;
    this.#hasWorked = true;
    await this.#page.apply(patch).catch(reportError);
    if (this.#posting) this.#isLoading = patch.loading;
    if (patch.load) this.#isLeaving = true;
    if (patch.socket === undefined) return;
    this.#wantsSocket = patch.socket;
    if (patch.socket && !patch.load) this.#connect();
  }
}
