import type { Boot, Patch, ServerMessage, SocketMessage } from "../shared/protocol.js";
import { announceError } from "./emitter.js";
import { hasUnanswered, loseUnanswered, openOutbox, sendAgainAfter, takeBatch } from "./outbox.js";
import type { Page } from "./page.js";
import { post, Refusal } from "./post.js";
import { reloadOnce, setStatus } from "./status.js";

/** A socket that takes longer to open does not keep the page waiting: HTTP serves meanwhile. */
const PATIENCE = 3000;
/** A socket that lasted this long was a success, and the next failure starts the backoff anew. */
const STEADY = 5000;
/** The server keeps patches until it hears that they have arrived. */
const CONFIRM_EVERY = 20;

/** Carries events to a session and patches back, over a socket where one opens and over HTTP where not. */
export class Connection {
  readonly #page: Page;
  readonly #boot: Boot;
  /** Kept in memory alone, so that a duplicated tab has another. */
  readonly #claim = crypto.getRandomValues(new Uint32Array(4)).join();
  #session: string | undefined;
  #seen = 0;
  #confirmed = 0;
  #wantsSocket: boolean;

  #socket: WebSocket | undefined;
  #stage: "opening" | "greeting" | "live" = "opening";
  #usesHttp = false;
  #isPosting = false;
  #hasAskedForResync = false;
  /** The browser is loading another page. Only a new event shows that it did not. */
  #isLeaving = false;
  #isOver = false;
  #hasWorked = false;
  #failures = 0;
  /** Sockets in a row that did not open, though the server answered. It starts at one, so that a new page falls back at once. */
  #blockedSockets = 1;
  #retryTimer: ReturnType<typeof setTimeout> | undefined;
  /** Messages are applied in order, and one may have to wait for its cookies. */
  #inbox: Promise<unknown> = Promise.resolve();

  constructor(page: Page, boot: Boot) {
    this.#page = page;
    this.#boot = boot;
    this.#session = boot.session;
    this.#wantsSocket = boot.patch.socket === true;
  }

