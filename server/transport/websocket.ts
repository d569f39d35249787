import { type IncomingMessage, STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { type RawData, type WebSocket, WebSocketServer } from "ws";
import {
  CLOSE_TRY_LATER,
  PART_PREFIX,
  type ServerMessage,
  type SocketMessage,
} from "../../shared/protocol.js";
import type { Sink } from "../session/channel.js";
import type { Environment } from "../session/environment.js";
import { TokenBucket } from "../session/event-queue.js";
import { maxMessageBytes } from "../session/limits.js";
import { CannotResume } from "../session/page-token.js";
import { type AuthorizedRequest, locationOf } from "../session/request-context.js";
import { resumeSession } from "../session/resume.js";
import type { Session } from "../session/session.js";
import { endsWithin } from "../util/async.js";
import { TemporaryFailure } from "../util/retry.js";
import { type Authorizer, foreignOriginMessage } from "./authorizer.js";
import { stampOf } from "./cookie-stamp.js";
import { MalformedMessage, parseSocketMessage } from "./messages.js";

const LAST_READ_SECONDS = 2;

/** The WebSocket transport. A page's socket has the page's own URL. */
export class WebSocketTransport {
  readonly #server: WebSocketServer;
  readonly #heartbeat: Heartbeat;
  /** The middleware's cookies go with the handshake too, since a hello that fails gets no patch to carry them. */
  readonly #cookies = new WeakMap<IncomingMessage, readonly string[]>();

  constructor(
    readonly environment: Environment,
    readonly authorizer: Authorizer,
  ) {
    this.#heartbeat = new Heartbeat(environment.limits.heartbeatSeconds);
    this.#server = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      autoPong: false,
      maxPayload: maxMessageBytes(environment.limits),
    });
    this.#server.on("headers", (lines, request) => {
      for (const cookie of this.#cookies.get(request) ?? []) lines.push(`Set-Cookie: ${cookie}`);
    });
  }

  /** Whether the upgrade is for this app. */
  wants(request: IncomingMessage): boolean {
    if (request.headers["sec-websocket-protocol"] !== this.environment.subprotocol) return false;
    const url = urlOf(request);
    return url !== undefined && locationOf(url, this.environment.basePath) !== undefined;
  }

  take(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    socket.on("error", destroySelf);
    this.#upgrade(urlOf(request) as URL, request, socket, head).catch((error) => {
      this.environment.onError(error, { source: "server" });
      refuseUpgrade(socket, 500);
    });
  }

  /** Gives the pages a moment to read their last messages, and then terminates what is still open. */
  async close(): Promise<void> {
    await endsWithin(
      LAST_READ_SECONDS,
      Promise.all([...this.#heartbeat.connections].map((connection) => connection.closeAndWait())),
    );
    for (const connection of this.#heartbeat.connections) connection.terminate();
  }

  async #upgrade(url: URL, request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const { environment } = this;
    const { origin, host = "" } = request.headers;
    if (!this.authorizer.allowsOrigin(origin, host))
      return refuseUpgrade(socket, 403, foreignOriginMessage(origin));
    const headers = Object.fromEntries(
      Object.entries(request.headers).map(([name, value]) => [name, String(value)]),
    );
    const result = await this.authorizer.authorize(url.href, headers, socket);
    if (!result.authorized)
      return refuseUpgrade(socket, result.status >= 400 ? result.status : 403, undefined, result.headers);
    const { cookiesToSet } = result.authorized;
    if (environment.registry.isClosing) {
      const cookies = cookiesToSet.map((cookie) => ["set-cookie", cookie] as const);
      return refuseUpgrade(socket, 503, undefined, cookies);
    }
    if (cookiesToSet.length > 0) this.#cookies.set(request, cookiesToSet);
    this.#server.handleUpgrade(request, socket, head, (webSocket) => {
      new SocketConnection(webSocket, socket as Socket, environment, result.authorized, this.#heartbeat);
    });
  }
}

/** On Bun, a plain socket has this property too. */
export const isEncrypted = (socket: Duplex): boolean => Reflect.get(socket, "encrypted") === true;

