import type { Duplex } from "node:stream";
import type { RawData, WebSocket } from "ws";
import type { ServerMessage, SocketMessage } from "../../shared/protocol.js";
import { Allowance } from "./allowance.js";
import type { Link } from "./channel.js";
import type { Admission, Environment } from "./environment.js";
import { MalformedMessage, parseSocketMessage } from "./messages.js";
import type { Session } from "./session.js";
import { resumeSession } from "./start.js";
import { toTextFrame } from "./text-frame.js";
import { CannotResume } from "./token-keeper.js";

type Hello = Extract<SocketMessage, { type: "hello" }>;

const NORMAL = 1000;
const GOING_AWAY = 1001;
const POLICY_VIOLATION = 1008;
const INTERNAL_ERROR = 1011;

/** Reading this much counts as much as one event. */
const BYTES_OF_AN_EVENT = 16_384;

export interface OpenConnections {
  add(connection: SocketConnection): void;
  delete(connection: SocketConnection): void;
}

const connections = new WeakMap<WebSocket, SocketConnection>();
const connectionOf = (socket: WebSocket): SocketConnection => connections.get(socket) as SocketConnection;

/** One socket, from its hello to its close. */
export class SocketConnection implements Link {
  readonly #socket: WebSocket;
  /** What the socket runs on. */
  readonly #stream: Duplex;
  readonly #environment: Environment;
  /** Until the hello. */
  #admission: Admission | undefined;
  #session: Session | undefined;
  #silentBeats = 0;
  /** For everything that is read, whether or not it holds events. */
  readonly #allowance: Allowance;

  readonly #open: OpenConnections;

  constructor(
    socket: WebSocket,
    stream: Duplex,
    environment: Environment,
    admission: Admission,
    open: OpenConnections,
  ) {
    this.#socket = socket;
    this.#stream = stream;
    this.#environment = environment;
    this.#admission = admission;
    this.#allowance = new Allowance(environment.limits);
    this.#open = open;
    open.add(this);
    connections.set(socket, this);
    for (const [name, listener] of Object.entries(SocketConnection.#LISTENERS)) socket.on(name, listener);
  }

  /** All sockets share these. Closures for each would be a twentieth of an idle page's memory. */
  static readonly #LISTENERS = {
    message(this: WebSocket, data: RawData): void {
      connectionOf(this).#onMessage(data);
    },
    pong(this: WebSocket): void {
      connectionOf(this).#charge(1);
    },
    ping(this: WebSocket, data: Buffer): void {
      const connection = connectionOf(this);
      connection.#charge(1);
      if (!connection.isCongested) this.pong(data);
    },
    close(this: WebSocket, code: number): void {
      connectionOf(this).#onClose(code);
    },
    // ws closes the socket itself, with a code that says why.
    error(): void {},
  };

  get isCongested(): boolean {
    return this.#socket.bufferedAmount > this.#environment.limits.unsentBytes;
  }

  send(text: string): void {
    // One character is at most three bytes. Only a message that may congest the link needs to be followed.
    const mayCongest =
      this.#socket.bufferedAmount + 3 * text.length + 16 > this.#environment.limits.unsentBytes;
    // Without compression `ws` queues nothing, so a frame that goes past it keeps its order.
    const frame = !mayCongest && this.#socket.readyState === this.#socket.OPEN && toTextFrame(text);
    if (frame) this.#stream.write(frame, "latin1");
    else this.#socket.send(text, mayCongest ? () => this.#session?.relieve() : undefined);
  }

  close(): void {
    this.#session = undefined;
    this.#socket.close(NORMAL);
  }

  /** Closes it, and resolves when the page has answered that. */
  closed(): Promise<unknown> {
    this.#socket.close(NORMAL);
    return new Promise((resolve) => this.#socket.once("close", resolve));
  }

  terminate(): void {
    this.#socket.terminate();
  }

  /** Called once in each heartbeat. The ping is a message, since a page cannot see a socket's own. */
  beat(): void {
    if (!this.#socket.isPaused && ++this.#silentBeats > 2) {
      this.terminate();
      return;
    }
    const session = this.#session;
    if (!session || this.isCongested) return;
    this.#say({ type: "ping" });
    if (!session.tokens.isOld) return;
    session.tokens.renew();
    session.scheduler.request();
  }

  #say(message: ServerMessage): void {
    this.send(JSON.stringify(message));
  }

  #onMessage(data: RawData): void {
    if (this.#socket.readyState !== this.#socket.OPEN) return;
    try {
      const message = parseSocketMessage(data.toString());
      const bytes = (data as Buffer).length;
      this.#handle(message, bytes);
      this.#charge(Math.max(1, "events" in message ? message.events.length : 0, bytes / BYTES_OF_AN_EVENT));
    } catch (error) {
      this.#fail(error);
    }
  }

  /** A page that sends too much is not read for a while, so even refusing its events costs little. */
  #charge(cost: number): void {
    const socket = this.#socket;
    const seconds = this.#allowance.borrow(cost);
    if (seconds === 0 || socket.isPaused) return;
    socket.pause();
    setTimeout(() => socket.resume(), seconds * 1000).unref();
  }

