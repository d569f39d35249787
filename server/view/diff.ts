import { itemsThatStay } from "../../shared/moves.js";
import type { Hash } from "./hash.js";
import { type Content, type Key, keyOf, Raw, VComponent, VElement, VGroup } from "./nodes.js";
import { type Changes, NOT_MOVING, Operations } from "./operations.js";
import { Head, type Shape } from "./shape.js";
import {
  childrenAt,
  endOf,
  keyAt,
  listMark,
  Recorder,
  record,
  settle,
  type Tape,
  View,
  valuesAt,
  widthOf,
} from "./tape.js";

/** Takes over every waiting render below `root`, and returns what the page must do to show them. */
export function diff(root: View): Changes {
  const operations = new Operations();
  update(root, operations);
  return operations.finish();
}

function update(view: View, operations: Operations): void {
  if (!view.isStale) operations.keep(view.width);
  else if (view.next !== undefined) new Comparison(view, operations).run(view.next);
  else {
    updateBelow(view.tape, 0, operations);
    settle(view);
  }
}

/** Passes over an entry that did not render again, to reach the views in it that did. Returns its end. */
function updateBelow(tape: Tape, start: number, operations: Operations): number {
  const head = tape[start];
  if (!(head instanceof Head)) {
    if (head instanceof View) update(head, operations);
    else if (head !== null) operations.keep(1);
    return start + 1;
  }
  const { shape } = head;
  let at = childrenAt(head, start);
  if (shape?.isFrozen) {
    at = endOf(tape, start);
    for (const slot of tape.slice(start, at)) if (slot instanceof View) record(slot);
  } else {
    const outer = shape ? operations.enter(shape.tag) : NOT_MOVING;
    if (head.hasUnkeyedItems) operations.keep(1);
    for (let left = head.count; left > 0; left--) at = updateBelow(tape, at, operations);
    if (shape) operations.leave(outer);
  }
  if (shape) operations.keep(1);
  return at;
}

/** Tells a child from its siblings: its key, or else its index. No key can equal an index. */
const identityOf = (key: Key | undefined, index: number): Key =>
  key === undefined ? -1 - index : typeof key === "number" && key < 0 ? `\0${key}` : key;

/** Reads a view's old tape beside its new render, and records the new tape on the way. */
class Comparison {
  readonly #view: View;
  readonly #old: Tape;
  readonly #recorder: Recorder;
  readonly #operations: Operations;
  /** The next slot of the old tape. */
  #at = 0;

  constructor(view: View, operations: Operations) {
    this.#view = view;
    this.#old = view.tape;
    this.#recorder = new Recorder(view);
    this.#operations = operations;
  }

  run(content: Content): void {
    this.#children(1, [content], this.#view.origin);
    this.#recorder.finish();
  }

