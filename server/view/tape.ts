import { hash } from "./hash.js";
import type { Content, Key } from "./nodes.js";
import { Raw } from "./raw.js";
import { Shape, type Value } from "./shape.js";

/**
 * A tape is all that the server keeps of a render: one flat array, so that elements can die young.
 * Its entries are:
 *
 *     null                                       nothing
 *     "text" | Raw | View
 *     Shape, ...values, count, ...children       an element
 *     GROUP | UNKEYED, count, ...children        a fragment or a list
 *     KEYED, key, entry
 *
 * `<li key={7} class="a">x</li>` is `[KEYED, 7, Shape(li, class), "a", 1, "x"]`.
 */
export type Tape = (null | Key | Raw | View | Shape | Value)[];

export const GROUP = 0;
/** On the page, this group starts with a comment that holds its length. */
export const UNKEYED = 1;
export const KEYED = 2;

/** The part of a page that one component renders. */
export class View {
  tape: Tape = [null];
  /** How many nodes it puts into its parent element. */
  width = 0;
  /** A render that is not on the tape yet. */
  next: Content | undefined;
  /** The views of the components in its latest render, in document order. */
  embedded: readonly View[] = NO_VIEWS;
  /** True while it, or a view below it, has a `next`. */
  isStale = false;

  /** The id is the same in every process that renders this page. */
  constructor(readonly id: string) {}
}

const NO_VIEWS: readonly View[] = [];

export const keyAt = (tape: Tape, at: number): Key | undefined =>
  tape[at] === KEYED ? (tape[at + 1] as Key) : undefined;

/** Where an entry's own slots start, past its key. */
export const pastKey = (tape: Tape, at: number): number => (tape[at] === KEYED ? at + 2 : at);

export function endOf(tape: Tape, start: number): number {
  let at = start;
  for (let open = 1; open > 0; open--) {
    at = pastKey(tape, at);
    const head = tape[at++];
    if (head instanceof Shape) at += head.attributes.length;
    else if (typeof head !== "number") continue;
    open += tape[at++] as number;
  }
  return at;
}

/** How many nodes an entry puts into its parent element. Raw markup counts as one. */
export function widthOf(tape: Tape, start: number): number {
  const at = pastKey(tape, start);
  const head = tape[at];
  if (head instanceof View) return head.width;
  if (typeof head !== "number") return head === null ? 0 : 1;
  let width = head === UNKEYED ? 1 : 0;
  for (let left = tape[at + 1] as number, child = at + 2; left > 0; left--, child = endOf(tape, child)) {
    width += widthOf(tape, child);
  }
  return width;
}

/** Roughly what a view and those below it hold of the heap. */
export function estimateViewBytes({ tape, embedded }: View): number {
  let bytes = 512 + 16 * tape.length;
  for (const slot of tape)
    bytes += typeof slot === "string" ? slot.length : slot instanceof Raw ? slot.html.length : 0;
  for (const view of embedded) bytes += estimateViewBytes(view);
  return bytes;
}

/** The text of an unkeyed list's comment. An event carries it back, to show which list the user saw. */
export function listMark(viewId: string, place: readonly Key[], length: number): string {
  return `${hash(viewId, ...place)
    .slice(0, 4)
    .replaceAll("-", "_")}:${length}`;
}

/** One step of a place: an entry's key, or else its index. No key can equal an index. */
export const stepOf = (key: Key | undefined, index: number): Key =>
  key === undefined ? -1 - index : typeof key === "number" && key < 0 ? `\0${key}` : key;