  start(): void {
    openOutbox(this.#boot.eventBytes, () => {
      if (this.#isLeaving) this.#tryNow();
      this.#pump();
    });
    const tryNow = (): void => this.#tryNow();
    addEventListener("online", tryNow);
    addEventListener("pageshow", ({ persisted }) => persisted && tryNow());
    document.addEventListener("visibilitychange", () => document.hidden || this.#isLeaving || tryNow());
    // An open socket would keep the page out of the back-forward cache.
    addEventListener("pagehide", () => {
      this.#isLeaving = true;
      this.#drop(this.#socket, 1000);
    });
    setInterval(() => this.#pump(), Math.min(60, this.#boot.renewAfter / 2) * 1000);
    if (this.#wantsSocket) this.#openSocket();
    else this.#useHttp();
  }

  /** Sends whatever can be sent now. */
  #pump(): void {
    const page = this.#page;
    if (this.#isOver || this.#isPosting) return;
    if (this.#socket?.readyState === WebSocket.OPEN) {
      if (this.#stage === "opening") {
        this.#stage = "greeting";
        this.#send({
          type: "hello",
          ...page.resume(),
          seen: this.#seen,
          claim: this.#claim,
          session: this.#session,
        });
      } else if (this.#stage === "live") this.#pumpSocket();
    } else if (this.#usesHttp && !this.#isLeaving && navigator.onLine) {
      const events = takeBatch();
      const isTokenOld = Date.now() - page.token.changedAt > this.#boot.renewAfter * 1000;
      if (events.length > 0 || page.needsResync || isTokenOld) void this.#post(events);
    }
  }

  #pumpSocket(): void {
    if (!this.#wantsSocket) {
      if (hasUnanswered()) return;
      this.#useHttp();
      this.#drop(this.#socket, 1000);
      return;
    }
    for (let events = takeBatch(); events.length > 0; events = takeBatch()) this.#sendEvents(events);
    if (this.#seen - this.#confirmed >= CONFIRM_EVERY) this.#sendEvents([]);
    if (this.#page.needsResync && !this.#hasAskedForResync) this.#send({ type: "resync" });
    this.#hasAskedForResync = this.#page.needsResync;
  }

  #send(message: SocketMessage): void {
    this.#socket?.send(JSON.stringify(message));
  }

  #sendEvents(events: ReturnType<typeof takeBatch>): void {
    this.#confirmed = this.#seen;
    this.#send({ type: "events", seen: this.#seen, events });
  }

  async #post(events: ReturnType<typeof takeBatch>): Promise<void> {
    this.#isPosting = true;
    this.#session = undefined;
    let hasFailed = false;
    try {
      await post(this.#page.navigation.shown, { type: "post", ...this.#page.resume(), events }, (message) =>
        this.#receive(message),
      );
    } catch (error) {
      if (error instanceof Refusal) announceError(error.message);
      hasFailed = true;
    }
    await this.#inbox;
    this.#isPosting = false;
    if (this.#isOver) return;
    loseUnanswered();
    if (hasFailed || !this.#usesHttp) {
      this.#usesHttp = false;
      if (!this.#isLeaving) setStatus("offline");
      this.#retryLater();
    } else if (!this.#wantsSocket) this.#failures = 0;
    this.#pump();
  }

  #openSocket(): void {
    const { subprotocol, heartbeat } = this.#boot;
    const socket = new WebSocket(
      location.origin.replace("http", "ws") + this.#page.navigation.shown,
      subprotocol,
    );
    const startedAt = Date.now();
    let watchdog: ReturnType<typeof setTimeout> | undefined;
    const expectMore = (): void => {
      clearTimeout(watchdog);
      watchdog = setTimeout(() => this.#drop(socket, 4000), heartbeat * 2500);
    };
    const patience = setTimeout(() => socket.readyState === WebSocket.CONNECTING && this.#probe(2), PATIENCE);
    this.#socket = socket;
    this.#stage = "opening";
    expectMore();
    socket.onopen = () => this.#pump();
    socket.onmessage = ({ data }) => {
      expectMore();
      this.#receive(JSON.parse(data));
    };
    socket.onclose = () => {
      clearTimeout(watchdog);
      clearTimeout(patience);
      if (this.#stage === "live" && Date.now() - startedAt > STEADY) this.#failures = 0;
      this.#drop(socket, 1000);
    };
  }

  /** Gives a socket up at once: a dead link may take minutes to confirm a close. */
  #drop(socket: WebSocket | undefined, code: number): void {
    if (!socket?.onmessage) return;
    socket.onmessage = null;
    socket.close(code);
    this.#inbox = this.#inbox.then(() => {
      const hasOpened = this.#stage !== "opening";
      this.#socket = undefined;
      this.#stage = "opening";
      if (this.#isOver || this.#isLeaving) return;
      if (hasOpened && this.#wantsSocket) this.#usesHttp = false;
      if (this.#usesHttp) this.#pump();
      else if (hasOpened) setStatus(this.#failures > 1 ? "offline" : "connecting");
      else return void this.#probe(1);
      this.#retryLater();
    });
  }

  /** A browser does not say why a socket failed. A post finds out whether the server is there, and admits the page. */
  async #probe(blocked: number): Promise<void> {
    let isReady = true;
    try {
      await post(this.#page.navigation.shown, { type: "probe" }, (message) => {
        isReady = false;
        if (message.type === "reload") this.#receive(message);
      });
    } catch (error) {
      if (error instanceof Refusal && this.#failures === 0) announceError(error.message);
      isReady = false;
    }
    await this.#inbox;
    if (this.#isOver || this.#stage !== "opening") return;
    this.#blockedSockets = isReady ? this.#blockedSockets + blocked : 0;
    if (!isReady) setStatus("offline");
    else if (!this.#wantsSocket || this.#blockedSockets > 1) this.#useHttp();
    // The server may have come back between the socket and the probe.
    else return this.#tryNow();
    this.#retryLater();
  }

  #useHttp(): void {
    if (!this.#usesHttp) loseUnanswered();
    this.#usesHttp = true;
    setStatus("connected");
    queueMicrotask(() => this.#pump());
  }

  #retryLater(): void {
    clearTimeout(this.#retryTimer);
    if (this.#isLeaving || (this.#usesHttp && !this.#wantsSocket)) return;
    // With jitter, so that the pages of a crashed server do not all return at once.
    const delay =
      Math.min(this.#usesHttp ? 60_000 : 5000, 100 * 2 ** this.#failures++) * (0.5 + Math.random() / 2);
    this.#retryTimer = setTimeout(() => this.#tryNow(), delay);
  }

  #tryNow(): void {
    clearTimeout(this.#retryTimer);
    this.#isLeaving = false;
    if (this.#isOver || this.#socket) return;
    if (this.#wantsSocket) this.#openSocket();
    else if (!this.#usesHttp) void this.#probe(0);
    this.#pump();
  }

  #receive(message: ServerMessage): void {
    this.#inbox = this.#inbox.then(() => this.#handle(message)).catch(reportError);
  }

  async #handle(message: ServerMessage): Promise<void> {
    if (this.#isOver) return;
    if (!message.type) await this.#applyPatch(message);
    else if (message.type === "ping") this.#sendEvents([]);
    else if (message.type === "reload") {
      this.#isOver = true;
      reloadOnce(message.reason, this.#hasWorked);
    } else if (message.type === "bye") {
      sendAgainAfter(message.received);
      // A process that is closing takes nothing more.
      this.#stage = this.#stage === "live" ? "greeting" : this.#stage;
      this.#usesHttp &&= this.#isLeaving;
      this.#failures = this.#isPosting ? this.#failures : 0;
    } else {
      if (message.continued) sendAgainAfter(0);
      else {
        this.#seen = this.#confirmed = 0;
        loseUnanswered();
      }
      this.#session = message.session;
      this.#stage = "live";
      this.#hasWorked = true;
      this.#usesHttp = this.#hasAskedForResync = false;
      this.#blockedSockets = 0;
      setStatus("connected");
    }
    this.#pump();
  }

  async #applyPatch(patch: Patch): Promise<void> {
    if (patch.cookies) await this.#setCookies(patch.cookies);
    this.#seen = patch.n;
    this.#hasWorked = true;
    this.#page.apply(patch);
    if (patch.html !== undefined) this.#hasAskedForResync = false;
    if (patch.load) this.#isLeaving = true;
    if (patch.socket === undefined) return;
    this.#wantsSocket = patch.socket;
    if (patch.socket && !this.#socket) this.#openSocket();
  }

  async #setCookies(ticket: string): Promise<void> {
    for (let tries = 0; ; tries++) {
      try {
        return await post(this.#page.navigation.shown, { type: "cookies", ticket }, () => {});
      } catch (error) {
        if (error instanceof Refusal || tries > 7)
          return announceError("The page's cookies could not be set.");
        await new Promise((resolve) => setTimeout(resolve, 200 * 2 ** tries));
      }
    }
  }
}
