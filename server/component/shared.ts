import { RenderDependency, runTracked, type Subscriber } from "../state/tracking.js";
import { isThenable } from "../util/async.js";
import { describe } from "../util/errors.js";
import { normalizeChild } from "../view/element.js";
import type { Child, VChild } from "../view/nodes.js";
import { endFilling, type Filled, startFilling } from "../view/template.js";
import { isComponentClass, shareIdentity } from "./component.js";
import type { Instance } from "./instance.js";
import { FROZEN_PROPS, SharedProps } from "./shared-props.js";

type Render<Props> = (props: Props) => Child | Promise<Child>;

const sharedTypes = new WeakSet<object>();

/**
 * Renders a function component once for all pages that give it equal props, and again when a store that it has read
 * changes. It gets no context, and its props are read-only. Its handlers get the context of the page that sent the
 * event as a second argument.
 *
 * @example
 * ```tsx
 * import { type Context, createStore, shared } from "rxxxt";
 *
 * const poll = createStore("poll", { votes: 0 });
 *
 * const vote = (_event: unknown, context?: Context) => {
 *   poll.state.votes++;
 *   context?.flash("Thank you.");
 * };
 *
 * export const Votes = shared(() => <button onclick={vote}>{poll.state.votes}</button>);
 * ```
 */
export function shared<Props extends object = Record<never, never>>(component: Render<Props>): Render<Props> {
  if (typeof component !== "function")
    throw new TypeError(`shared() takes a function component, and got ${describe(component)}.`);
  if (isComponentClass(component))
    throw new TypeError(
      `shared() takes a function component, and ${component.name} is a class. State is per page.`,
    );
  if (component.length > 1) {
    throw new TypeError(
      `${component.name || "A component"} takes a context, and shared() renders it for all pages. Pass what differs as props.`,
    );
  }
  const renders = new Map<string, SharedRender<Props>>();
  const wrapper: Render<Props> = (props) => {
    const given = new SharedProps(props);
    const { key } = given;
    let render = renders.get(key);
    if (!render) {
      render = new SharedRender(component, given.forAllPages(), () => renders.delete(key));
      renders.set(key, render);
    }
    return render.read();
  };
  Object.defineProperty(wrapper, "name", { value: component.name });
  shareIdentity(wrapper, component);
  sharedTypes.add(wrapper);
  return wrapper;
}

/** Whether the instance is a shared component, or inside one. */
export const isInShared = (instance: Instance | undefined): boolean =>
  instance !== undefined && (sharedTypes.has(instance.type) || isInShared(instance.parent));

/** The engine's error for a write to a frozen object does not say who froze it. */
export function explainFrozenProps(error: unknown, instance: Instance): unknown {
  if (!(error instanceof TypeError) || !isInShared(instance)) return error;
  if (!/read only property|not extensible|^Cannot delete property/.test(error.message)) return error;
  return new TypeError(`${error.message}. ${FROZEN_PROPS}`, { cause: error });
}

/** The output for one set of props. It subscribes to what it reads, and the pages subscribe to it. */
class SharedRender<Props> extends RenderDependency implements Subscriber {
  readonly name: string;
  dependencies: RenderDependency[] | undefined;
  #output: VChild | Promise<VChild> | undefined;
  #filled: Filled | undefined;
  #isRead = false;
  #isDropped = false;

  constructor(
    readonly component: Render<Props>,
    readonly props: Props,
    readonly onDrop: () => void,
  ) {
    super();
    this.name = component.name || "An unnamed component";
  }

  read(): VChild | Promise<VChild> {
    this.track();
    this.#isRead = true;
    if (this.#output === undefined) this.#output = this.#render();
    return this.#output;
  }

  invalidate(): void {
    this.#output = undefined;
    this.notify();
  }

  #render(): VChild | Promise<VChild> {
    RenderDependency.forgetReads(this);
    const { component } = this;
    const result = runTracked(this, true, () => {
      startFilling(this.#filled);
      try {
        const child = component(this.props);
        return isThenable(child) ? Promise.resolve(child).then(normalizeChild) : normalizeChild(child);
      } finally {
        this.#filled = endFilling();
      }
    });
    if (result instanceof Promise) {
      // A failure is not kept, so that the next page tries again.
      result
        .catch(() => {
          if (this.#output === result) this.#output = undefined;
        })
        .then(() => this.#isDropped && RenderDependency.forgetReads(this));
    }
    return result;
  }

  /** A page that renders again stops reading for a moment, so the drop waits. */
  protected onUnread(): void {
    this.#isRead = false;
    queueMicrotask(() => {
      if (this.#isRead || this.#isDropped) return;
      this.#isDropped = true;
      RenderDependency.forgetReads(this);
      this.onDrop();
    });
  }
}
