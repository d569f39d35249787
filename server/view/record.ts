import { type Content, keyOf, VComponent, VElement, VGroup } from "./nodes.js";
import { GROUP, KEYED, type Tape, UNKEYED, type View, widthOf } from "./tape.js";

/** Writes one view's render onto a new tape. */
export class Recorder {
  readonly tape: Tape = [];
  readonly #embedded: readonly View[];
  #taken = 0;

  constructor(view: View) {
    this.#embedded = view.embedded;
  }

  /** The view of the next component in the render. */
  get nextView(): View {
    return this.#embedded[this.#taken];
  }

  takeView(): View {
    const view = this.#embedded[this.#taken++];
    this.tape.push(view);
    return view;
  }

  key(content: Content): void {
    const key = keyOf(content);
    if (key !== undefined) this.tape.push(KEYED, key);
  }

  /** All slots of an element or a group that come before its children. */
  head(node: VElement | VGroup): void {
    const { tape } = this;
    if (node instanceof VElement) {
      tape.push(node.shape);
      for (const value of node.values) tape.push(value);
    } else tape.push(node.unkeyed ? UNKEYED : GROUP);
    tape.push(node.children.length);
  }

  entry(content: Content): void {
    this.key(content);
    if (content instanceof VComponent) record(this.takeView());
    else if (content instanceof VElement || content instanceof VGroup) {
      this.head(content);
      for (const child of content.children) this.entry(child);
    } else this.tape.push(content);
  }
}

export function settle(view: View, tape: Tape): void {
  view.tape = tape;
  view.width = widthOf(tape, 0);
  view.next = undefined;
  view.isStale = false;
}

/** Takes over the waiting renders of a view and of those below it, without comparing. */
export function record(view: View): void {
  if (!view.isStale) return;
  if (view.next === undefined) {
    view.embedded.forEach(record);
    settle(view, view.tape);
    return;
  }
  const recorder = new Recorder(view);
  recorder.entry(view.next);
  // A copy has no spare capacity.
  settle(view, recorder.tape.slice());
}
