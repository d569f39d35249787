import type { Boot, PageEvent, ServerMessage, SessionCursor, SocketMessage } from "../shared/protocol.js";
import { takeBatch } from "./outbox.js";
import type { LivePage } from "./page.js";

/** A socket that takes longer to open does not keep the page waiting: HTTP serves meanwhile. */
const CONNECT_TIMEOUT_MS = 3000;
/** The server keeps patches until it hears that they have arrived. */
const ACK_EVERY = 20;

/** Close codes. The first ends the session, and the second parks it. */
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
  /** When the server welcomed it, and the stamp of the cookies in its handshake. */
  welcome: { at: number; stamp: string } | undefined;
  /** The stamp of the browser's cookies at the last probe, which may have been answered before the welcome. */
  probedStamp: string | undefined;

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

  /** The browser has other cookies by now. */
  get isStale(): boolean {
    return !!this.probedStamp && this.probedStamp !== this.welcome?.stamp;
  }

  /** Sends the hello, or after the welcome whatever waits. */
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

  /** Gives it up at once: a dead link may take minutes to confirm a close. */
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