/** Returns the request's URL, unless its host or its target is malformed. */
export function urlOf({
  url: target,
  originalUrl,
  headers,
  socket,
}: IncomingMessage & { originalUrl?: string }): URL | undefined {
  const path = originalUrl ?? target ?? "";
  const url = `${isEncrypted(socket) ? "https" : "http"}://${headers.host}${path}`;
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

const CLOSE_NORMAL = 1000;
const CLOSE_POLICY_VIOLATION = 1008;
const CLOSE_TOO_BIG = 1009;
const CLOSE_INTERNAL_ERROR = 1011;

/** Reading this much counts as much as one event. */
const BYTES_PER_EVENT = 16_384;

/** A link that carries this many characters a second delivers a part in each heartbeat period. */
const MIN_LINK_SPEED = 8192;

const connections = new WeakMap<WebSocket, SocketConnection>();
const connectionOf = (socket: WebSocket): SocketConnection => connections.get(socket) as SocketConnection;

/** Connects one socket to a session, from its hello to its close. */
class SocketConnection implements Sink {
  readonly #socket: WebSocket;
  readonly #stream: Socket;
  readonly #environment: Environment;
  /** It is kept until the hello. */
  #request: AuthorizedRequest | undefined;
  #session: Session | undefined;
  #missedPings = 0;
  #bytesRead = 0;
  /** A longer message is sent in parts, because a page cannot see that half of one has arrived. */
  #partLength = Infinity;
  /** It counts every message, whether or not that holds events. */
  readonly #rateLimit: TokenBucket;

  readonly #heartbeat: Heartbeat;

  constructor(
    socket: WebSocket,
    stream: Socket,
    environment: Environment,
    request: AuthorizedRequest,
    heartbeat: Heartbeat,
  ) {
    this.#socket = socket;
    this.#stream = stream;
    this.#bytesRead = stream.bytesRead;
    this.#environment = environment;
    this.#request = request;
    this.#rateLimit = new TokenBucket(environment.limits);
    this.#heartbeat = heartbeat;
    heartbeat.add(this);
    connections.set(socket, this);
    for (const [name, listener] of Object.entries(SocketConnection.#LISTENERS)) socket.on(name, listener);
  }

  /** All sockets share these. Closures for each would be a twentieth of an idle page's memory. */
  static readonly #LISTENERS = {
    message(this: WebSocket, data: RawData): void {
      connectionOf(this).#onMessage(data);
    },
    pong(this: WebSocket): void {
      connectionOf(this).#throttle(1);
    },
    ping(this: WebSocket, data: Buffer): void {
      const connection = connectionOf(this);
      connection.#throttle(1);
      if (!connection.hasBackpressure) this.pong(data);
    },
    close(this: WebSocket, code: number): void {
      connectionOf(this).#onClose(code);
    },
    // ws closes the socket itself, with a code that says why.
    error(): void {},
  };

  get hasBackpressure(): boolean {
    return this.#socket.bufferedAmount > this.#environment.limits.unsentBytes;
  }

  send(text: string): void {
    if (text.length > this.#partLength) this.#sendInParts(text);
    else this.#sendFrame(text);
  }

  #sendInParts(text: string): void {
    const length = this.#partLength;
    for (let start = 0, end = 0; start < text.length; start = end) {
      // A cut inside a surrogate pair would spoil its character.
      end = start + length + ((text.codePointAt(start + length - 1) ?? 0) > 0xffff ? 1 : 0);
      this.#socket.send(PART_PREFIX + text.slice(start, end));
    }
    this.#sendFrame("");
  }

  #sendFrame(text: string): void {
    // One character is at most three bytes. Only a message that may cause backpressure needs a callback.
    const mayFill = this.#socket.bufferedAmount + 3 * text.length + 16 > this.#environment.limits.unsentBytes;
    this.#socket.send(text, mayFill ? () => this.#session?.notifyDrain() : undefined);
  }

  close(): void {
    this.#session = undefined;
    this.#socket.close(CLOSE_NORMAL);
  }

  /** Resolves when the page has answered the close. */
  closeAndWait(): Promise<unknown> {
    this.#socket.close(CLOSE_NORMAL);
    return new Promise((resolve) => this.#socket.once("close", resolve));
  }

  terminate(): void {
    this.#socket.terminate();
  }

  /** The ping is a message, since a page's script cannot see a WebSocket ping frame. */
  beat(): void {
    // A large message on a slow link is a sign of life before it is whole.
    const { bytesRead } = this.#stream;
    const isReceiving = bytesRead > this.#bytesRead;
    this.#bytesRead = bytesRead;
    if (isReceiving) this.#missedPings = 0;
    if (!this.#socket.isPaused && ++this.#missedPings > 2) {
      this.terminate();
      return;
    }
    const session = this.#session;
    if ((this.#request && !isReceiving) || this.hasBackpressure) return;
    this.#sendMessage({ type: "ping" });
    if (session?.token.isOld) session.renewToken();
  }

  #sendMessage(message: ServerMessage): void {
    this.send(JSON.stringify(message));
  }

  #onMessage(data: RawData): void {
    if (this.#socket.readyState !== this.#socket.OPEN) return;
    const bytes = Buffer.byteLength(data as Buffer);
    // Bun replaces ws with its own, which in version 1.3 ignores `maxPayload` and cannot pause.
    if (bytes > maxMessageBytes(this.#environment.limits)) return void this.#socket.close(CLOSE_TOO_BIG);
    try {
      const message = parseSocketMessage(data.toString());
      this.#handle(message, bytes);
      this.#throttle(Math.max(1, "events" in message ? message.events.length : 0, bytes / BYTES_PER_EVENT));
    } catch (error) {
      this.#fail(error);
    }
  }

  /** A page that sends too much is not read for a while, so even refusing its events costs little. */
  #throttle(cost: number): void {
    const socket = this.#socket;
    const seconds = this.#rateLimit.borrow(cost);
    if (seconds === 0 || socket.isPaused || !socket.pause) return;
    socket.pause();
    setTimeout(() => socket.resume(), seconds * 1000).unref();
  }

  #handle(message: SocketMessage, bytes: number): void {
    this.#missedPings = 0;
    const session = this.#session;
    const request = this.#request;
    if (message.type === "hello") {
      if (!request) throw new MalformedMessage("Malformed message: a second hello.");
      this.#request = undefined;
      this.#onHello(message, request).catch((error) => this.#fail(error));
    } else if (!session) {
      // A page answers pings while it waits for its rebuild.
      if (request || message.type !== "events" || message.events.length > 0)
        throw new MalformedMessage("Malformed message: it came before the welcome.");
    } else if (message.type === "ping") {
      if (!this.hasBackpressure) this.#sendMessage({ type: "ping" });
    } else if (message.type === "events") {
      session.channel.confirm(message.seen);
      const isLast = this.#environment.rebuildsEveryEvent && message.events.length > 0;
      session.receive(isLast ? message.events.slice(0, 1) : message.events, bytes);
      if (isLast) void session.handOver();
    } else if (session.queue.rateLimit.take()) session.resync();
  }

  async #onHello(hello: Hello, request: AuthorizedRequest): Promise<void> {
    const environment = this.#environment;
    const parked = this.#findParked(hello, request);
    if (hello.parts)
      this.#partLength = Math.ceil(MIN_LINK_SPEED * Math.max(1, environment.limits.heartbeatSeconds));
    const isAbandoned = (): boolean => this.#socket.readyState !== this.#socket.OPEN;
    const session =
      parked ?? (await resumeSession(environment, request, hello, { isLive: true, isAbandoned }));
    if (isAbandoned() || environment.registry.isClosing) {
      this.close();
      await session.end();
      return;
    }
    this.#session = session;
    const isFirstSocket = !session.hasClient;
    session.attach(this, hello.claim);
    const stamp = stampOf(environment, request.headers.cookie, request.user);
    this.#sendMessage({ type: "welcome", session: session.id, continued: parked !== undefined, stamp });
    if (parked) session.catchUp(request, hello.seen, isFirstSocket);
    else session.renewToken();
  }

  /** Returns the page's own session, if this process still has it and can bring the page up to date from it. */
  #findParked({ session: id, claim, token, seen }: Hello, request: AuthorizedRequest): Session | undefined {
    const session = id === undefined ? undefined : this.#environment.registry.find(id);
    if (!session || session.isEnding || !session.belongsTo(claim, token)) return undefined;
    if (session.request.mayPassTo(request) && session.channel.canReplayAfter(seen)) return session;
    void session.end();
    return undefined;
  }

  #fail(error: unknown): void {
    if (error instanceof CannotResume) {
      this.#sendMessage({ type: "reload", reason: error.message, keep: error.keep });
      this.close();
      return;
    }
    if (error instanceof TemporaryFailure) {
      this.#socket.close(CLOSE_TRY_LATER);
      return;
    }
    const isMalformed = error instanceof MalformedMessage;
    if (!isMalformed) this.#environment.onError(error, { source: "server" });
    this.#socket.close(
      isMalformed ? CLOSE_POLICY_VIOLATION : CLOSE_INTERNAL_ERROR,
      isMalformed ? error.message : undefined,
    );
    void this.#session?.end();
  }

  #onClose(code: number): void {
    this.#heartbeat.delete(this);
    const session = this.#session;
    if (!session) return;
    session.attach(undefined);
    // A proxy closes with the same codes as a browser. Only a normal close of an idle page is taken as its end.
    if (code === CLOSE_NORMAL && !session.isProcessing) void session.end();
    else this.#environment.registry.park(session);
  }
}

/** Pinging 10,000 sockets at once would hold up every event for a third of a second. */
const PINGS_AT_ONCE = 20;

/** Holds the open sockets of an app, and pings each once in every period. */
export class Heartbeat {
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
