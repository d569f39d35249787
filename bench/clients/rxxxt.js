import { randomUUID } from "node:crypto";
import { hash as runtime } from "../../dist/runtime-bundle.js";
import { SET_TEXT } from "../../dist/shared/protocol.js";
import { getHtml } from "./get.js";
import { SocketPage } from "./socket-page.js";

export class RxxxtPage extends SocketPage {
  #seen = 0;
  #lastId = 0;

  async open(url, agent) {
    const html = await getHtml(url, agent);
    const { patch, session, subprotocol } = JSON.parse(/id="rxxxt-boot">(.*?)<\/script>/.exec(html)[1]);
    this.addresses = [...html.matchAll(/data-on-click="([\w-]+)/g)].map(([, address]) => address);
    await this.connect(url, subprotocol);
    const { token, digest } = patch;
    const hello = { type: "hello", token, digest, runtime, seen: 0, claim: randomUUID(), session };
    if (!(await this.ask(hello)).continued) throw new Error(`${url} did not continue its first load.`);
  }

  isReply({ type, n }) {
    this.#seen = n ?? this.#seen;
    if (type === "ping") this.socket.send(JSON.stringify({ type: "events", seen: this.#seen, events: [] }));
    return type !== "ping";
  }

  async click(button) {
    const events = [{ id: ++this.#lastId, to: this.addresses[button] }];
    const reply = await this.ask({ type: "events", seen: this.#seen, events });
    if (!reply.token) throw new Error(`A click did not renew the token: ${JSON.stringify(reply)}`);
    return reply;
  }

  countIn({ ops = [] }) {
    return ops.length === 1 && ops[0][0] === SET_TEXT ? ops[0][2] : undefined;
  }
}