  #handle(message: SocketMessage, bytes: number): void {
    this.#silentBeats = 0;
    const session = this.#session;
    const admission = this.#admission;
    if (message.type === "hello") {
      if (!admission) throw new MalformedMessage("Malformed message: a second hello.");
      this.#admission = undefined;
      this.#greet(message, admission).catch((error) => this.#fail(error));
    } else if (!session) throw new MalformedMessage("Malformed message: it came before the welcome.");
    else if (message.type === "events") {
      session.confirm(message.seen);
      session.receive(message.events, bytes);
    } else if (session.queue.allowance.take()) session.resync();
  }

  async #greet(hello: Hello, admission: Admission): Promise<void> {
    const environment = this.#environment;
    const parked = this.#claim(hello, admission);
    const session = parked ?? (await resumeSession(environment, admission, hello, true));
    if (this.#socket.readyState !== this.#socket.OPEN || environment.registry.isClosing) {
      this.close();
      await session.end();
      return;
    }
    session.claim = hello.claim;
    this.#session = session;
    environment.registry.unpark(session);
    session.attach(this);
    const stamp = environment.tickets.stamp(admission.headers.cookie);
    this.#say({ type: "welcome", session: session.id, continued: parked !== undefined, stamp });
    if (parked) {
      session.channel.replayAfter(hello.seen);
      session.page.request.renew(admission, session.channel.cookiesAfter(hello.seen));
      session.page.tree.goLive();
    } else session.tokens.renew();
    session.scheduler.request();
  }

  /** The page's own session, if this process still has it and can bring the page up to date from it. */
  #claim({ session: id, claim, token, seen }: Hello, admission: Admission): Session | undefined {
    const session = id === undefined ? undefined : this.#environment.registry.find(id);
    if (!session || session.isEnding) return undefined;
    const isOwn = session.claim === undefined ? session.tokens.token === token : session.claim === claim;
    if (!isOwn) return undefined;
    if (session.page.request.mayPassTo(admission) && session.channel.canReplayAfter(seen)) return session;
    void session.end();
    return undefined;
  }

  #fail(error: unknown): void {
    if (error instanceof CannotResume) {
      this.#say({ type: "reload", reason: error.message });
      this.close();
      return;
    }
    const isMalformed = error instanceof MalformedMessage;
    if (!isMalformed) this.#environment.onError(error, { source: "server" });
    this.#socket.close(
      isMalformed ? POLICY_VIOLATION : INTERNAL_ERROR,
      isMalformed ? error.message : undefined,
    );
    void this.#session?.end();
  }

  #onClose(code: number): void {
    this.#open.delete(this);
    const session = this.#session;
    if (!session) return;
    session.attach(undefined);
    if (code === NORMAL || code === GOING_AWAY) void session.end();
    else this.#environment.registry.park(session);
  }
}
