import { setInterval } from "node:timers/promises";
import { Component, localState } from "rxxxt";
import { expectProperty, propertyOf } from "./engines.js";

/** A component that renders again all the time. Its subclass shows `this.ticks` in `#ticks`. */
export class Ticking extends Component {
  ticks = localState(0);

  onInit() {
    this.context.addWorker(async (signal) => {
      for await (const _ of setInterval(25, null, { signal })) this.ticks++;
    });
  }
}

/** Waits until a few more renders have reached the page. */
export async function moreTicks(page) {
  const now = Number(await propertyOf(page, "#ticks", "textContent"));
  await expectProperty(page, "#ticks", "textContent").toSatisfy((text) => Number(text) > now + 2);
}
