import type { PageListener } from "../../shared/protocol.js";
import { describe } from "../view/diagnostics.js";
import { addressOf, type Handler, handlerText, isHandler } from "../view/handler.js";
import type { Instance } from "./instance.js";

export interface Listener {
  readonly owner: Instance;
  readonly selector: string | null;
  readonly type: string;
  readonly handler: Handler;
  readonly address: string;
}

/** A page's listeners on the window (no selector) and on query selectors. */
export class PageListeners {
  /** Whether the runtime has yet to hear of the present list. */
  hasChanged = false;
  #listeners: readonly Listener[] = [];

  add(owner: Instance, selector: string | null, type: string, handler: Handler): void {
    if (!isHandler(handler)) {
      throw new TypeError(`${owner.name} listens to "${type}" with ${describe(handler)}. Pass a function.`);
    }
    if (owner.isGone || this.#listeners.some(matching(owner, selector, type, handler))) return;
    // Closures of the same code have the same address, and differ by their order.
    let address: string;
    let ordinal = 0;
    do address = addressOf(owner.id, ["listener", selector ?? "", ordinal++], type, handler);
    while (this.find(address));
    this.#set(owner, [...this.#listeners, { owner, selector, type, handler, address }]);
  }

  /** Without a handler, it removes all of the owner's for that event. */
  remove(owner: Instance, selector: string | null, type: string, handler: Handler | undefined): void {
    const isMeant = matching(owner, selector, type, handler);
    this.#set(
      owner,
      this.#listeners.filter((listener) => !isMeant(listener)),
    );
  }

  removeGone(): void {
    const left = this.#listeners.filter(({ owner }) => !owner.isGone);
    this.hasChanged ||= left.length < this.#listeners.length;
    this.#listeners = left;
  }

  find(address: string): Listener | undefined {
    return this.#listeners.find((listener) => listener.address === address);
  }

  forRuntime(): PageListener[] {
    // Sorted, since async components add theirs in no fixed order.
    return this.#listeners
      .toSorted((one, other) => (one.address < other.address ? -1 : 1))
      .map(({ selector, type, address, handler }) => [selector, type, handlerText(address, type, handler)]);
  }

  #set(owner: Instance, listeners: readonly Listener[]): void {
    this.#listeners = listeners;
    this.hasChanged = true;
    owner.tree.host.requestFlush();
  }
}

function matching(owner: Instance, selector: string | null, type: string, handler: Handler | undefined) {
  return (listener: Listener): boolean =>
    listener.owner === owner &&
    listener.selector === selector &&
    listener.type === type &&
    (handler === undefined || listener.handler === handler);
}
