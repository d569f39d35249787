import { type Activity, currentActivity, Source } from "../state/tracking.js";
import type { Key } from "./paths.js";

/** Which keys an object has. */
export const KEYS: unique symbol = Symbol("keys");
/** Every item of an array, so that a loop costs one subscription and not one for each index. */
export const ITEMS: unique symbol = Symbol("items");
/** Everything in a container, at any depth. */
export const BRANCH: unique symbol = Symbol("branch");

export type Aspect = Key | typeof KEYS | typeof ITEMS | typeof BRANCH;

class AspectSource extends Source {
  constructor(
    readonly owner: Map<Aspect, Source>,
    readonly aspect: Aspect,
  ) {
    super();
  }

  protected onUnread(): void {
    this.owner.delete(this.aspect);
  }
}

/** What renders have read of one container. An entry lasts as long as it has a reader. */
export class Reads extends Map<Aspect, Source> {
  #loopedIn: Activity | undefined;

  track(aspect: Aspect): void {
    const activity = currentActivity();
    if (!activity?.isRender || !activity.reader) return;
    if (activity === this.#loopedIn && aspect !== BRANCH) return;
    if (aspect === ITEMS) this.#loopedIn = activity;
    let source = this.get(aspect);
    if (!source) {
      source = new AspectSource(this, aspect);
      this.set(aspect, source);
    }
    source.add(activity.reader);
  }

  notify(aspect: Aspect): void {
    this.get(aspect)?.notify();
  }

  notifyAll(): void {
    for (const source of this.values()) source.notify();
  }
}
