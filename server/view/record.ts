import { type Content, VComponent, VElement, VGroup } from "./nodes.js";
import type { Value } from "./shape.js";
import { BLANK_TAPE, type Tape, type View, widthOf } from "./tape.js";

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
