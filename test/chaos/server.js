// One process of the app that the chaos run and the survival tests kill and restart.
import { setTimeout as sleep } from "node:timers/promises";
import { Component, El, h, Link, localState, Router } from "rxxxt";
import { record, runNode } from "./run-node.js";

class Work extends Component {
  count = localState(0);
  form = localState({ name: "", street: "", city: "" });

  async add({ detail }) {
    record(detail);
    await sleep(Math.random() * 10);
    this.count++;
  }

  /** Ends once the process has been asked to close. */
  async hang() {
    record("hang");
    await new Promise((resolve) => process.once("SIGTERM", resolve));
    this.count += 100;
  }

  die() {
    record("die");
    process.kill(process.pid, "SIGKILL");
  }

  render() {
    const field = (id) => El.input({ id, value: this.form[id], oninput: (e) => (this.form[id] = e.value) });
    return El.main(
      {},
      ...Object.keys(this.form).map(field),
      El.button({ id: "add", onclick: (event) => this.add(event) }, "Add"),
      El.button({ id: "hang", onclick: () => this.hang() }, "Hang"),
      El.button({ id: "die", onclick: () => this.die() }, "Die"),
      El.output({ id: "count" }, this.count),
      El.output({ id: "form" }, Object.values(this.form).join()),
      El.output({ id: "pid" }, process.pid),
    );
  }
}

const router = new Router().add("/", () => h(Link, { href: "/work?step=2" }, "Start")).add("/work", Work);
await runNode(router);
