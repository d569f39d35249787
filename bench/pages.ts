/** Clients that speak each server's protocol in a browser's place. */
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { type Agent, get, type IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import { WebSocket } from "ws";
import { type Boot, changePayload, type EventData, type Patch, SET_TEXT } from "../shared/protocol.js";

const { hash: runtime } = await import(new URL("../../dist/runtime-bundle.js", import.meta.url).href);

export async function getHtml(url: string, agent: Agent): Promise<string> {
  const response = await new Promise<IncomingMessage>((resolve, reject) =>
    get(url, { agent }, resolve).on("error", reject),
  );
  if (response.statusCode !== 200) throw new Error(`${url} answered ${response.statusCode}.`);
  return text(response);
}

type Message = Partial<Omit<Patch, "type">> & { type?: string; continued?: boolean; count?: number };

/** A page with one request in flight at a time. */
export abstract class Page {
  receivedBytes = 0;
  #socket: WebSocket | undefined;
  /** How often each button has been clicked, which is what it must show. */
  readonly #counts = new Map<number, number>();
  #waiter: { resolve(message: Message): void; reject(error: Error): void } | undefined;

  abstract open(url: string, agent: Agent): Promise<void>;
  protected abstract click(button: number, count: number): Promise<Message>;
  protected abstract countIn(reply: Message): unknown;

  /** Takes note of a message, and returns whether it is a reply. */
  protected take(_message: Message): boolean {
    return true;
  }

  protected async connect(url: string, subprotocol?: string): Promise<void> {
    const socket = new WebSocket(url.replace("http", "ws"), subprotocol);
    this.#socket = socket;
    socket.on("message", (data: Buffer) => {
      this.receivedBytes += data.length;
      const message = JSON.parse(data.toString());
      if (this.take(message)) this.#waiter?.resolve(message);
    });
    socket.on("close", (code) => {
      if (socket === this.#socket) this.#waiter?.reject(new Error(`${url} closed its socket: ${code}.`));
    });
    await once(socket, "open");
  }

  nextReply(): Promise<Message> {
    return new Promise((resolve, reject) => {
      this.#waiter = { resolve, reject };
    });
  }

  protected send(message: object): void {
    this.#socket?.send(JSON.stringify(message));
  }

  protected ask(message: object): Promise<Message> {
    this.send(message);
    return this.nextReply();
  }

  /** Clicks the button with that index, and throws unless the reply shows its new count. */
  async raise(button: number): Promise<void> {
    const count = (this.#counts.get(button) ?? 0) + 1;
    this.#counts.set(button, count);
    this.expect(await this.click(button, count), count);
  }

  expect(reply: Message, count: number): void {
    if (String(this.countIn(reply)) !== String(count))
      throw new Error(`The page should show ${count}, and got ${JSON.stringify(reply).slice(0, 300)}`);
  }

  async close(): Promise<void> {
    const socket = this.#socket;
    this.#socket = undefined;
    if (!socket || socket.readyState === WebSocket.CLOSED) return;
    socket.close(1000);
    await once(socket, "close");
  }
}

export class EchoPage extends Page {
  open(url: string): Promise<void> {
    return this.connect(url);
  }

  protected click(button: number, count: number): Promise<Message> {
    return this.ask({ type: "click", button, count });
  }

  protected countIn({ count }: Message): unknown {
    return count;
  }
}

/** What the runtime adds to a click on a button in the body. The server reads the fingerprints only if the page has changed. */
const CLICK_DATA = { value: "", altKey: false, ctrlKey: false, metaKey: false, shiftKey: false };
const SIGHTING = [1_234_567_890, 987_654_321, 1, 1, 1, 1, 0, 0];
const BUTTON_VIEW = { path: [SIGHTING, SIGHTING] };

export class RxxxtPage extends Page {
  /** A page that will reconnect must follow its token, which would slow the others down. */
  token: string | undefined;
  #url = "";
  #subprotocol = "";
  #digest: string | undefined;
  #handlerIds: string[] = [];
  #seen = 0;
  #lastId = 0;
  #awaitedId = 0;

  constructor(
    readonly options: { event?: string; reconnects?: boolean; handlers?: number; sendsView?: boolean } = {},
  ) {
    super();
  }

  async open(url: string, agent: Agent): Promise<void> {
    const html = await getHtml(url, agent);
    const boot: Boot = JSON.parse(/id="rxxxt-boot">(.*?)<\/script>/.exec(html)?.[1] ?? "");
    const { event = "click", reconnects, handlers = Infinity } = this.options;
    for (const [, id] of html.matchAll(new RegExp(`data-on-${event}="([\\w-]+)`, "g"))) {
      // A slice would keep the whole HTML alive.
      if (this.#handlerIds.push(Buffer.from(id).toString()) >= handlers) break;
    }
    this.#url = url;
    this.#subprotocol = boot.subprotocol;
    this.#digest = boot.patch.digest;
    const token = boot.patch.token as string;
    if (reconnects) this.token = token;
    if (!(await this.#hello(token, boot.session)).continued)
      throw new Error(`${url} did not continue its first load.`);
  }

  /** Continues from the token alone, and returns when the server has sent all that it had to say. */
  async reconnect(): Promise<void> {
    this.#seen = 0;
    const { type } = await this.#hello(this.token, undefined);
    if (type !== "welcome") throw new Error(`${this.#url} answered a reconnect with "${type}".`);
    await this.raise(0);
  }

  async #hello(token: string | undefined, session: string | undefined): Promise<Message> {
    await this.connect(this.#url, this.#subprotocol);
    const digest = this.#digest;
    return this.ask({ type: "hello", token, digest, runtime, seen: 0, claim: randomUUID(), session });
  }

  protected take({ type, n, ack = 0, ops, listeners, digest, token }: Message): boolean {
    this.#seen = n ?? this.#seen;
    if (digest || ops || listeners) this.#digest = digest;
    if (this.token && token) this.token = changedToken(this.token, token);
    if (type === "ping") this.send({ type: "events", seen: this.#seen, events: [] });
    if (this.#awaitedId === 0) return type === "welcome" || type === "reload" || ops !== undefined;
    return ack >= this.#awaitedId;
  }

  /** Sends an event to the handler with that index, and returns the patch that acknowledges it. */
  async fire(handler: number, data?: EventData): Promise<Message> {
    this.#awaitedId = ++this.#lastId;
    const view = this.options.sendsView
      ? { ...BUTTON_VIEW, url: new URL(this.#url).pathname, asOf: this.#seen }
      : undefined;
    const events = [{ id: this.#lastId, to: this.#handlerIds[handler], data, view }];
    const reply = await this.ask({ type: "events", seen: this.#seen, events });
    this.#awaitedId = 0;
    if (reply.errors || !(reply.ops || reply.token))
      throw new Error(`An event on ${this.#url} had no effect: ${JSON.stringify(reply).slice(0, 300)}`);
    return reply;
  }

  protected click(button: number): Promise<Message> {
    return this.fire(button, this.options.sendsView ? CLICK_DATA : undefined);
  }

  protected countIn({ ops = [] }: Message): unknown {
    return ops.length === 1 && ops[0][0] === SET_TEXT ? ops[0][2] : undefined;
  }
}

function changedToken(token: string, change: NonNullable<Patch["token"]>): string {
  if (typeof change === "string") return change;
  const [header, payload] = token.split(".");
  const changed = changePayload(Buffer.from(payload, "base64url").toString(), change);
  return [header, Buffer.from(changed).toString("base64url"), change[0]].join(".");
}
