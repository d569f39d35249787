import { type IncomingMessage, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { type RawData, type WebSocket, WebSocketServer } from "ws";
import type { ServerMessage, SocketMessage } from "../../shared/protocol.js";
import type { Link } from "../session/channel.js";
import type { AuthorizedRequest, Environment } from "../session/environment.js";
import { TokenBucket } from "../session/event-queue.js";
import { maxMessageBytes } from "../session/limits.js";
import { CannotResume } from "../session/page-token.js";
import { locationOf } from "../session/request-context.js";
import type { Session } from "../session/session.js";
import { resumeSession } from "../session/start.js";
import { endsWithin } from "../util/async.js";
import type { Authorizer } from "./authorizer.js";
import { MalformedMessage, parseSocketMessage } from "./messages.js";
import { foreignOriginMessage, type Origins } from "./origins.js";

const LAST_READ_SECONDS = 2;

/** Admits sockets. A page's socket has the page's own URL. */
export class Upgrades {
  readonly #server: WebSocketServer;
  readonly #heartbeat: Heartbeat;

  constructor(
    readonly environment: Environment,
    readonly authorizer: Authorizer,
    readonly origins: Origins,
    readonly subprotocol: string,
  ) {
    this.#heartbeat = new Heartbeat(environment.limits.heartbeatSeconds);
    this.#server = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      autoPong: false,
      maxPayload: maxMessageBytes(environment.limits),
    });
  }

  /** Returns false, and leaves the socket alone, if the upgrade is not for this app. */
  take(request: IncomingMessage, socket: Duplex, head: Buffer): boolean {
    if (request.headers["sec-websocket-protocol"] !== this.subprotocol) return false;
    const url = urlOf(request);
    if (!url || locationOf(url, this.environment.basePath) === undefined) return false;
    socket.on("error", destroySelf);
    this.#admit(url, request, socket, head).catch((error) => {
      this.environment.onError(error, { source: "server" });
      refuseUpgrade(socket, 500);
    });
    return true;
  }

  /** After the drain: gives the pages a moment to read their last messages, then ends what is still open. */
  async close(): Promise<void> {
    await endsWithin(
      LAST_READ_SECONDS,
      Promise.all([...this.#heartbeat.connections].map((connection) => connection.closed())),
    );
    for (const connection of this.#heartbeat.connections) connection.terminate();
  }

  async #admit(url: URL, request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const { environment } = this;
    const { origin, host = "" } = request.headers;
    if (!this.origins.allow(origin, host)) return refuseUpgrade(socket, 403, foreignOriginMessage(origin));
    const headers = Object.fromEntries(
      Object.entries(request.headers).map(([name, value]) => [name, String(value)]),
    );
    const verdict = await this.authorizer.ask(url.href, headers, socket);
    if (environment.registry.isClosing) return refuseUpgrade(socket, 503);
    if (!verdict.admission)
      return refuseUpgrade(socket, verdict.status >= 400 ? verdict.status : 403, undefined, verdict.advice);
    this.#server.handleUpgrade(request, socket, head, (webSocket) => {
      new SocketConnection(webSocket, socket, environment, verdict.admission, this.#heartbeat);
    });
  }
}

