import { type Hash, hashOf } from "./hash.js";
import { type Content, type Key, Raw, VComponent, VElement, VGroup } from "./nodes.js";
import { Head, type Value } from "./shape.js";

/**
 * A tape is all that the server keeps of a render: one flat array, so that elements can die young.
 * Its entries are:
 *
 *     null                                   nothing
 *     "text" | Raw | View
 *     Head, key?, ...values, ...children     an element, a fragment or a list
 *
 * `<li key={7} class="a">x</li>` is `[Head(li, keyed, class, 1 child), 7, "a", "x"]`.
 */
export type Tape = (null | Key | Raw | View | Head | Value)[];

/** Nothing is ever written to it. */
export const BLANK_TAPE: Tape = [null];
const NO_VIEWS: readonly View[] = [];

/** The part of a page that one component renders. */
export class View {
  tape: Tape = BLANK_TAPE;
  /** How many nodes it puts into its parent element. */
  width = 0;
  /** A render that is not on the tape yet. */
  next: Content | undefined;
  /** The views of the components in its latest render, in document order. */
  embedded: readonly View[] = NO_VIEWS;
  /** True while it, or a view below it, has a `next`. */
  isStale = false;

  constructor(
    /** The same in every process that renders this page. */
    readonly id: string,
    readonly key?: Key,
  ) {}

  /** What the places in its render start from. */
  get origin(): Hash {
    return hashOf(this.id);
  }
}

export function keyAt(tape: Tape, at: number): Key | undefined {
  const head = tape[at];
  if (head instanceof Head) return head.isKeyed ? (tape[at + 1] as Key) : undefined;
  return head instanceof View ? head.key : undefined;
}

/** Where the values of an element's attributes start. */
export const valuesAt = (head: Head, at: number): number => (head.isKeyed ? at + 2 : at + 1);

export const childrenAt = (head: Head, at: number): number => at + 1 + head.slots;

export function endOf(tape: Tape, start: number): number {
  let at = start;
  for (let open = 1; open > 0; open--) {
    const head = tape[at++];
    if (!(head instanceof Head)) continue;
    at += head.slots;
    open += head.count;
  }
  return at;
}

/** How many nodes an entry puts into its parent element. Raw markup counts as one. */
export function widthOf(tape: Tape, at: number): number {
  const head = tape[at];
  if (!(head instanceof Head)) return head instanceof View ? head.width : head === null ? 0 : 1;
  if (head.shape) return 1;
  let width = head.hasUnkeyedItems ? 1 : 0;
  for (let left = head.count, child = childrenAt(head, at); left > 0; left--, child = endOf(tape, child)) {
    width += widthOf(tape, child);
  }
  return width;
}

/** Roughly what a view and those below it hold of the heap. */
export function estimateViewBytes({ tape, embedded }: View): number {
  let bytes = 512 + 20 * tape.length;
  for (let at = 0; at < tape.length; at++) {
    const slot = tape[at];
    if (typeof slot === "string") bytes += slot.length;
    else if (slot instanceof Raw) bytes += slot.html.length;
  }
  for (const view of embedded) bytes += estimateViewBytes(view);
  return bytes;
}

/** The text of an unkeyed list's comment. An event carries it back, to show which list the user saw. */
export const listMark = (place: Hash, length: number): string =>
  `${place.name().slice(0, 4).replaceAll("-", "_")}:${length}`;

/** Writes one view's render onto a tape. Until the structure changes, that is the old one. */
export class Recorder {
  tape: Tape;
  length = 0;
  /** How many of the render's components it has passed. */
  taken = 0;
  readonly #view: View;

  constructor(view: View) {
    this.#view = view;
    this.tape = view.tape === BLANK_TAPE ? [] : view.tape;
  }

  /** The view of the next component in the render. */
  get nextView(): View {
    return this.#view.embedded[this.taken];
  }

  /** To be called before anything is written that does not take the very slots of what it replaces. */
  diverge(): void {
    if (this.tape === this.#view.tape) this.tape = this.tape.slice(0, this.length);
  }

  /** Takes over slots of the old tape. */
  copy(start: number, end: number): void {
    const old = this.#view.tape;
    if (this.tape === old) this.length = end;
    else for (let at = start; at < end; at++) this.put(old[at]);
  }

  put(slot: Tape[number]): void {
    this.tape[this.length++] = slot;
  }

  takeView(): View {
    const view = this.#view.embedded[this.taken++];
    this.put(view);
    return view;
  }

  /** All slots of an element or a group that come before its children. */
  head(node: VElement | VGroup): void {
    this.put(node.head);
    if (node.key !== undefined) this.put(node.key);
    if (!(node instanceof VElement)) return;
    const values = node.valueOrValues;
    if (Array.isArray(values)) for (let index = 0; index < values.length; index++) this.put(values[index]);
    else this.put(values as Value);
  }

  entry(content: Content): void {
    if (typeof content === "string") this.put(content);
    else if (content instanceof VElement || content instanceof VGroup) {
      this.head(content);
      const children = content instanceof VElement ? content.childOrChildren : content.children;
      if (Array.isArray(children))
        for (let index = 0; index < children.length; index++) this.entry(children[index]);
      else this.entry(children as Content);
    } else if (content instanceof VComponent) record(this.takeView());
    else this.put(content);
  }

  finish(): void {
    const view = this.#view;
    // A copy has no spare capacity.
    if (this.tape !== view.tape) view.tape = this.tape.slice();
    settle(view);
  }
}

export function settle(view: View): void {
  view.width = widthOf(view.tape, 0);
  view.next = undefined;
  view.isStale = false;
}

/** Takes over the waiting renders of a view and of those below it, without comparing. */
export function record(view: View): void {
  if (!view.isStale) return;
  if (view.next === undefined) {
    view.embedded.forEach(record);
    settle(view);
    return;
  }
  const recorder = new Recorder(view);
  recorder.diverge();
  recorder.entry(view.next);
  recorder.finish();
}
