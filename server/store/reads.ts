import { currentTracking, RenderDependency, type TrackingContext } from "../state/tracking.js";
import type { Key } from "./paths.js";

/** Which keys an object has. */
export const KEYS: unique symbol = Symbol("keys");
/** Every item of an array, so that a loop costs one subscription and not one for each index. */
export const ITEMS: unique symbol = Symbol("items");
/** Everything in a container, at any depth. */
export const BRANCH: unique symbol = Symbol("branch");

export type Aspect = Key | typeof KEYS | typeof ITEMS | typeof BRANCH;

class AspectSource extends RenderDependency {
  constructor(
    readonly owner: Map<Aspect, RenderDependency>,
    readonly aspect: Aspect,
  ) {
    super();
  }

  protected onUnread(): void {
    this.owner.delete(this.aspect);
  }
}

/** What renders have read of one container. An entry lasts as long as it has a reader. */
export class Reads extends Map<Aspect, RenderDependency> {
  #loopedIn: TrackingContext | undefined;

  track(aspect: Aspect): void {
    const tracking = currentTracking();
    if (!tracking?.isRender || !tracking.subscriber) return;
    if (tracking === this.#loopedIn && aspect !== BRANCH) return;
    if (aspect === ITEMS) this.#loopedIn = tracking;
    let source = this.get(aspect);
    if (!source) {
      source = new AspectSource(this, aspect);
      this.set(aspect, source);
    }
    source.add(tracking.subscriber);
  }

  notify(aspect: Aspect): void {
    this.get(aspect)?.notify();
  }

  notifyAll(): void {
    for (const source of this.values()) source.notify();
  }
}
