import type { PageListener } from "../../shared/protocol.js";
import { currentTracking, type TrackingContext } from "../state/tracking.js";
import { describe } from "../util/errors.js";
import { type Handler, isHandler, Signature } from "../view/handler.js";
import { hashOf } from "../view/hash.js";
import type { Instance } from "./instance.js";

export interface RegisteredListener {
  readonly owner: Instance;
  readonly selector: string | null;
  readonly type: string;
  handler: Handler;
  readonly signature: Signature;
  readonly handlerId: string;
  /** The render that added it, if one did. */
  render: TrackingContext | undefined;
}

/** A page's listeners on the window (no selector) and on query selectors. */
export class PageListeners {
  /** Whether the list has changed since it was last sent to the runtime. */
  hasChanged = false;
  #listeners: readonly RegisteredListener[] = [];

  add(owner: Instance, selector: string | null, type: string, handler: Handler): void {
    if (!isHandler(handler)) {
      throw new TypeError(`${owner.name} listens to "${type}" with ${describe(handler)}. Pass a function.`);
    }
    if (owner.isUnmounted) return;
    const tracking = currentTracking();
    const render = tracking?.isRender ? tracking : undefined;
    const signature = Signature.of(type, handler);
    const siblings = this.#listeners.filter(listenerFilter(owner, selector, type, undefined));
    // Each render creates new closures. They replace those of the last render, so that listeners do not pile up.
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
    // Closures of the same source would have the same handler id, so an ordinal tells them apart.
    let handlerId: string;
    let ordinal = 0;
    do handlerId = signature.idAt(owner.id, hashOf(owner.id, "listener", selector ?? "", ordinal++));
    while (this.find(handlerId));
    this.#set(owner, [...this.#listeners, { owner, selector, type, handler, signature, handlerId, render }]);
  }

  /** Without a handler, it removes all of the owner's listeners for that event. */
  remove(owner: Instance, selector: string | null, type: string, handler: Handler | undefined): void {
    this.#removeWhere(owner, listenerFilter(owner, selector, type, handler));
  }

  removeAll(owner: Instance): void {
    this.#removeWhere(owner, (listener) => listener.owner === owner);
  }

  removeUnmounted(): void {
    const left = this.#listeners.filter(({ owner }) => !owner.isUnmounted);
    this.hasChanged ||= left.length < this.#listeners.length;
    this.#listeners = left;
  }

  find(handlerId: string): RegisteredListener | undefined {
    return this.#listeners.find((listener) => listener.handlerId === handlerId);
  }

  forRuntime(): PageListener[] {
    // The list is sorted, since async components add their listeners in no fixed order.
    return this.#listeners
      .toSorted((one, other) => (one.handlerId < other.handlerId ? -1 : 1))
      .map(({ selector, type, handlerId, signature }) => [selector, type, handlerId + signature.suffix]);
  }

  #removeWhere(owner: Instance, predicate: (listener: RegisteredListener) => boolean): void {
    const left = this.#listeners.filter((listener) => !predicate(listener));
    if (left.length < this.#listeners.length) this.#set(owner, left);
  }

  #set(owner: Instance, listeners: readonly RegisteredListener[]): void {
    this.#listeners = listeners;
    this.hasChanged = true;
    owner.tree.host.requestFlush();
  }
}

function listenerFilter(
  owner: Instance,
  selector: string | null,
  type: string,
  handler: Handler | undefined,
) {
  return (listener: RegisteredListener): boolean =>
    listener.owner === owner &&
    listener.selector === selector &&
    listener.type === type &&
    (handler === undefined || listener.handler === handler);
}
