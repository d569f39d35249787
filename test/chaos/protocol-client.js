import { randomUUID } from "node:crypto";
import { WebSocket } from "ws";
import { hash as runtime } from "#runtime";
import { changePayload } from "../../dist/shared/protocol.js";

export const countIn = (token) =>
  Object.entries(JSON.parse(Buffer.from(token.split(".")[1], "base64url")).state).find(([key]) =>
    key.endsWith(".count"),
  )[1];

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
    const html = await (await fetch(`http://127.0.0.1:${nodes[home].port}/work`)).text();
    return new ProtocolClient(nodes, home, html);
  }

  constructor(nodes, home, html) {
    const { patch, session, subprotocol } = JSON.parse(/id="rxxxt-boot">(.*?)<\/script>/.exec(html)[1]);
    const address = /id="add"[^>]* data-on-click="([\w-]+)/.exec(html)[1];
    Object.assign(this, { nodes, home, session, subprotocol, address, token: patch.token });
    this.#connect();
  }

  click() {
    const id = ++this.made;
    this.#waiting.push({ id, to: this.address, data: { detail: `${this.#name} ${id}` } });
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
      if (message.token) this.#changeToken(message.token);
      if (message.ack) this.#sent = this.#sent.filter(({ id }) => id > message.ack);
      return;
    }
    this.#flush();
  }

  #changeToken(change) {
    const [header, payload] = this.token.split(".");
    const changed = changePayload(Buffer.from(payload, "base64url").toString(), change);
    this.token = [header, Buffer.from(changed).toString("base64url"), change[0]].join(".");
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
