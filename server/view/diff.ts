import { itemsThatStay } from "../../shared/moves.js";
import {
  INSERT,
  MOVE,
  type NodePath,
  type PatchOperation,
  REMOVE,
  REPLACE_RAW,
  SET_ATTRIBUTE,
  SET_TEXT,
} from "../../shared/protocol.js";
import { commonPrefixLength, commonSuffixLength } from "../util/text.js";
import type { Hash } from "./hash.js";
import { HtmlWriter } from "./html.js";
import { type Key, keyOf, Raw, type VChild, VComponent, VElement, VGroup, VTemplate } from "./nodes.js";
import { Head, type Shape } from "./shape.js";
import {
  childrenAt,
  endOf,
  keyAt,
  markRecorded,
  NO_VIEW,
  Recorder,
  record,
  type Tape,
  tapeOf,
  View,
  valuesAt,
  widthOf,
} from "./tape.js";
import { looksSame } from "./template.js";
import { planOf } from "./template-plan.js";

/** Records every pending render below `root`, and returns the DOM operations that show them. */
export function diff(root: View, recentRaw: string[] = []): Changes {
  const operations = new Operations(recentRaw);
  update(root, operations);
  return operations.finish();
}

function update(view: View, operations: Operations): void {
  if (!view.isStale) operations.keep(view.width);
  else if (view.next !== undefined) new ViewDiff(view, operations).run(view.next);
  else {
    updateBelow(view.tape, 0, operations);
    markRecorded(view);
  }
}

/** Walks an entry that did not render again, to reach the views in it that did. Returns the entry's end. */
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
    for (let left = head.count; left > 0; left--) at = updateBelow(tape, at, operations);
    if (shape) operations.leave(outer);
  }
  if (shape) operations.keep(1);
  return at;
}

/** Identifies a child among its siblings by its key, or else by its index. No key can equal an index. */
const siblingIdOf = (key: Key | undefined, index: number): Key =>
  key === undefined ? -1 - index : typeof key === "number" && key < 0 ? `\0${key}` : key;

/** Diffs a view's old tape against its new render, and records the new tape on the way. */
class ViewDiff {
  readonly #view: View;
  #old: Tape;
  #recorder: Recorder;
  readonly #operations: Operations;
  /** The next slot of the old tape. */
  #at = 0;

  constructor(view: View, operations: Operations) {
    this.#view = view;
    this.#old = view.tape;
    this.#recorder = new Recorder(view);
    this.#operations = operations;
  }

  run(content: VChild): void {
    this.#children(1, [content], this.#view.origin);
    this.#recorder.finish();
  }

  #children(oldCount: number, children: readonly VChild[], parent: Hash): void {
    const shared = Math.min(oldCount, children.length);
    let index = 0;
    for (; index < shared; index++) {
      index = this.#keepIdentical(children, index, shared);
      if (index === shared) break;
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

  /** Passes the children that are on the tape themselves, as reused templates are. Returns the next index. */
  #keepIdentical(children: readonly VChild[], first: number, end: number): number {
    const old = this.#old;
    const start = this.#at;
    let index = first;
    while (index < end && children[index] !== null && children[index] === old[start + index - first]) index++;
    if (index === first) return first;
    this.#at += index - first;
    this.#operations.keep(index - first);
    this.#recorder.copy(old, start, this.#at);
    return index;
  }