  #children(oldCount: number, children: readonly Content[], parent: Hash): void {
    const shared = Math.min(oldCount, children.length);
    let index = 0;
    for (; index < shared; index++) {
      const child = children[index];
      if (this.#keepIfSame(child)) continue;
      if (keyAt(this.#old, this.#at) !== keyOf(child)) {
        this.#reorder(index, oldCount, children, parent);
        return;
      }
      this.#child(child, parent, index);
    }
    for (let left = oldCount - index; left > 0; left--) this.#remove();
    for (; index < children.length; index++) this.#insert(children[index], parent, index);
  }

  #keepIfSame(content: Content): boolean {
    const recorder = this.#recorder;
    const { taken } = recorder;
    const start = this.#at;
    const end = endIfSame(this.#old, start, content, recorder);
    if (end === DIFFERS) {
      recorder.taken = taken;
      return false;
    }
    this.#operations.keep(content instanceof VElement ? 1 : widthOf(this.#old, start));
    recorder.copy(start, end);
    this.#at = end;
    return true;
  }

  /** Matches the children from `first` on by key, or by index where they have none. */
  #reorder(first: number, oldCount: number, children: readonly Content[], parent: Hash): void {
    const old = this.#old;
    const operations = this.#operations;
    this.#recorder.diverge();
    const starts: number[] = [];
    const nodeIndexes: number[] = [];
    const unmatched = new Map<Key, number>();
    let end = this.#at;
    let endIndex = operations.index;
    for (let index = first; index < oldCount; index++) {
      if (old[end] !== null) unmatched.set(identityOf(keyAt(old, end), index), starts.length);
      starts.push(end);
      nodeIndexes.push(endIndex);
      endIndex += widthOf(old, end);
      end = endOf(old, end);
    }
    const seek = (position: number): void => {
      this.#at = starts[position];
      operations.index = nodeIndexes[position];
    };

    const positions = children.slice(first).map((child, offset) => {
      const identity = identityOf(keyOf(child), first + offset);
      const position = child === null ? undefined : unmatched.get(identity);
      if (position !== undefined) unmatched.delete(identity);
      return position ?? -1;
    });
    let gap = operations.index;
    for (const position of unmatched.values()) {
      seek(position);
      this.#remove();
    }

    const outerTarget = operations.movingTo;
    const stays = itemsThatStay(positions);
    positions.forEach((position, offset) => {
      const index = first + offset;
      operations.movingTo = outerTarget !== NOT_MOVING || stays[offset] ? outerTarget : gap;
      if (position < 0) this.#insert(children[index], parent, index);
      else {
        seek(position);
        if (!this.#keepIfSame(children[index])) this.#child(children[index], parent, index);
        if (stays[offset]) gap = operations.index;
      }
    });
    operations.movingTo = outerTarget;
    operations.index = endIndex;
    this.#at = end;
  }

  #remove(): void {
    this.#recorder.diverge();
    this.#operations.remove(widthOf(this.#old, this.#at));
    this.#at = endOf(this.#old, this.#at);
  }

