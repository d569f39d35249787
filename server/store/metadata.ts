import { currentTracking, RenderDependency, type TrackingContext } from "../state/tracking.js";
import { type Container, isContainer, isList, memberOf } from "./data.js";
import type { KeyPath, PathKey } from "./paths.js";

/** A dependency on the set of an object's keys. */
export const KEYS: unique symbol = Symbol("keys");
/** A dependency on every item of an array, so that a loop costs one subscription. */
export const ITEMS: unique symbol = Symbol("items");
/** A dependency on everything in a container, at any depth. */
export const BRANCH: unique symbol = Symbol("branch");

export type Aspect = PathKey | typeof KEYS | typeof ITEMS | typeof BRANCH;

class AspectDependency extends RenderDependency {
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

/** The render dependencies on one container. An entry lasts as long as it has a subscriber. */
export class ReadDependencies extends Map<Aspect, RenderDependency> {
  #loopedIn: TrackingContext | undefined;

  track(aspect: Aspect): void {
    const tracking = currentTracking();
    if (!tracking?.isRender || !tracking.subscriber) return;
    if (tracking === this.#loopedIn && aspect !== BRANCH) return;
    if (aspect === ITEMS) this.#loopedIn = tracking;
    let dependency = this.get(aspect);
    if (!dependency) {
      dependency = new AspectDependency(this, aspect);
      this.set(aspect, dependency);
    }
    dependency.add(tracking.subscriber);
  }

  notify(aspect: Aspect): void {
    this.get(aspect)?.notify();
  }

  notifyAll(): void {
    for (const dependency of this.values()) dependency.notify();
  }
}

const metaByContainer = new WeakMap<object, ContainerMeta>();

/** The store's metadata for one container. It is created on first access. */
export class ContainerMeta {
  /** It is undefined at the root, and after the container is removed from its parent. */
  parent: ContainerMeta | undefined;
  /** In an array, this is only the last known index: a splice does not update it. */
  #key: PathKey = "";
  readonly root: ContainerMeta;
  proxy: Container | undefined;
  reads: ReadDependencies | undefined;
  /** The copy that accesses are forwarded to while this container is out of the store. */
  successor: ContainerMeta | undefined;
  /** The container that another node has put in this one's place. Writes follow it, and reads do not. */
  replacement: ContainerMeta | undefined;
  /** Marks the top of what another node has taken out of the store. */
  removal: "removed" | "replaced" | undefined;
  /** Identifies each item of an array through moves, since a number or a string has no identity of its own. */
  slots: number[] | undefined;
  /** Marks the top of a copy that is in no store, and that no rollback can restore. */
  isDetached = false;
  /** Ranks the keys of an object, so that an undone delete can put its key back in order. */
  ranks: { next: number; byKey: Map<PathKey, number> } | undefined;

  constructor(
    readonly data: Container,
    root?: ContainerMeta,
  ) {
    this.root = root ?? this;
    metaByContainer.set(data, this);
  }

  static of(value: unknown): ContainerMeta | undefined {
    return typeof value === "object" && value !== null ? metaByContainer.get(value) : undefined;
  }

  /** Returns the metadata of a member, if that member is a container. */
  child(key: PathKey, value: unknown = memberOf(this.data, key)): ContainerMeta | undefined {
    const child = ContainerMeta.of(value) ?? (isContainer(value) && new ContainerMeta(value, this.root));
    if (!child) return undefined;
    child.parent = this;
    child.removal = undefined;
    child.#key = isList(this.data) ? Number(key) : key;
    return child;
  }

  get key(): PathKey {
    const siblings = this.parent?.data;
    if (!isList(siblings)) return this.#key;
    const last = this.#key as number;
    for (let distance = 0; distance <= last + siblings.length; distance++) {
      if (distance <= last && siblings[last - distance] === this.data) this.#key = last - distance;
      else if (siblings[last + distance] === this.data) this.#key = last + distance;
      else continue;
      break;
    }
    return this.#key;
  }

  get top(): ContainerMeta {
    return this.parent?.top ?? this;
  }

  get isInStore(): boolean {
    return this.top === this.root;
  }

  /** The path from `top` to this container. */
  get path(): KeyPath {
    const path: PathKey[] = [];
    for (let meta: ContainerMeta = this; meta.parent; meta = meta.parent) path.push(meta.key);
    return path.reverse();
  }

  /** This container, or the copy that it has moved into. */
  get current(): ContainerMeta {
    if (!this.successor) return this;
    let current: ContainerMeta = this;
    while (current.successor && !current.isInStore) current = current.successor;
    this.successor = current === this ? undefined : current;
    return current;
  }

  /** The container in the store that a write to this one must reach, if there is one. */
  get latest(): ContainerMeta | undefined {
    let latest: ContainerMeta | undefined = this;
    while (latest && !latest.isInStore) latest = latest.replacement ?? latest.successor;
    return latest;
  }

  /** Reads follow only an equal replacement, so a listener can still compare an old value with the new. */
  replaceWith(replacement: ContainerMeta, isEqual: boolean): void {
    this.replacement = replacement;
    this.successor = isEqual ? replacement : undefined;
  }

  track(aspect: Aspect): void {
    if (!currentTracking()?.isRender) return;
    this.reads ??= new ReadDependencies();
    this.reads.track(aspect);
  }

  /** Visits this container, and each descendant that has metadata. */
  visit(visitor: (meta: ContainerMeta) => void): void {
    visitor(this);
    for (const member of Object.values(this.data)) ContainerMeta.of(member)?.visit(visitor);
  }
}
