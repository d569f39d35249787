import { once } from "node:events";
import { WebSocket } from "ws";

/** A page with one request in flight at a time. A subclass speaks one server's protocol. */
export class SocketPage {
  /** The size of the last reply. */
  replyBytes = 0;
  /** How often each button has been clicked, which is what it must show. */
  #counts = new Map();
  #waiter;

  async connect(url, subprotocol) {
    this.socket = new WebSocket(url.replace("http", "ws"), subprotocol);
    this.socket.on("message", (data) => {
      const message = JSON.parse(data.toString());
      if (!this.isReply(message)) return;
      this.replyBytes = data.length;
      this.#waiter?.resolve(message);
    });
    this.socket.on("close", (code) => this.#waiter?.reject(new Error(`${url} closed its socket: ${code}.`)));
    await once(this.socket, "open");
  }

  isReply() {
    return true;
  }

  nextReply() {
    return new Promise((resolve, reject) => {
      this.#waiter = { resolve, reject };
    });
  }

  ask(message) {
    this.socket.send(JSON.stringify(message));
    return this.nextReply();
  }

  /** Clicks the button with that index, and throws unless the reply shows its new count. */
  async raise(button) {
    const count = (this.#counts.get(button) ?? 0) + 1;
    this.#counts.set(button, count);
    this.expect(await this.click(button, count), count, button);
  }

  expect(reply, count, button = 0) {
    if (this.countIn(reply, button) !== String(count))
      throw new Error(
        `Button ${button} should show ${count}, and the reply is ${JSON.stringify(reply).slice(0, 300)}`,
      );
  }

  async close() {
    this.#waiter = undefined;
    this.socket.close(1000);
    await once(this.socket, "close");
  }
}