  #insert(content: Content, parent: Hash, index: number): void {
    const recorder = this.#recorder;
    recorder.diverge();
    const start = recorder.length;
    recorder.entry(content);
    if (widthOf(recorder.tape, start) > 0)
      this.#operations.insert().write(this.#view.id, recorder.tape, start, parent, index);
  }

  /** Compares the next old entry with a child that has the same key or index. */
  #child(content: Content, parent: Hash, index: number): void {
    const head = this.#old[this.#at];
    if (!this.#isSameKind(head, content)) {
      this.#remove();
      this.#insert(content, parent, index);
    } else if (content instanceof VElement)
      this.#element(head as Head, content, parent.step(content.key, index));
    else if (content instanceof VGroup) this.#group(head as Head, content, parent.step(content.key, index));
    else {
      this.#at++;
      if (content instanceof VComponent) update(this.#recorder.takeView(), this.#operations);
      else this.#leaf(head as typeof content, content);
    }
  }

  #isSameKind(head: Tape[number], content: Content): boolean {
    if (content instanceof VElement || content instanceof VGroup) {
      const { shape } = content.head;
      return (
        head instanceof Head && head.shape?.tag === shape?.tag && head.shape?.isFrozen === shape?.isFrozen
      );
    }
    if (typeof content === "string") return typeof head === "string";
    if (content === null) return head === null;
    return content instanceof Raw ? head instanceof Raw : head === this.#recorder.nextView;
  }

  /** They differ, or the fast path would have kept the old one. */
  #leaf(old: string | Raw | null, content: string | Raw | null): void {
    this.#recorder.put(content);
    if (typeof content === "string") this.#operations.setText(old as string, content);
    else this.#operations.replaceRaw((content as Raw).html);
    this.#operations.keep(1);
  }

  /** Goes on to the children, in the old tape and in the new. */
  #passHead(old: Head, node: VElement | VGroup): void {
    if (old.slots !== node.head.slots) this.#recorder.diverge();
    this.#recorder.head(node);
    this.#at = childrenAt(old, this.#at);
  }

  #group(old: Head, group: VGroup, place: Hash): void {
    const operations = this.#operations;
    const { hasUnkeyedItems, count } = group.head;
    this.#passHead(old, group);
    if (hasUnkeyedItems && old.hasUnkeyedItems) {
      if (old.count !== count) operations.setText("", listMark(place, count));
      operations.keep(1);
    } else if (hasUnkeyedItems) operations.insert().comment(listMark(place, count));
    else if (old.hasUnkeyedItems) operations.remove(1);
    this.#children(old.count, group.children, place);
  }

  #element(old: Head, element: VElement, place: Hash): void {
    const operations = this.#operations;
    const { shape } = element;
    this.#attributes(old, element, place);
    this.#passHead(old, element);
    if (shape.isFrozen) {
      this.#recorder.diverge();
      for (let left = old.count; left > 0; left--) this.#at = endOf(this.#old, this.#at);
      for (const child of element.children) this.#recorder.entry(child);
    } else {
      const outer = operations.enter(shape.tag);
      this.#children(old.count, element.children, place);
      operations.leave(outer);
    }
    operations.keep(1);
  }

  #attributes(old: Head, { shape, values }: VElement, place: Hash): void {
    const operations = this.#operations;
    const oldShape = old.shape as Shape;
    if (oldShape !== shape) {
      for (const { name } of oldShape.attributes)
        if (shape.indexOf(name) < 0) operations.setAttribute(name, null);
    }
    for (let index = 0; index < values.length; index++) {
      const { name, signature } = shape.attributes[index];
      const oldIndex = oldShape === shape ? index : oldShape.indexOf(name);
      if (!signature) {
        if (oldIndex < 0 || this.#old[valuesAt(old, this.#at) + oldIndex] !== values[index])
          operations.setAttribute(name, values[index] as string);
      } else if (oldIndex < 0 || !signature.equals(oldShape.attributes[oldIndex].signature))
        operations.setAttribute(name, signature.addressAt(this.#view.id, place) + signature.suffix);
    }
  }
}

export const DIFFERS = -1;

/**
 * The diff's fast path. If the entry at `start` shows just what `content` does, it takes the new handlers and
 * returns the entry's end. A long list has a head of its own, and so differs at once: its items are tried singly.
 */
export function endIfSame(tape: Tape, start: number, content: Content, recorder: Recorder): number {
  if (typeof content === "string") return content === tape[start] ? start + 1 : DIFFERS;
  const isElement = content instanceof VElement;
  if (!isElement && !(content instanceof VGroup))
    return isSameLeaf(tape[start], content, recorder) ? start + 1 : DIFFERS;
  const { head, key } = content;
  let at = start + 1;
  if (tape[start] !== head || (key !== undefined && tape[at++] !== key)) return DIFFERS;
  const end = childrenAt(head, start);
  if (isElement) {
    const values = content.valueOrValues;
    for (let index = 0; at < end; at++) {
      const value = Array.isArray(values) ? values[index++] : values;
      // The head says that the code is the same. The closure is not.
      if (typeof value !== "string") tape[at] = value;
      else if (value !== tape[at]) return DIFFERS;
    }
  }
  const children = isElement ? content.childOrChildren : content.children;
  if (!Array.isArray(children)) return endIfSame(tape, at, children as Content, recorder);
  for (let index = 0; index < children.length && at !== DIFFERS; index++)
    at = endIfSame(tape, at, children[index], recorder);
  return at;
}

function isSameLeaf(slot: Tape[number], content: VComponent | Raw | null, recorder: Recorder): boolean {
  if (!(content instanceof VComponent))
    return slot === content || (slot instanceof Raw && content instanceof Raw && slot.html === content.html);
  const view = recorder.nextView;
  recorder.taken++;
  return slot === view && !view.isStale;
}