  #keepIfSame(content: VChild): boolean {
    const recorder = this.#recorder;
    const { taken } = recorder;
    const start = this.#at;
    const end = endIfSame(this.#old, start, content, recorder);
    if (end === DIFFERS) {
      recorder.taken = taken;
      return false;
    }
    this.#operations.keep(content instanceof VElement ? 1 : widthOf(this.#old, start));
    recorder.copy(this.#old, start, end);
    this.#at = end;
    return true;
  }

  /** Matches the children from `first` on by key, or by index where they have none. */
  #reorder(first: number, oldCount: number, children: readonly VChild[], parent: Hash): void {
    const old = this.#old;
    const operations = this.#operations;
    this.#recorder.diverge();
    const starts: number[] = [];
    const nodeIndexes: number[] = [];
    const unmatched = new Map<Key, number>();
    let end = this.#at;
    let endIndex = operations.index;
    for (let index = first; index < oldCount; index++) {
      if (old[end] !== null) unmatched.set(siblingIdOf(keyAt(old, end), index), starts.length);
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
      const siblingId = siblingIdOf(keyOf(child), first + offset);
      const position = child === null ? undefined : unmatched.get(siblingId);
      if (position !== undefined) unmatched.delete(siblingId);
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

  #insert(content: VChild, parent: Hash, index: number): void {
    const recorder = this.#recorder;
    recorder.diverge();
    const start = recorder.length;
    recorder.entry(content);
    if (widthOf(recorder.tape, start) > 0)
      this.#operations.insert().write(this.#view.id, recorder.tape, start, parent, index);
  }

  /** Compares the next old entry with a child that has the same key or index. */
  #child(content: VChild, parent: Hash, index: number): void {
    const head = this.#old[this.#at];
    if (content instanceof VTemplate) this.#template(content, parent, index);
    else if (head instanceof VTemplate && content instanceof VElement) {
      const [old, end] = [this.#old, this.#at + 1];
      this.#recorder.diverge();
      this.#old = tapeOf(head.unfold());
      this.#at = 0;
      this.#child(content, parent, index);
      this.#old = old;
      this.#at = end;
    } else if (!this.#isSameKind(head, content)) {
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

  /** Diffs a template's elements like any others, but records only the folded node. */
  #template(node: VTemplate, parent: Hash, index: number): void {
    const recorder = this.#recorder;
    const old = this.#old[this.#at];
    if (old instanceof VTemplate && setsOnlyTexts(old, node, this.#operations)) this.#at++;
    else {
      if (old instanceof Head) recorder.diverge();
      this.#recorder = new Recorder(NO_VIEW);
      this.#child(node.unfold(), parent, index);
      this.#recorder = recorder;
    }
    recorder.put(node);
  }

  #isSameKind(head: Tape[number], content: Exclude<VChild, VTemplate>): boolean {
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

  /** Updates a text or raw markup. It has changed, or the fast path would have kept it. */
  #leaf(old: string | Raw | null, content: string | Raw | null): void {
    this.#recorder.put(content);
    if (typeof content === "string") this.#operations.setText(old as string, content);
    else this.#operations.replaceRaw((old as Raw).html, (content as Raw).html);
    this.#operations.keep(1);
  }

  /** Advances to the children, in the old tape and in the new. */
  #passHead(old: Head, node: VElement | VGroup): void {
    if (old.slots !== node.head.slots) this.#recorder.diverge();
    this.#recorder.head(node);
    this.#at = childrenAt(old, this.#at);
  }

  #group(old: Head, group: VGroup, place: Hash): void {
    this.#passHead(old, group);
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
        operations.setAttribute(name, signature.idAt(this.#view.id, place) + signature.suffix);
    }
  }
}

const isText = (value: unknown): boolean =>
  typeof value === "number" || (typeof value === "string" && value !== "");

/** Most changes of a template replace texts at fixed places, and need no unfolding. Returns false for any other. */
function setsOnlyTexts(old: VTemplate, { template, values }: VTemplate, operations: Operations): boolean {
  if (old.template !== template) return false;
  const { textPaths } = planOf(template);
  const changed: number[] = [];
  for (let hole = 0; hole < values.length; hole++) {
    if (template.looksSameAt(hole, old.values[hole], values[hole])) continue;
    if (!textPaths[hole] || !isText(old.values[hole]) || !isText(values[hole])) return false;
    changed.push(hole);
  }
  for (const hole of changed) {
    const before = String(old.values[hole]);
    const text = String(values[hole]);
    if (text !== before) operations.setText(before, text, textPaths[hole]);
  }
  operations.keep(1);
  return true;
}

export const DIFFERS = -1;

/**
 * The diff's fast path. If the entry at `start` equals `content`, it stores the new handlers and returns the
 * entry's end. A long list has an unshared head, and so differs at once: its items are then compared one by one.
 */
export function endIfSame(tape: Tape, start: number, content: VChild, recorder: Recorder): number {
  if (typeof content === "string") return content === tape[start] ? start + 1 : DIFFERS;
  if (content instanceof VTemplate) {
    if (!looksSame(tape[start], content)) return DIFFERS;
    tape[start] = content;
    return start + 1;
  }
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
      // An equal head means equal handler source, but the closure is new.
      if (typeof value !== "string") tape[at] = value;
      else if (value !== tape[at]) return DIFFERS;
    }
  }
  const children = isElement ? content.childOrChildren : content.children;
  if (!Array.isArray(children)) return endIfSame(tape, at, children as VChild, recorder);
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

export const NOT_MOVING = -1;

/** A shorter common prefix and suffix cost less to send again than to refer to. */
const MIN_KEPT_TEXT = 24;

/** The runtime remembers the latest markup of this many `raw()` ranges, so that a change can refer to it. */
const RAW_SLOTS = 16;

/** Returns the lengths of the common prefix and suffix, unless they are too short to be worth keeping. */
function keptEnds(old: string, text: string): [start: number, end: number] | undefined {
  const max = Math.min(old.length, text.length);
  if (max < MIN_KEPT_TEXT) return undefined;
  const start = commonPrefixLength(old, 0, text, 0, max);
  const end = commonSuffixLength(old, old.length, text, text.length, max - start);
  return start + end < MIN_KEPT_TEXT ? undefined : [start, end];
}

export interface Changes {
  ops: PatchOperation[];
  pieces: string[] | undefined;
  /** The checksum of all inserted HTML, if there is any. */
  checksum: number | undefined;
}

/** A cursor over the nodes that the page has now, which records what must happen to them. */
export class Operations {
  /** The index, in the current parent, of the next old node. */
  index = 0;
  /** The target index, while the nodes of a keyed entry move. */
  movingTo: number = NOT_MOVING;

