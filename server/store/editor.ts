import { isDevelopment } from "../util/errors.js";
import { copyData, isContainer, isList } from "./data.js";
import { Journal } from "./journal.js";
import { apply, type Operation } from "./operations.js";
import { formatPath, type Key, type Path } from "./paths.js";
import { Place } from "./place.js";
import type { Tree } from "./tree.js";

/** The place behind each proxy, of any store. */
export const placesOfProxies = new WeakMap<object, Place>();

const unwrap = (value: object): object => placesOfProxies.get(value)?.current.data ?? value;

/** Makes one write to one container. Values are copied in, so no one can change them behind the store's back. */
export class Editor {
  readonly #tree: Tree;
  readonly #place: Place;
  readonly path: Path;
  /** The copies that were made of the store's own containers, with their originals. */
  #originals: Map<object, Place> | undefined;

  constructor(tree: Tree, place: Place) {
    this.#tree = tree;
    const { top } = place.current;
    if (top !== tree.root && !top.isLoose) this.#loosen(top);
    this.#place = place.current;
    this.path = this.#place.path;
  }

  set(key: Key, value: unknown, kind: "set" | "default" = "set"): void {
    this.#perform([kind, this.path, key, this.#copy(value, key)], [key]);
    if (kind === "set" && isEmptyPlain(value)) warnIfFilled(value, this.#tree.label, [...this.path, key]);
  }

  delete(key: Key): void {
    this.#perform(["delete", this.path, key]);
  }

  /** Without a start it pushes, which keeps what other nodes push meanwhile. */
  splice(start: number | undefined, count: number, items: readonly unknown[]): void {
    const indexes = items.map((_, offset) => (start ?? (this.#place.data.length as number)) + offset);
    const copies = items.map((item, offset) => this.#copy(item, indexes[offset]));
    this.#perform(
      start === undefined ? ["push", this.path, copies] : ["splice", this.path, start, count, copies],
      indexes,
    );
  }

  order(oldIndexes: number[]): void {
    this.#perform(["order", this.path, oldIndexes]);
  }

  /** What has left the store is a plain object to its holder. An undo may need the original, so it gets a copy. */
  #loosen(top: Place): void {
    const loose = new Place(this.#copy(top.data), top.root);
    loose.isLoose = true;
    this.#follow(loose);
    this.#originals = undefined;
  }

  #copy<Value>(value: Value, key?: Key): Value {
    if (typeof value === "string" || typeof value === "number") return value;
    return copyData(value, key === undefined ? [] : [...this.path, key], {
      label: this.#tree.label,
      unwrap,
      onCopy: (original, copy) => {
        const place = Place.of(original);
        if (place?.root !== this.#tree.root) return;
        this.#originals ??= new Map();
        this.#originals.set(copy, place);
      },
    });
  }

  #perform(operation: Operation, keys: readonly Key[] = []): void {
    const followMoves = (): void => {
      if (!this.#originals) return;
      for (const key of keys) {
        const copy = this.#place.child(key);
        const isSibling = copy && this.#originals.get(copy.data)?.parent === this.#place;
        this.#follow(copy, operation[0] === "set" && isList(this.#place.data) && isSibling);
      }
    };
    const { top } = this.#place;
    if (!top.isLoose) this.#tree.write(operation, followMoves);
    else {
      apply(top, operation, { journal: new Journal(top) }, true);
      followMoves();
    }
  }

  /**
   * An object that is copied in and is no longer anywhere else has moved, as by `rows = rows.filter(…)`.
   * In a swap, `[rows[0], rows[1]] = [rows[1], rows[0]]`, it leaves its old place only with the next write.
   */
  #follow(copy: Place | undefined, isSwap = false): void {
    if (!copy) return;
    const original = this.#originals?.get(copy.data);
    if (original && !original.isInStore && (copy.isInStore || !original.top.isLoose))
      original.successor = copy;
    else if (original?.isInStore && isSwap) original.successor = copy;
    for (const key of Object.keys(copy.data)) this.#follow(copy.child(key), isSwap);
  }
}

function isEmptyPlain(value: unknown): value is object {
  if (!isContainer(value) || placesOfProxies.has(value)) return false;
  return (isList(value) ? value : Object.keys(value)).length === 0;
}

let hasWarned = false;

/** `(state.rooms[id] ??= []).push(x)` pushes to the array that was assigned, and not to the store's copy. */
function warnIfFilled(value: object, label: string, path: Path): void {
  if (hasWarned || !isDevelopment()) return;
  queueMicrotask(() => {
    if (hasWarned || isEmptyPlain(value)) return;
    hasWarned = true;
    console.warn(
      `rxxxt: ${label} took a copy of the value for "${formatPath(path)}", and the original was filled ` +
        "afterwards. Read it back from the store before you change it, or use setDefault(), which returns it.",
    );
  });
}
