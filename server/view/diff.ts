import { itemsThatStay } from "../../shared/moves.js";
import { type Handler, isSameOnPage } from "./handler.js";
import { handlerValue } from "./html.js";
import { type Content, type Key, keyOf, VComponent, VElement, VGroup } from "./nodes.js";
import { type Changes, NOT_MOVING, Operations } from "./operations.js";
import { Raw } from "./raw.js";
import { Recorder, record, settle } from "./record.js";
import { Shape, type Value } from "./shape.js";
import { endOf, keyAt, listMark, pastKey, stepOf, type Tape, UNKEYED, View, widthOf } from "./tape.js";

/** Takes over every waiting render below `root`, and returns what the page must do to show them. */
export function diff(root: View): Changes {
  const operations = new Operations();
  update(root, operations);
  return operations.finish();
}

function update(view: View, operations: Operations): void {
  if (!view.isStale) operations.keep(view.width);
  else if (view.next !== undefined) settle(view, new Comparison(view, operations).run(view.next));
  else {
    updateBelow(view.tape, 0, operations);
    settle(view, view.tape);
  }
}

/** Passes over an entry that did not render again, to reach the views in it that did. Returns its end. */
function updateBelow(tape: Tape, start: number, operations: Operations): number {
  let at = pastKey(tape, start);
  const head = tape[at++];
  if (head instanceof Shape) {
    if (head.isFrozen) {
      const end = endOf(tape, start);
      for (const slot of tape.slice(at, end)) if (slot instanceof View) record(slot);
      operations.keep(1);
      return end;
    }
    at += head.attributes.length;
    const outer = operations.enter(head.tag);
    for (let left = tape[at++] as number; left > 0; left--) at = updateBelow(tape, at, operations);
    operations.leave(outer);
    operations.keep(1);
  } else if (typeof head === "number") {
    if (head === UNKEYED) operations.keep(1);
    for (let left = tape[at++] as number; left > 0; left--) at = updateBelow(tape, at, operations);
  } else if (head instanceof View) update(head, operations);
  else if (head !== null) operations.keep(1);
  return at;
}

/** Reads a view's old tape beside its new render, and records the new tape on the way. */
class Comparison {
  readonly #viewId: string;
  readonly #old: Tape;
  readonly #recorder: Recorder;
  readonly #operations: Operations;
  readonly #place: Key[] = [];
  /** The next slot of the old tape. */
  #at = 0;

  constructor(view: View, operations: Operations) {
    this.#viewId = view.id;
    this.#old = view.tape;
    this.#recorder = new Recorder(view);
    this.#operations = operations;
  }

  run(content: Content): Tape {
    this.#children(1, [content]);
    return this.#recorder.tape.slice();
  }

  #children(oldCount: number, children: readonly Content[]): void {
    const shared = Math.min(oldCount, children.length);
    let index = 0;
    for (; index < shared && keyAt(this.#old, this.#at) === keyOf(children[index]); index++) {
      this.#child(children[index], index);
    }
    if (index < shared) {
      this.#reorder(index, oldCount, children);
      return;
    }
    for (let left = oldCount - index; left > 0; left--) this.#remove();
    for (; index < children.length; index++) this.#insert(children[index], index);
  }