  readonly #ops: PatchOperation[] = [];
  readonly #path: NodePath = [];
  readonly #parentTags: string[] = [""];
  #writer: HtmlWriter | undefined;
  /** The last operation, while the next may still extend it. It is in the current parent. */
  #open: PatchOperation | undefined;

  constructor(readonly recentRaw: string[]) {}

  /** Descends into the next node, and returns the argument for `leave`. */
  enter(tag: string): number {
    const { movingTo } = this;
    this.#close();
    this.#path.push(this.index);
    this.#parentTags.push(tag);
    this.index = 0;
    this.movingTo = NOT_MOVING;
    return movingTo;
  }

  leave(movingTo: number): void {
    this.#close();
    this.#parentTags.pop();
    this.index = this.#path.pop() as number;
    this.movingTo = movingTo;
  }

  keep(count: number): void {
    if (this.movingTo !== NOT_MOVING && count > 0) {
      if (this.#open?.[0] === MOVE) this.#open.push(this.index, count, this.movingTo);
      else this.#add([MOVE, this.#here(), count, this.movingTo]);
    }
    this.index += count;
  }

  remove(count: number): void {
    const open = this.#open;
    if (open?.[0] === REMOVE && (open[1].at(-1) as number) + open[2] === this.index) open[2] += count;
    else if (count > 0) this.#add([REMOVE, this.#here(), count]);
    this.index += count;
  }

  /** Returns the writer for new nodes at the cursor. Adjacent insertions share one operation. */
  insert(): HtmlWriter {
    const gap = this.movingTo === NOT_MOVING ? this.index : this.movingTo;
    this.#writer ??= new HtmlWriter(true);
    if (this.#open?.[0] !== INSERT || this.#open[1].at(-1) !== gap) {
      this.#add([INSERT, [...this.#path, gap], ""]);
      this.#writer.begin(this.#parentTags.at(-1) as string);
    }
    return this.#writer;
  }

  /** `below` leads from the next node to the text, unless that node is the text. */
  setText(old: string, text: string, below: readonly number[] = []): void {
    const kept = keptEnds(old, text);
    const path = this.#here();
    path.push(...below);
    if (kept) this.#add([SET_TEXT, path, text.slice(kept[0], text.length - kept[1]), ...kept]);
    else this.#add([SET_TEXT, path, text]);
  }

  setAttribute(name: string, value: string | null): void {
    this.#add([SET_ATTRIBUTE, this.#here(), name, value]);
  }

  replaceRaw(old: string, html: string): void {
    // The runtime cannot read the exact markup back from the DOM, so it knows only what such an operation brought.
    const { recentRaw } = this;
    const known = recentRaw.indexOf(old);
    const slot =
      known >= 0 ? known : recentRaw.length < RAW_SLOTS ? recentRaw.length : html.length % RAW_SLOTS;
    const [start, end] = (known >= 0 && keptEnds(old, html)) || [0, 0];
    this.#add([REPLACE_RAW, this.#here(), html.slice(start, html.length - end), start, end, slot]);
    recentRaw[slot] = html;
  }

  finish(): Changes {
    this.#close();
    return { ops: this.#ops, pieces: this.#writer?.pieces, checksum: this.#writer?.checksum };
  }

  #here(): NodePath {
    return [...this.#path, this.index];
  }

  #add(operation: PatchOperation): void {
    this.#close();
    this.#ops.push(operation);
    this.#open = operation;
  }

  #close(): void {
    if (this.#open?.[0] === INSERT) this.#open[2] = (this.#writer as HtmlWriter).take();
    this.#open = undefined;
  }
}
