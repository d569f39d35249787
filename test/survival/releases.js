// One app in several releases, which RELEASE chooses from.
import { Component, El, h, localState } from "rxxxt";
import { runNode } from "../chaos/run-node.js";

class Advert extends Component {
  views = localState(1);
  render() {
    return El.aside({}, this.views);
  }
}

const first = class Cart extends Component {
  items = localState([]);
  note = localState("");
  render() {
    return El.main(
      {},
      El.button({ id: "add", onclick: () => this.items.push("tea") }, "Add"),
      El.button({ id: "clear", onclick: () => (this.items = []) }, "Clear"),
      El.input({ value: this.note, oninput: ({ value }) => (this.note = value) }),
      El.p({}, `${this.items} / ${this.note}`),
      h(Advert, {}),
    );
  }
};

/** It adds a field, renames one, removes a component and swaps two buttons. */
const second = class Cart extends Component {
  items = localState([]);
  remark = localState("");
  coupon = localState("none");
  render() {
    return El.main(
      {},
      El.button({ id: "clear", onclick: () => (this.items = []) }, "Clear"),
      El.button({ id: "add", onclick: () => this.items.push("tea") }, "Add"),
      El.input({ value: this.remark, oninput: ({ value }) => (this.remark = value) }),
      El.p({}, `${this.items} / ${this.remark} / ${this.coupon}`),
    );
  }
};

function migrate(fields, { component }) {
  if (component === second) fields.remark = fields.note;
}

const RELEASES = {
  first: [first],
  migrating: [second, { version: 1, migrate }],
  breaking: [second, { version: 1 }],
};
await runNode(...RELEASES[process.env.RELEASE ?? "first"]);
