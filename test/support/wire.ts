import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { WebSocket } from "ws";
import { hash as runtime } from "#runtime";
import { changePayload, EVENTS_CONTENT_TYPE } from "../../shared/protocol.js";

/** Loads a page and speaks the protocol in the runtime's place, for tests of exact or malformed messages. */
export class WirePage {
  /** Every message from the server, parsed, and the same as text. */
  messages = [];
  texts = [];
  seen = 0;
  lastId = 0;
  claim = randomUUID();
  #waiters = new Set();

  static async load(url, headers = {}) {
    const response = await fetch(url, { headers });
    return new WirePage(url, headers, response, await response.text());
  }

  constructor(url, headers, response, html) {
    const boot = JSON.parse(/id="rxxxt-boot">(.*?)<\/script>/.exec(html)[1]);
    const { token, digest } = boot.patch;
    Object.assign(this, { url, headers, response, html, boot, token, digest, session: boot.session });
  }

  /** The address of a handler in the first HTML, on the element with that id. */
  address(id, type = "click") {
    const [tag] = new RegExp(`<[^<]* id="${id}"[^>]*>`).exec(this.html);
    return new RegExp(`data-on-${type}="([\\w-]+)`).exec(tag)[1];
  }

  event(id, type = "click", data = undefined) {
    return { id: ++this.lastId, to: this.address(id, type), data };
  }

  /** Rejects if the upgrade is refused. */
  async openSocket(headers = {}) {
    const socket = new WebSocket(this.url.replace("http", "ws"), this.boot.subprotocol, {
      headers: { ...this.headers, ...headers },
    });
    this.socket = socket;
    this.closed = new Promise((resolve) =>
      socket.on("close", (code, reason) => resolve({ code, reason: String(reason) })),
    );
    socket.on("message", (data) => this.#take(String(data)));
    await once(socket, "open");
    socket.on("error", () => {});
  }

  /** Returns the server's answer to the hello. `hello` replaces fields of it. */
  async connect(hello = {}, headers = {}) {
    await this.openSocket(headers);
    const { token, digest, seen, claim, session } = this;
    const answer = this.next(({ type }) => type === "welcome" || type === "reload");
    this.send({ type: "hello", token, digest, runtime, seen, claim, session, ...hello });
    return answer;
  }

  send(message) {
    this.socket.send(typeof message === "string" ? message : JSON.stringify(message));
  }

  /** Sends events over the socket, and returns the patch that answers the last. */
  fire(...events) {
    const { id } = events.at(-1);
    const answer = this.next(({ ack, errors }) => ack >= id || errors?.some(({ event }) => event === id));
    this.send({ type: "events", seen: this.seen, events });
    return answer;
  }

  /** Sends events over HTTP. `fields` replaces fields of the message. */
  post(events, fields = {}, headers = {}) {
    return this.postText(
      JSON.stringify({ type: "post", token: this.token, digest: this.digest, runtime, events, ...fields }),
      headers,
    );
  }

  async postText(body, headers = {}) {
    const response = await fetch(this.url, {
      method: "POST",
      headers: { "content-type": EVENTS_CONTENT_TYPE, ...this.headers, ...headers },
      body,
    });
    const text = await response.text();
    const lines =
      response.headers.get("content-type") === EVENTS_CONTENT_TYPE ? text.split("\n").filter(Boolean) : [];
    return {
      status: response.status,
      headers: response.headers,
      text,
      messages: lines.map((line) => this.#take(line)),
    };
  }

  /** The next message that fits. */
  next(fits = () => true) {
    return new Promise((resolve) => this.#waiters.add({ fits, resolve }));
  }

  get state() {
    return JSON.parse(Buffer.from(this.token.split(".")[1], "base64url").toString()).state;
  }

  #take(text) {
    const message = JSON.parse(text);
    this.texts.push(text);
    this.messages.push(message);
    if (message.type === "ping") this.send({ type: "events", seen: this.seen, events: [] });
    if (message.type === "welcome")
      Object.assign(this, { session: message.session, seen: message.continued ? this.seen : 0 });
    if (message.n) this.seen = message.n;
    if (message.digest || message.ops || message.listeners) this.digest = message.digest;
    if (message.token) this.token = changeToken(this.token, message.token);
    for (const waiter of this.#waiters)
      if (waiter.fits(message) && this.#waiters.delete(waiter)) waiter.resolve(message);
    return message;
  }
}

export function changeToken(token, change) {
  if (typeof change === "string") return change;
  const [header, payload] = token.split(".");
  const changed = changePayload(Buffer.from(payload, "base64url").toString(), change);
  return [header, Buffer.from(changed).toString("base64url"), change[0]].join(".");
}

/** The hidden inputs of each form. */
export const formsIn = (html) =>
  html
    .split("<form")
    .slice(1)
    .map((form) =>
      Object.fromEntries(
        [...form.matchAll(/name="(_rxxxt\w+)" value="([^"]*)"/g)].map(([, ...pair]) => pair),
      ),
    );
