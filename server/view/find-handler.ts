import { type Handler, idPrefixOf } from "./handler.js";
import { type Hash, nameBits } from "./hash.js";
import { VTemplate } from "./nodes.js";
import { Head, type Shape } from "./shape.js";
import { childrenAt, tapeOf, View, valuesAt } from "./tape.js";
import { mayHaveHandler } from "./template-plan.js";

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
  /** The values of the handler's template, if it has one. */
  captures: readonly unknown[] | undefined;
  /** The handler's element, and then each element, group and component around it. */
  path: PathStep[];
}

/** It shows the elements of one template, and otherwise passes for the view that rendered them. */
class UnfoldedView extends View {
  readonly owner: View;
  readonly name: unknown;
  readonly type: unknown;
  readonly values: readonly unknown[];

  constructor(around: View & { owner?: View; name?: unknown; type?: unknown }, node: VTemplate) {
    super(around.id);
    this.tape = tapeOf(node.unfold());
    this.values = node.values;
    this.owner = around.owner ?? around;
    this.name = around.name;
    this.type = around.type;
  }
}

/** The templates that have been unfolded since the last search began, so that their entries can be compared. */
let unfoldings: WeakMap<View, Map<number, View>> | undefined;

/** Returns the entry itself, or the root element of the template that stands there. */
export function unfolded(entry: TapeEntry): TapeEntry {
  const { view, at } = entry;
  const node = view.tape[at];
  if (!(node instanceof VTemplate)) return entry;
  unfoldings ??= new WeakMap();
  const views = unfoldings.get(view) ?? new Map<number, View>();
  if (views.size === 0) unfoldings.set(view, views);
  if (!views.has(at)) views.set(at, new UnfoldedView(view, node));
  return { view: views.get(at) as View, at: 0 };
}

const CONTROL_TAGS = /^(button|input|select|textarea|option|optgroup|fieldset)$/;
const FOUND = -1;

/** Finds a handler by its id. It searches the tapes, since an index would cost more memory than they do. */
export function findHandler(root: View, handlerId: string): FoundHandler | undefined {
  unfoldings = undefined;
  const search = new HandlerSearch(handlerId);
  return search.below(root) ? search.found : undefined;
}

class HandlerSearch {
  found: FoundHandler | undefined;
  readonly #prefix: string;
  readonly #name: string;
  readonly #bits: number;
  /** The tags from the handler's element upwards, collected as the recursion unwinds. */
  readonly #tags: string[] = [];

  constructor(handlerId: string) {
    this.#prefix = idPrefixOf(handlerId);
    this.#name = handlerId.slice(this.#prefix.length);
    this.#bits = nameBits(this.#name);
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
    if (head instanceof VTemplate) {
      if (holder || !mayHaveHandler(head, parent, index, this.#bits)) return at;
      if (this.#walk(unfolded({ view, at: start }).view, 0, parent, index, previous, holder) !== FOUND)
        return at;
      // The template's slot takes the place of its root, so that its siblings can be found.
      this.found?.path.pop();
      at = FOUND;
    } else if (head instanceof Head) {
      const { shape, count } = head;
      const place = parent.step(head.isKeyed ? (tape[start + 1] as string) : undefined, index);
      const isOwner = shape?.hasHandler && !holder && this.#hasIt(view, shape, valuesAt(head, start), place);
      at = isOwner ? FOUND : childrenAt(head, start);
      for (let child = 0, last = -1; child < count && at !== FOUND; child++) {
        const slot = tape[at];
        const isLeaf =
          slot instanceof VTemplate
            ? holder || !mayHaveHandler(slot, place, child, this.#bits)
            : typeof slot === "string";
        const next = isLeaf ? at + 1 : this.#walk(view, at, place, child, last, holder);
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
      const owner = view instanceof UnfoldedView ? view.owner : view;
      const captures = view instanceof UnfoldedView ? view.values : undefined;
      this.found = { view: owner, handler, eventType, isDisabled: false, captures, path: [] };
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
