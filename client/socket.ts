import type { Boot, PageEvent, ServerMessage, SessionCursor, SocketMessage } from "../shared/protocol.js";
import { takeBatch } from "./outbox.js";
import type { Page } from "./page.js";

/** A socket that takes longer to open does not keep the page waiting: HTTP serves meanwhile. */
const PATIENCE = 3000;
/** The server keeps patches until it hears that they have arrived. */
const CONFIRM_EVERY = 20;

/** Close codes. The first ends the session, and the second parks it. */
export const FOR_GOOD = 1000;
export const TO_RETURN = 4000;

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
  readonly #page: Page;
  readonly #place: SessionCursor;
  readonly #onEnd: () => void;
  #watchdog: ReturnType<typeof setTimeout> | undefined;
  #hasGreeted = false;
  #confirmed = 0;
  #hasAskedForResync = false;

  constructor(page: Page, place: SessionCursor, { subprotocol, heartbeat }: Boot, on: SocketListeners) {
    const socket = new WebSocket(location.origin.replace("http", "ws") + page.navigation.shown, subprotocol);
    const expectMore = (): void => {
      clearTimeout(this.#watchdog);
      this.#watchdog = setTimeout(() => this.drop(TO_RETURN), heartbeat * 2500);
    };
    this.#socket = socket;
    this.#page = page;
    this.#place = place;
    this.#onEnd = on.end;
    expectMore();
    setTimeout(() => socket.readyState === WebSocket.CONNECTING && on.slow(), PATIENCE);
    socket.onopen = on.open;
    socket.onclose = () => this.drop(FOR_GOOD);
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
    if (!this.#hasGreeted) this.#send({ type: "hello", ...page.resume(), ...this.#place });
    this.#hasGreeted = true;
    if (!this.welcome) return;
    for (let events = takeBatch(); events.length > 0; events = takeBatch()) this.#sendEvents(events);
    if (this.#place.seen - this.#confirmed >= CONFIRM_EVERY) this.#sendEvents([]);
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
    this.#confirmed = this.welcome ? this.#place.seen : 0;
    this.#send({ type: "events", seen: this.#confirmed, events });
  }

  #send(message: SocketMessage): void {
    this.#socket.send(JSON.stringify(message));
  }
}
