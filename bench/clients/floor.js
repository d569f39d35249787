import { SocketPage } from "./socket-page.js";

export class FloorPage extends SocketPage {
  async open(url) {
    await this.connect(url);
  }

  click(button, count) {
    return this.ask({ type: "click", button, count });
  }

  countIn({ count }) {
    return String(count);
  }
}
