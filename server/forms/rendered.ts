import { type Activity, currentActivity, type Reader, Source } from "../state/tracking.js";
import { Mistake } from "../view/diagnostics.js";

/** What the latest renders have put on the page. Any component may render a form's fields, not only its owner. */
export class Rendered<Item> {
  /** Never notifies. A reader that no longer has it has rendered since without any item, or has gone. */
  readonly #mark = new Source();
  readonly #renders = new Map<Reader, { activity: Activity; items: Item[] }>();

  /** `caller` names the method in the error for a call outside a render. */
  add(item: Item, caller: string): void {
    if (!this.addIfRendering(item))
      throw new Mistake(`${caller}() was called outside a render. Move it there.`);
  }

  addIfRendering(item: Item): boolean {
    const activity = currentActivity();
    if (!activity?.isRender || !activity.reader) return false;
    const render = this.#renders.get(activity.reader);
    if (render?.activity === activity) render.items.push(item);
    else this.#renders.set(activity.reader, { activity, items: [item] });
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
