import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { WebSocket } from "ws";
import { hash as runtime } from "#runtime";
import { changePayload, EVENTS_CONTENT_TYPE } from "../../dist/shared/protocol.js";

export const countIn = (token) =>
  Object.entries(JSON.parse(Buffer.from(token.split(".")[1], "base64url")).state).find(([key]) =>
    key.endsWith(".count"),
  )[1];

async function load(nodes, home) {
  const html = await (await fetch(`http://127.0.0.1:${nodes[home].port}/work`)).text();
  const { patch, session, subprotocol } = JSON.parse(/id="rxxxt-boot">(.*?)<\/script>/.exec(html)[1]);
  const handlerId = /id="add"[^>]* data-on-click="([\w-]+)/.exec(html)[1];
  return { nodes, home, session, subprotocol, handlerId, token: patch.token };
}

function changeToken(token, change) {
  if (typeof change === "string") return change;
  const [header, payload] = token.split(".");
  const changed = changePayload(Buffer.from(payload, "base64url").toString(), change);
  return [header, Buffer.from(changed).toString("base64url"), change[0]].join(".");
}

/** A page without a browser: it keeps the runtime's rules for what is sent again, and what is reported lost. */
export class ProtocolClient {
  made = 0;
  lost = 0;
  #name = randomUUID();
  #seen = 0;
  #sent = [];
  #waiting = [];
  #isLive = false;
  #isClosed = false;

  /** The client sticks to one process until that process fails. */
  static async open(nodes, home) {
    const client = Object.assign(new ProtocolClient(), await load(nodes, home));
    client.#connect();
    return client;
  }

  click() {
    const id = ++this.made;
    this.#waiting.push({ id, to: this.handlerId, data: { detail: `${this.#name} ${id}` } });
    this.#flush();
  }

  cut() {
    if (this.#isLive) this.socket.terminate();
    this.#isLive = false;
  }

  isConnected() {
    return this.#isLive;
  }

  isAtRest() {
    return this.#isLive && this.#sent.length + this.#waiting.length === 0;
  }

  figures() {
    return { made: this.made, applied: countIn(this.token), lost: this.lost };
  }

  close() {
    this.#isClosed = true;
    this.socket.terminate();
  }

  #connect() {
    if (this.#isClosed) return;
    const socket = new WebSocket(`ws://127.0.0.1:${this.nodes[this.home].port}/work`, this.subprotocol);
    this.socket = socket;
    socket.on("open", () => {
      const { token, session } = this;
      socket.send(
        JSON.stringify({ type: "hello", token, runtime, session, claim: this.#name, seen: this.#seen }),
      );
    });
    socket.on("message", (data) => this.#take(JSON.parse(data)));
    socket.on("error", ({ code }) => {
      if (code === "ECONNREFUSED") this.home = (this.home + 1) % this.nodes.length;
    });
    socket.on("close", () => {
      this.#isLive = false;
      setTimeout(() => this.#connect(), 50 + Math.random() * 50);
    });
  }

  #take(message) {
    if (message.type === "reload") throw new Error(`A page was told to reload: ${message.reason}`);
    if (message.type === "bye") {
      this.#isLive = false;
      this.#sendAgainAfter(message.received);
    } else if (message.type === "welcome") {
      if (message.continued) this.#sendAgainAfter(0);
      else {
        this.#seen = 0;
        this.lost += this.#sent.splice(0).length;
      }
      this.session = message.session;
      this.#isLive = true;
    } else if (message.n) {
      this.#seen = message.n;
      if (message.token) this.token = changeToken(this.token, message.token);
      if (message.ack) this.#sent = this.#sent.filter(({ id }) => id > message.ack);
      return;
    }
    this.#flush();
  }

  #sendAgainAfter(received) {
    this.#waiting.unshift(...this.#sent.filter(({ id }) => id > received));
    this.#sent = this.#sent.filter(({ id }) => id <= received);
  }

  #flush() {
    if (!this.#isLive) return;
    const events = this.#waiting.splice(0);
    this.#sent.push(...events);
    this.socket.send(JSON.stringify({ type: "events", seen: this.#seen, events }));
  }
}

/** A page on the HTTP transport, without a browser. Each post goes to the next process. */
export class PostingClient {
  made = 0;
  lost = 0;
  #name = randomUUID();
  #serial = 0;
  #waiting = [];
  #posting;

  static async open(nodes, home) {
    return Object.assign(new PostingClient(), await load(nodes, home));
  }

  click() {
    const id = ++this.made;
    this.#waiting.push({ id, to: this.handlerId, data: { detail: `${this.#name} ${id}` } });
    this.#posting ??= this.#postAll();
  }

  /** A post that is cut is always reported lost, which a run without kills must not see. Kills cut them instead. */
  cut() {}

  isConnected() {
    return true;
  }

  isAtRest() {
    return this.#posting === undefined;
  }

  figures() {
    return { made: this.made, applied: countIn(this.token), lost: this.lost };
  }

  close() {
    this.#waiting = [];
  }

  async #postAll() {
    while (this.#waiting.length > 0) await this.#post(this.#waiting.splice(0));
    this.#posting = undefined;
  }

  async #post(events) {
    this.home = (this.home + 1) % this.nodes.length;
    const message = {
      type: "post",
      token: this.token,
      runtime,
      events,
      claim: this.#name,
      serial: ++this.#serial,
    };
    let hasReply = false;
    let unanswered = events;
    try {
      const headers = { "content-type": EVENTS_CONTENT_TYPE, connection: "close" };
      const posting = request(`http://127.0.0.1:${this.nodes[this.home].port}/work`, {
        method: "POST",
        headers,
      });
      const [response] = await once(posting.end(JSON.stringify(message)), "response");
      hasReply = true;
      for (const line of (await text(response)).split("\n").filter(Boolean)) {
        const { type, received, token, ack } = JSON.parse(line);
        if (token) this.token = changeToken(this.token, token);
        if (ack) unanswered = unanswered.filter(({ id }) => id > ack);
        if (type !== "bye") continue;
        this.#waiting.unshift(...unanswered.filter(({ id }) => id > received));
        unanswered = unanswered.filter(({ id }) => id <= received);
      }
    } catch {
      // A process sends a reply's headers before it runs a handler, and loopback loses none. A load balancer
      // would try the next process.
      if (!hasReply) return void this.#waiting.unshift(...events);
    }
    this.lost += unanswered.length;
  }
}
