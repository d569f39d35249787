import { type Hash, hashOf } from "./hash.js";
import { Head } from "./head.js";
import type { Content, Key } from "./nodes.js";
import { Raw } from "./raw.js";
import type { Value } from "./shape.js";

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
