import {
  currentTracking,
  RenderDependency,
  type Subscriber,
  type TrackingContext,
} from "../state/tracking.js";
import { UsageError } from "../util/errors.js";

/** What the latest renders have put on the page. Any component may render a form's fields, not only its owner. */
export class Rendered<Item> {
  /** Never notifies. A reader that no longer has it has rendered since without any item, or has gone. */
  readonly #mark = new RenderDependency();
  readonly #renders = new Map<Subscriber, { tracking: TrackingContext; items: Item[] }>();

  /** `caller` names the method in the error for a call outside a render. */
  add(item: Item, caller: string): void {
    if (!this.addIfRendering(item))
      throw new UsageError(`${caller}() was called outside a render. Move it there.`);
  }

  addIfRendering(item: Item): boolean {
    const tracking = currentTracking();
    if (!tracking?.isRender || !tracking.subscriber) return false;
    const render = this.#renders.get(tracking.subscriber);
    if (render?.tracking === tracking) render.items.push(item);
    else this.#renders.set(tracking.subscriber, { tracking, items: [item] });
    this.#mark.track();
    return true;
  }

  items(): Item[] {
    for (const reader of this.#renders.keys()) {
      if (!reader.sources?.includes(this.#mark)) this.#renders.delete(reader);
    }
    return [...this.#renders.values()].flatMap(({ items }) => items);
  }
}
