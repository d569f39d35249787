import { currentTracking } from "../state/tracking.js";
import { type Container, isContainer, isList, memberOf } from "./data.js";
import type { Key, Path } from "./paths.js";
import { type Aspect, Reads } from "./reads.js";

const places = new WeakMap<object, Place>();

/** What a store knows about one of its containers. It is made when the container is first reached. */
export class Place {
  /** Unset at the root, and once the container has been taken out of its parent. */
  parent: Place | undefined;
  /** In an array, where it was last seen: items move without being told. */
  #key: Key = "";
  readonly root: Place;
  proxy: Container | undefined;
  reads: Reads | undefined;
  /** The copy that stands in for it while it is out of the store. */
  successor: Place | undefined;
  /** At the top of a copy that is in no store, and that nothing can bring back by an undo. */
  isLoose = false;
  /** Ranks the keys of an object, so that an undone delete can put its key back in order. */
  ranks: { next: number; byKey: Map<Key, number> } | undefined;

  constructor(
    readonly data: Container,
    root?: Place,
  ) {
    this.root = root ?? this;
    places.set(data, this);
  }

  static of(value: unknown): Place | undefined {
    return typeof value === "object" && value !== null ? places.get(value) : undefined;
  }

  /** The place of a member, if that is a container. */
  child(key: Key): Place | undefined {
    const value = memberOf(this.data, key);
    if (!isContainer(value)) return undefined;
    const child = places.get(value) ?? new Place(value, this.root);
    child.parent = this;
    child.#key = isList(this.data) ? Number(key) : key;
    return child;
  }

  get key(): Key {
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

  get top(): Place {
    return this.parent?.top ?? this;
  }

  get isInStore(): boolean {
    return this.top === this.root;
  }

  /** From its top. */
  get path(): Path {
    const path: Key[] = [];
    for (let place: Place = this; place.parent; place = place.parent) path.push(place.key);
    return path.reverse();
  }

  /** Itself, or the copy that it has moved into. */
  get current(): Place {
    let current: Place = this;
    while (current.successor && !current.isInStore) current = current.successor;
    this.successor = current === this ? undefined : current;
    return current;
  }

  track(aspect: Aspect): void {
    if (!currentTracking()?.isRender) return;
    this.reads ??= new Reads();
    this.reads.track(aspect);
  }

  /** Visits it and the places that exist below it. */
  visit(visitor: (place: Place) => void): void {
    visitor(this);
    for (const member of Object.values(this.data)) Place.of(member)?.visit(visitor);
  }
}
