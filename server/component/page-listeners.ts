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
  /** Most pages have no listener, and need neither map. */
  #byId: Map<string, RegisteredListener> | undefined;
  #byOwner: Map<Instance, RegisteredListener[]> | undefined;

  add(owner: Instance, selector: string | null, type: string, handler: Handler): void {
    if (!isHandler(handler)) {
      throw new TypeError(`${owner.name} listens to "${type}" with ${describe(handler)}. Pass a function.`);
    }
    if (owner.isUnmounted) return;
    const tracking = currentTracking();
    const render = tracking?.isRender ? tracking : undefined;
    const signature = Signature.of(type, handler);
    const own = this.#byOwner?.get(owner) ?? [];
    const siblings = own.filter(listenerFilter(selector, type, undefined));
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
    const listener = { owner, selector, type, handler, signature, handlerId, render };
    own.push(listener);
    this.#byOwner ??= new Map();
    this.#byOwner.set(owner, own);
    this.#byId ??= new Map();
    this.#byId.set(handlerId, listener);
    this.#noteChange(owner);
  }

  /** Without a handler, it removes all of the owner's listeners for that event. */
  remove(owner: Instance, selector: string | null, type: string, handler: Handler | undefined): void {
    this.#removeWhere(owner, listenerFilter(selector, type, handler));
  }

  removeAll(owner: Instance): void {
    this.#removeWhere(owner, () => true);
  }

  removeUnmounted(): void {
    for (const owner of this.#byOwner?.keys() ?? [])
      if (owner.isUnmounted && this.#drop(owner, () => true)) this.hasChanged = true;
  }

  find(handlerId: string): RegisteredListener | undefined {
    return this.#byId?.get(handlerId);
  }

  forRuntime(): PageListener[] {
    // The list is sorted, since async components add their listeners in no fixed order.
    return [...(this.#byId?.values() ?? [])]
      .sort((one, other) => (one.handlerId < other.handlerId ? -1 : 1))
      .map(({ selector, type, handlerId, signature }) => [selector, type, handlerId + signature.suffix]);
  }

  #removeWhere(owner: Instance, predicate: (listener: RegisteredListener) => boolean): void {
    if (this.#drop(owner, predicate)) this.#noteChange(owner);
  }

  /** Returns whether any listener matched. */
  #drop(owner: Instance, predicate: (listener: RegisteredListener) => boolean): boolean {
    const own = this.#byOwner?.get(owner) ?? [];
    const left = own.filter((listener) => !(predicate(listener) && this.#byId?.delete(listener.handlerId)));
    if (left.length > 0) this.#byOwner?.set(owner, left);
    else this.#byOwner?.delete(owner);
    return left.length < own.length;
  }

  #noteChange(owner: Instance): void {
    this.hasChanged = true;
    owner.tree.host.requestFlush();
  }
}

function listenerFilter(selector: string | null, type: string, handler: Handler | undefined) {
  return (listener: RegisteredListener): boolean =>
    listener.selector === selector &&
    listener.type === type &&
    (handler === undefined || listener.handler === handler);
}
