import { getHtml } from "./get.js";
import { SocketPage } from "./socket-page.js";

export class LiveViewPage extends SocketPage {
  #lastRef = 0;

  async open(url, agent) {
    const html = await getHtml(url, agent);
    const attribute = (pattern) => pattern.exec(html)[1];
    this.topic = `lv:${attribute(/id="(phx-[^"]+)"/)}`;
    await this.connect(new URL("/live/websocket", url).href);
    await this.#push("phx_join", {
      url,
      params: { _csrf_token: attribute(/name="csrf-token" content="([^"]+)"/), _mounts: 0 },
      session: attribute(/data-phx-session="([^"]+)"/),
      static: "",
    });
  }

  click(button) {
    return this.#push("event", { type: "click", event: "raise", value: { id: String(button + 1) } });
  }

  /** A table comes back whole, as one list of values for each row. */
  countIn([, , , , { response }], button) {
    const first = response.diff[0];
    return typeof first === "string" ? first : first.d[button].at(-1);
  }

  /** LiveViewJS ends a view only when the client leaves it. */
  async close() {
    this.socket.send(JSON.stringify(["1", "0", this.topic, "phx_leave", {}]));
    await super.close();
  }

  #push(event, payload) {
    return this.ask(["1", String(++this.#lastRef), this.topic, event, payload]);
  }
}
