import type { Boot, PageEvent, ServerMessage, SessionCursor, SocketMessage } from "../shared/protocol.js";
import { takeBatch } from "./outbox.js";
import type { LivePage } from "./page.js";

/** If a socket takes longer than this to open, HTTP serves the page meanwhile. */
const CONNECT_TIMEOUT_MS = 3000;
/** The server buffers patches until they are acknowledged, so the runtime acks at least this often. */
const ACK_EVERY = 20;

/** The first close code ends the session, and the second parks it. */
export const CLOSE_NORMAL = 1000;
export const CLOSE_RESUMABLE = 4000;

export interface SocketListeners {
  open(): void;
  slow(): void;
  message(message: ServerMessage): void;
  end(): void;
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
  readonly #onEnd: () => void;
  #watchdog: ReturnType<typeof setTimeout> | undefined;
  #hasSentHello = false;
  #confirmed = 0;
  #hasAskedForResync = false;

  constructor(page: LivePage, cursor: SessionCursor, { subprotocol, heartbeat }: Boot, on: SocketListeners) {
    const socket = new WebSocket(location.origin.replace("http", "ws") + page.navigation.shown, subprotocol);
    const expectMore = (): void => {
      clearTimeout(this.#watchdog);
      this.#watchdog = setTimeout(() => this.drop(CLOSE_RESUMABLE), heartbeat * 2500);
    };
    this.#socket = socket;
    this.#page = page;
    this.#cursor = cursor;
    this.#onEnd = on.end;
    expectMore();
    setTimeout(() => socket.readyState === WebSocket.CONNECTING && on.slow(), CONNECT_TIMEOUT_MS);
    socket.onopen = on.open;
    socket.onclose = () => this.drop(CLOSE_NORMAL);
    socket.onmessage = ({ data }) => {
      const message: ServerMessage = JSON.parse(data);
      expectMore();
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
  pump(): void {
    const page = this.#page;
    if (!this.#hasSentHello) this.#send({ type: "hello", ...page.resume(), ...this.#cursor });
    this.#hasSentHello = true;
    if (!this.welcome) return;
    for (let events = takeBatch(); events.length > 0; events = takeBatch()) this.#sendEvents(events);
    if (this.#cursor.seen - this.#confirmed >= ACK_EVERY) this.#sendEvents([]);
    if (page.needsResync && !this.#hasAskedForResync) this.#send({ type: "resync" });
    this.#hasAskedForResync = page.needsResync;
  }

  /** Abandons the socket at once, because a dead link may take minutes to confirm a close. */
  drop(code: number): void {
    if (!this.#socket.onmessage) return;
    clearTimeout(this.#watchdog);
    this.#socket.onmessage = null;
    this.#socket.close(code);
    this.#onEnd();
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
