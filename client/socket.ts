import {
  type Boot,
  CLOSE_TRY_LATER,
  joinParts,
  type PageEvent,
  type Resume,
  type ServerMessage,
  type SessionCursor,
  type SocketMessage,
} from "../shared/protocol.js";
import { takeBatch } from "./outbox.js";
import type { LivePage } from "./page.js";

/** If a socket takes longer than this to open, HTTP serves the page meanwhile. */
const CONNECT_TIMEOUT_MS = 3000;
/** A socket that is in doubt has this long to answer a ping. */
const PING_TIMEOUT_MS = 3000;
/** The server buffers patches until they are acknowledged, so the runtime acks at least this often. */
const ACK_EVERY = 20;

/** The first close code ends the session, and the second parks it. */
export const CLOSE_NORMAL = 1000;
export const CLOSE_RESUMABLE = 4000;

export interface SocketListeners {
  open(): void;
  slow(): void;
  message(message: ServerMessage): void;
  /** `isTurnedAway` says that the server is there, and has asked the page to try later. */
  end(isTurnedAway?: boolean): void;
}

/** One WebSocket, from its handshake to its end. */
export class Socket {
  /** Holds the time of the server's welcome, and the hash of the handshake's cookies. */
  welcome: { at: number; cookieHash: string } | undefined;
  /** The hash of the browser's cookies at the last probe, which may have been answered before the welcome. */
  probedCookieHash: string | undefined;

  readonly #socket: WebSocket;
  readonly #page: LivePage;
  readonly #cursor: SessionCursor;
  readonly #onEnd: SocketListeners["end"];
  readonly #heartbeatMs: number;
  #heardAt = Date.now();
  /** It is true while a ping is unanswered. Events wait, because one that goes into a dead socket is lost. */
  #isInDoubt = false;
  #watchdog: ReturnType<typeof setTimeout> | undefined;
  #hasSentHello = false;
  #confirmed = 0;
  #hasAskedForResync = false;

  constructor(page: LivePage, cursor: SessionCursor, { subprotocol, heartbeat }: Boot, on: SocketListeners) {
    const socket = new WebSocket(location.origin.replace("http", "ws") + page.navigation.shown, subprotocol);
    const join = joinParts();
    this.#heartbeatMs = heartbeat * 1000;
    this.#socket = socket;
    this.#page = page;
    this.#cursor = cursor;
    this.#onEnd = on.end;
    this.#expectMessage(heartbeat * 2500);
    setTimeout(() => socket.readyState === WebSocket.CONNECTING && on.slow(), CONNECT_TIMEOUT_MS);
    socket.onopen = on.open;
    socket.onclose = ({ code }) => this.drop(CLOSE_NORMAL, code === CLOSE_TRY_LATER);
    socket.onmessage = ({ data }) => {
      // A part of a long message is a sign of life, and is answered like a ping.
      const message: ServerMessage = JSON.parse(join(data) ?? '{"type":"ping"}');
      this.#heardAt = Date.now();
      this.#isInDoubt = false;
      this.#expectMessage(heartbeat * 2500);
      if (message.type === "ping") this.#sendEvents([]);
      on.message(message);
    };
  }

  get isOpen(): boolean {
    return this.#socket.readyState === WebSocket.OPEN;
  }

  /** Tells whether the browser's cookies have changed since the handshake. */
  get isStale(): boolean {
    // A hash has one part for each secret of the process that made it.
    return (
      this.probedCookieHash?.split(".").every((part) => !this.welcome?.cookieHash.includes(part)) ?? false
    );
  }

  /** Sends the hello first, and the queued events once the server has welcomed the socket. */
  pump(resume: () => Resume): void {
    const page = this.#page;
    if (!this.#hasSentHello) this.#send({ type: "hello", ...resume(), ...this.#cursor, parts: true });
    this.#hasSentHello = true;
    // Timers stand still while a laptop sleeps, so the watchdog has not noticed the silence.
    if (Date.now() - this.#heardAt > 1.5 * this.#heartbeatMs) this.check();
    if (!this.welcome || this.#isInDoubt) return;
    for (let events = takeBatch(); events.length > 0; events = takeBatch()) this.#sendEvents(events);
    if (this.#cursor.seen - this.#confirmed >= ACK_EVERY) this.#sendEvents([]);
    if (page.needsResync && !this.#hasAskedForResync) this.#send({ type: "resync" });
    this.#hasAskedForResync = page.needsResync;
  }

  /** Finds out whether the socket is alive. The server may have given it up without the browser hearing of it. */
  check(): void {
    if (!this.welcome || !this.isOpen || this.#isInDoubt) return;
    this.#isInDoubt = true;
    this.#send({ type: "ping" });
    this.#expectMessage(PING_TIMEOUT_MS);
  }

  /** Abandons the socket at once, because a dead link may take minutes to confirm a close. */
  drop(code: number, isTurnedAway?: boolean): void {
    if (!this.#socket.onmessage) return;
    clearTimeout(this.#watchdog);
    this.#socket.onmessage = null;
    this.#socket.close(code);
    this.#onEnd(isTurnedAway);
  }

  #expectMessage(milliseconds: number): void {
    clearTimeout(this.#watchdog);
    this.#watchdog = setTimeout(() => this.drop(CLOSE_RESUMABLE), milliseconds);
  }

  #sendEvents(events: PageEvent[]): void {
    // A ping may overtake its welcome here, before which `seen` counts another session's patches.
    this.#confirmed = this.welcome ? this.#cursor.seen : 0;
    this.#send({ type: "events", seen: this.#confirmed, events });
  }

  #send(message: SocketMessage): void {
    this.#socket.send(JSON.stringify(message));
  }
}