/** The request's URL, unless its host or its target is malformed. */
export function urlOf({
  url: target,
  originalUrl,
  headers,
  socket,
}: IncomingMessage & { originalUrl?: string }): URL | undefined {
  const path = originalUrl ?? target ?? "";
  const url = `${"encrypted" in socket ? "https" : "http"}://${headers.host}${path}`;
  return path.startsWith("/") && /^[^/\\?#@]+$/.test(headers.host ?? "") && URL.canParse(url)
    ? new URL(url)
    : undefined;
}

function destroySelf(this: Duplex): void {
  this.destroy();
}

export function refuseUpgrade(
  socket: Duplex,
  status: number,
  message: string = STATUS_CODES[status] ?? "",
  headers: readonly (readonly [name: string, value: string])[] = [],
): void {
  socket.on("error", destroySelf).once("finish", destroySelf);
  socket.end(
    `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ""}\r\nConnection: close\r\nContent-Type: text/plain; charset=utf-8\r\n` +
      headers.map(([name, value]) => `${name}: ${value}\r\n`).join("") +
      `Content-Length: ${Buffer.byteLength(message)}\r\n\r\n${message}`,
  );
}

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
  #admission: AuthorizedRequest | undefined;
  #session: Session | undefined;
  #silentBeats = 0;
  /** For everything that is read, whether or not it holds events. */
  readonly #allowance: TokenBucket;

  readonly #open: OpenConnections;

  constructor(
    socket: WebSocket,
    stream: Duplex,
    environment: Environment,
    admission: AuthorizedRequest,
    open: OpenConnections,
  ) {
    this.#socket = socket;
    this.#stream = stream;
    this.#environment = environment;
    this.#admission = admission;
    this.#allowance = new TokenBucket(environment.limits);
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

  async #greet(hello: Hello, admission: AuthorizedRequest): Promise<void> {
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
    const stamp = environment.tickets.cookieFingerprint(admission.headers.cookie);
    this.#say({ type: "welcome", session: session.id, continued: parked !== undefined, stamp });
    if (parked) {
      session.channel.replayAfter(hello.seen);
      session.page.request.renew(admission, session.channel.cookiesAfter(hello.seen));
      session.page.tree.goLive();
    } else session.tokens.renew();
    session.scheduler.request();
  }

  /** The page's own session, if this process still has it and can bring the page up to date from it. */
  #claim({ session: id, claim, token, seen }: Hello, admission: AuthorizedRequest): Session | undefined {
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

/** Pinging 10,000 sockets at once would hold up every event for a third of a second. */
const PINGS_AT_ONCE = 20;

/** The open sockets of an app. Each gets a beat once in every period. */
export class Heartbeat implements OpenConnections {
  readonly connections = new Set<SocketConnection>();
  readonly #milliseconds: number;
  #period: NodeJS.Timeout | undefined;
  #nextBatch: NodeJS.Timeout | undefined;

  constructor(seconds: number) {
    this.#milliseconds = seconds * 1000;
  }

  add(connection: SocketConnection): void {
    this.connections.add(connection);
    this.#period ??= setInterval(() => this.#begin(), this.#milliseconds).unref();
  }

  delete(connection: SocketConnection): void {
    this.connections.delete(connection);
    if (this.connections.size > 0) return;
    clearInterval(this.#period);
    clearTimeout(this.#nextBatch);
    this.#period = undefined;
    this.#nextBatch = undefined;
  }

  /** A round takes a quarter of the period, so that no page waits much longer for its beat than it expects. */
  #begin(): void {
    if (this.#nextBatch) return;
    const due = [...this.connections];
    const size = Math.max(PINGS_AT_ONCE, Math.ceil(due.length / (this.#milliseconds / 4)));
    const pause = ((this.#milliseconds / 4) * size) / due.length;
    const beat = (first: number): void => {
      const next = first + size;
      this.#nextBatch = next < due.length ? setTimeout(beat, pause, next).unref() : undefined;
      for (const connection of due.slice(first, next))
        if (this.connections.has(connection)) connection.beat();
    };
    beat(0);
  }
}

const FINAL_TEXT = 0x81;
const TWO_LENGTH_BYTES = 126;

/**
 * A WebSocket frame (RFC 6455, section 5.2) as a Latin-1 string, if the text is short and ASCII, as most patches
 * are. Node writes that with no buffer, where `ws` writes the header and the text apart.
 */
export function toTextFrame(text: string): string | undefined {
  const { length } = text;
  if (length > 0xffff || Buffer.byteLength(text) !== length) return undefined;
  return length < TWO_LENGTH_BYTES
    ? String.fromCharCode(FINAL_TEXT, length) + text
    : String.fromCharCode(FINAL_TEXT, TWO_LENGTH_BYTES, length >> 8, length & 0xff) + text;
}
