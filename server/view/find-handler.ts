import { type Handler, idPrefixOf } from "./handler.js";
import type { Hash } from "./hash.js";
import { Head, type Shape } from "./shape.js";
import { childrenAt, type View, valuesAt } from "./tape.js";

/** One entry of a view's tape. */
export interface TapeEntry {
  view: View;
  at: number;
}

export interface PathStep extends TapeEntry {
  /** Its index among the entries of its parent. */
  index: number;
  /** The slot of the entry before it in that parent, or -1. */
  previous: number;
}

export interface FoundHandler {
  view: View;
  handler: Handler;
  eventType: string;
  isDisabled: boolean;
  /** The handler's element, and then each element, group and component around it. */
  path: PathStep[];
}

const CONTROL_TAGS = /^(button|input|select|textarea|option|optgroup|fieldset)$/;
const FOUND = -1;

/** Finds a handler by its id. It searches the tapes, since an index would cost more memory than they do. */
export function findHandler(root: View, handlerId: string): FoundHandler | undefined {
  const search = new HandlerSearch(handlerId);
  return search.below(root) ? search.found : undefined;
}

class HandlerSearch {
  found: FoundHandler | undefined;
  readonly #prefix: string;
  readonly #name: string;
  /** The tags from the handler's element upwards, collected as the recursion unwinds. */
  readonly #tags: string[] = [];

  constructor(handlerId: string) {
    this.#prefix = idPrefixOf(handlerId);
    this.#name = handlerId.slice(this.#prefix.length);
  }

  below(view: View): boolean {
    const { id, embedded } = view;
    const prefix = this.#prefix;
    const mayHaveIt = id.charCodeAt(0) === prefix.charCodeAt(0) && id.startsWith(prefix);
    if (mayHaveIt && this.#walk(view, 0, view.origin, 0, -1, undefined) === FOUND) return true;
    for (const child of embedded) {
      if (this.below(child)) return this.#walk(view, 0, view.origin, 0, -1, child) === FOUND;
    }
    return false;
  }

  /** Looks in one entry for the handler, or for the view that has it. Returns the entry's end, or FOUND. */
  #walk(
    view: View,
    start: number,
    parent: Hash,
    index: number,
    previous: number,
    holder: View | undefined,
  ): number {
    const { tape } = view;
    const head = tape[start];
    let at = head === holder ? FOUND : start + 1;
    if (head instanceof Head) {
      const { shape, count } = head;
      const place = parent.step(head.isKeyed ? (tape[start + 1] as string) : undefined, index);
      const isOwner = shape?.hasHandler && !holder && this.#hasIt(view, shape, valuesAt(head, start), place);
      at = isOwner ? FOUND : childrenAt(head, start);
      for (let child = 0, last = -1; child < count && at !== FOUND; child++) {
        const next = typeof tape[at] === "string" ? at + 1 : this.#walk(view, at, place, child, last, holder);
        last = at;
        at = next;
      }
      if (at === FOUND && this.found && shape) this.found.isDisabled ||= disables(shape, this.#tags);
    }
    if (at === FOUND) this.found?.path.push({ view, at: start, index, previous });
    return at;
  }

  #hasIt(view: View, { attributes }: Shape, valuesAt: number, place: Hash): boolean {
    for (let index = 0; index < attributes.length; index++) {
      const { signature, eventType = "" } = attributes[index];
      if (signature?.nameAt(place) !== this.#name) continue;
      const handler = view.tape[valuesAt + index] as Handler;
      this.found = { view, handler, eventType, isDisabled: false, path: [] };
      return true;
    }
    return false;
  }
}

/** Whether this element disables the handler, given the tags between the two. Adds its own tag to them. */
function disables(shape: Shape, tagsBelow: string[]): boolean {
  const { tag } = shape;
  const isDisabled = shape.indexOf("disabled") >= 0 && (CONTROL_TAGS.test(tag) || tag.includes("-"));
  const reachesHandler =
    tag !== "fieldset" ||
    (tagsBelow.at(-1) !== "legend" && tagsBelow.some((below) => CONTROL_TAGS.test(below)));
  tagsBelow.push(tag);
  return isDisabled && reachesHandler;
}
