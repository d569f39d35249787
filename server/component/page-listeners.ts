import type { PageListener } from "../../shared/protocol.js";
import { currentTracking, type TrackingContext } from "../state/tracking.js";
import { describe } from "../util/errors.js";
import { type Handler, isHandler, Signature } from "../view/handler.js";
import { hashOf } from "../view/hash.js";
import type { Instance } from "./instance.js";

export interface Listener {
  readonly owner: Instance;
  readonly selector: string | null;
  readonly type: string;
  handler: Handler;
  readonly signature: Signature;
  readonly address: string;
  /** The render that added it, if one did. */
  render: TrackingContext | undefined;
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
    if (owner.isUnmounted) return;
    const tracking = currentTracking();
    const render = tracking?.isRender ? tracking : undefined;
    const signature = Signature.of(type, handler);
    const siblings = this.#listeners.filter(matching(owner, selector, type, undefined));
    // Each render makes its closures anew. They take the place of the last render's, and do not pile up.
    const same =
      siblings.find((listener) => listener.handler === handler) ??
      siblings.find(
        (listener) =>
          render && listener.render && listener.render !== render && signature.equals(listener.signature),
      );
    if (same) {
      same.handler = handler;
      same.render &&= render;
      return;
    }
    // Closures of the same code have the same address, and differ by their order.
    let address: string;
    let ordinal = 0;
    do address = signature.addressAt(owner.id, hashOf(owner.id, "listener", selector ?? "", ordinal++));
    while (this.find(address));
    this.#set(owner, [...this.#listeners, { owner, selector, type, handler, signature, address, render }]);
  }

  /** Without a handler, it removes all of the owner's for that event. */
  remove(owner: Instance, selector: string | null, type: string, handler: Handler | undefined): void {
    this.#removeWhere(owner, matching(owner, selector, type, handler));
  }

  removeAll(owner: Instance): void {
    this.#removeWhere(owner, (listener) => listener.owner === owner);
  }

  removeGone(): void {
    const left = this.#listeners.filter(({ owner }) => !owner.isUnmounted);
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
      .map(({ selector, type, address, signature }) => [selector, type, address + signature.suffix]);
  }

  #removeWhere(owner: Instance, isMeant: (listener: Listener) => boolean): void {
    const left = this.#listeners.filter((listener) => !isMeant(listener));
    if (left.length < this.#listeners.length) this.#set(owner, left);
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
