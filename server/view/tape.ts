import { Hash } from "./hash.js";
import { type Key, Raw, type VChild, VComponent, VElement, VGroup, VTemplate } from "./nodes.js";
import { type AttributeValue, Head } from "./shape.js";

/**
 * A tape is all that the server keeps of a render: one flat array, so that elements can die young.
 * Its entries are:
 *
 *     null                                   nothing
 *     "text" | Raw | View
 *     VTemplate                              a compiled tree of elements, still folded
 *     Head, key?, ...values, ...children     an element, a fragment or a list
 *
 * `<li key={7} class="a">x</li>` is `[Head(li, keyed, class, 1 child), 7, "a", "x"]`.
 */
export type Tape = (null | Key | Raw | View | VTemplate | Head | AttributeValue)[];

/** Views share this tape until their first render. It is never written to. */
export const BLANK_TAPE: Tape = [null];
const NO_VIEWS: readonly View[] = [];

/** The part of a page that one component renders. */
export class View {
  tape: Tape = BLANK_TAPE;
  /** How many nodes it puts into its parent element. */
  width = 0;
  /** The pending render, which is not on the tape yet. */
  next: VChild | undefined;
  /** The views of the components in its latest render, in document order. */
  embedded: readonly View[] = NO_VIEWS;
  /** Whether this view or a descendant has a pending render. */
  isStale = false;

  constructor(
    /** The id is the same in every process that renders this page. */
    readonly id: string,
    readonly key?: Key,
  ) {}

  /** The hash from which the places in its render are derived. */
  get origin(): Hash {
    return Hash.EMPTY.withPart(this.id);
  }
}

export const NO_VIEW: View = new View("");

export function keyAt(tape: Tape, at: number): Key | undefined {
  const head = tape[at];
  if (head instanceof Head) return head.isKeyed ? (tape[at + 1] as Key) : undefined;
  return head instanceof VTemplate || head instanceof View ? head.key : undefined;
}

/** Returns the slot where an element's attribute values start. */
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
  let width = 0;
  for (let left = head.count, child = childrenAt(head, at); left > 0; left--, child = endOf(tape, child)) {
    width += widthOf(tape, child);
  }
  return width;
}

/** Estimates the heap size of a view and its descendants. */
export function estimateViewBytes({ tape, embedded }: Pick<View, "tape" | "embedded">): number {
  let bytes = 512 + 20 * tape.length;
  for (let at = 0; at < tape.length; at++) {
    const slot = tape[at];
    if (typeof slot === "string") bytes += slot.length;
    else if (slot instanceof Raw) bytes += slot.html.length;
    else if (slot instanceof VTemplate) bytes += estimateValueBytes(slot.values);
  }
  for (const view of embedded) bytes += estimateViewBytes(view);
  return bytes;
}

function estimateValueBytes(values: readonly unknown[]): number {
  let bytes = 100 + 8 * values.length;
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (typeof value === "string") bytes += value.length;
    else if (value instanceof VTemplate) bytes += estimateValueBytes(value.values);
    else if (value instanceof VGroup) bytes += estimateValueBytes(value.children);
    else if (value instanceof Raw) bytes += value.html.length;
  }
  return bytes;
}

/** Records content that holds no component on a tape of its own. */
export function tapeOf(content: VChild): Tape {
  const recorder = new Recorder(NO_VIEW);
  recorder.entry(content);
  return recorder.tape;
}

/** Writes one view's render onto a tape. It overwrites the old tape in place until the structure changes. */
export class Recorder {
  tape: Tape;
  length = 0;
  /** How many of the render's components have been recorded. */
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

  /** Switches to a new tape (copy on write). Call it before a write that does not fit the old entry's slots. */
  diverge(): void {
    if (this.tape === this.#view.tape) this.tape = this.tape.slice(0, this.length);
  }

  /** Copies slots from an old tape. */
  copy(old: Tape, start: number, end: number): void {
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

  /** Writes the slots of an element or a group that precede its children. */
  head(node: VElement | VGroup): void {
    this.put(node.head);
    if (node.key !== undefined) this.put(node.key);
    if (!(node instanceof VElement)) return;
    const values = node.valueOrValues;
    if (Array.isArray(values)) for (let index = 0; index < values.length; index++) this.put(values[index]);
    else this.put(values as AttributeValue);
  }

  entry(content: VChild): void {
    if (typeof content === "string") this.put(content);
    else if (content instanceof VElement || content instanceof VGroup) {
      this.head(content);
      const children = content instanceof VElement ? content.childOrChildren : content.children;
      if (Array.isArray(children))
        for (let index = 0; index < children.length; index++) this.entry(children[index]);
      else this.entry(children as VChild);
    } else if (content instanceof VComponent) record(this.takeView());
    else this.put(content);
  }

  finish(): void {
    const view = this.#view;
    // A copy has no spare capacity.
    if (this.tape !== view.tape) view.tape = this.tape.slice();
    markRecorded(view);
  }
}

export function markRecorded(view: View): void {
  view.width = widthOf(view.tape, 0);
  view.next = undefined;
  view.isStale = false;
}

/** Records the pending renders of a view and its descendants, without a diff. */
export function record(view: View): void {
  if (!view.isStale) return;
  if (view.next === undefined) {
    view.embedded.forEach(record);
    markRecorded(view);
    return;
  }
  const recorder = new Recorder(view);
  recorder.diverge();
  recorder.entry(view.next);
  recorder.finish();
}