  /** Matches the children from `first` on by key, or by index where they have none. */
  #reorder(first: number, oldCount: number, children: readonly Content[]): void {
    const old = this.#old;
    const operations = this.#operations;
    const starts: number[] = [];
    const nodeIndexes: number[] = [];
    const unmatched = new Map<Key, number>();
    let end = this.#at;
    let endIndex = operations.index;
    for (let index = first; index < oldCount; index++) {
      if (old[end] !== null) unmatched.set(stepOf(keyAt(old, end), index), starts.length);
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
      const step = stepOf(keyOf(child), first + offset);
      const position = child === null ? undefined : unmatched.get(step);
      if (position !== undefined) unmatched.delete(step);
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
      if (position < 0) this.#insert(children[index], index);
      else {
        seek(position);
        this.#child(children[index], index);
        if (stays[offset]) gap = operations.index;
      }
    });
    operations.movingTo = outerTarget;
    operations.index = endIndex;
    this.#at = end;
  }

  #remove(): void {
    this.#operations.remove(widthOf(this.#old, this.#at));
    this.#at = endOf(this.#old, this.#at);
  }

  #insert(content: Content, index: number): void {
    const { tape } = this.#recorder;
    const start = tape.length;
    this.#recorder.entry(content);
    if (widthOf(tape, start) === 0) return;
    this.#operations
      .insert()
      .write(this.#viewId, tape, start, [...this.#place, stepOf(keyOf(content), index)]);
  }

  /** Compares the next old entry with a child that has the same key or index. */
  #child(content: Content, index: number): void {
    const at = pastKey(this.#old, this.#at);
    const head = this.#old[at];
    if (!this.#isSameKind(head, content)) {
      this.#remove();
      this.#insert(content, index);
      return;
    }
    this.#at = at + 1;
    this.#recorder.key(content);
    if (content instanceof VElement || content instanceof VGroup) {
      this.#recorder.head(content);
      this.#place.push(stepOf(content.key, index));
      if (content instanceof VElement) this.#element(head as Shape, content);
      else this.#group(head === UNKEYED, content);
      this.#place.pop();
    } else if (content instanceof VComponent) update(this.#recorder.takeView(), this.#operations);
    else this.#leaf(head as typeof content, content);
  }

  #isSameKind(head: Tape[number], content: Content): boolean {
    if (content instanceof VElement) {
      const { shape } = content;
      return (
        head === shape ||
        (head instanceof Shape && head.tag === shape.tag && head.isFrozen === shape.isFrozen)
      );
    }
    if (typeof content === "string") return typeof head === "string";
    if (content === null) return head === null;
    if (content instanceof VGroup) return typeof head === "number";
    return content instanceof Raw ? head instanceof Raw : head === this.#recorder.nextView;
  }

  #leaf(old: string | Raw | null, content: string | Raw | null): void {
    // Keeping the old string lets the new one die young.
    this.#recorder.tape.push(old === content ? old : content);
    if (content === null) return;
    if (typeof content === "string") {
      if (old !== content) this.#operations.setText(old as string, content);
    } else if ((old as Raw).html !== content.html) this.#operations.replaceRaw(content.html);
    this.#operations.keep(1);
  }

  #group(wasUnkeyed: boolean, { unkeyed, children }: VGroup): void {
    const operations = this.#operations;
    const oldCount = this.#old[this.#at++] as number;
    if (unkeyed && wasUnkeyed) {
      if (oldCount !== children.length)
        operations.setText("", listMark(this.#viewId, this.#place, children.length));
      operations.keep(1);
    } else if (unkeyed) operations.insert().comment(listMark(this.#viewId, this.#place, children.length));
    else if (wasUnkeyed) operations.remove(1);
    this.#children(oldCount, children);
  }

  #element(oldShape: Shape, element: VElement): void {
    const operations = this.#operations;
    this.#attributes(oldShape, element);
    this.#at += oldShape.attributes.length;
    const oldCount = this.#old[this.#at++] as number;
    if (oldShape.isFrozen) {
      for (let left = oldCount; left > 0; left--) this.#at = endOf(this.#old, this.#at);
      for (const child of element.children) this.#recorder.entry(child);
    } else {
      const outer = operations.enter(oldShape.tag);
      this.#children(oldCount, element.children);
      operations.leave(outer);
    }
    operations.keep(1);
  }

  #attributes(oldShape: Shape, { shape, values }: VElement): void {
    if (oldShape !== shape) {
      for (const { name } of oldShape.attributes) {
        if (shape.indexOf(name) < 0) this.#operations.setAttribute(name, null);
      }
    }
    for (let index = 0; index < values.length; index++) {
      const { name, eventType } = shape.attributes[index];
      const oldIndex = oldShape === shape ? index : oldShape.indexOf(name);
      const old = oldIndex < 0 ? undefined : (this.#old[this.#at + oldIndex] as Value);
      const value = values[index];
      if (old === value) continue;
      if (eventType === undefined) this.#operations.setAttribute(name, value as string);
      else if (old === undefined || !isSameOnPage(old as Handler, value as Handler)) {
        this.#operations.setAttribute(
          name,
          handlerValue(this.#viewId, this.#place, eventType, value as Handler),
        );
      }
    }
  }
}
