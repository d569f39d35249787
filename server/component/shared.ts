import { types } from "node:util";
import { RenderDependency, runTracked, type Subscriber } from "../state/tracking.js";
import { copyValue } from "../state/values.js";
import { isThenable } from "../util/async.js";
import { describe } from "../util/errors.js";
import { normalizeChild } from "../view/element.js";
import type { Child, VChild } from "../view/nodes.js";
import { endFilling, type Filled, startFilling } from "../view/template.js";
import { isComponentClass, shareIdentity } from "./component.js";
import type { Instance } from "./instance.js";

type Render<Props> = (props: Props) => Child | Promise<Child>;

const sharedTypes = new WeakSet<object>();

/**
 * Renders a function component once for all pages that give it equal props, and again when a store that it has read
 * changes. It gets no context. Its handlers get the context of the page that sent the event as a second argument.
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
    const key = keyOf(props);
    let render = renders.get(key);
    if (!render) {
      render = new SharedRender(component, copyData(props) as Props, () => renders.delete(key));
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

const PLAIN: readonly unknown[] = [Object, Array, Date, Map, Set].map(({ prototype }) => prototype);

/** A part of a store is a proxy. It stands for its place in the store, not for its contents. */
const isData = (value: unknown): value is object =>
  typeof value === "object" &&
  value !== null &&
  !types.isProxy(value) &&
  PLAIN.includes(Object.getPrototypeOf(value));

/** Without a copy, one page's state would be in the hands of every page's events. */
const copyData = (value: unknown): unknown => (isData(value) ? copyValue(value, copyData) : value);

const numbers = new WeakMap<object, number>();
let count = 0;

/** Plain data is equal by its contents, and anything else by its identity. */
function keyOf(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (value instanceof Date && isData(value)) return `Date(${value.getTime()})`;
  if (isData(value)) {
    if (Symbol.iterator in value) return `${value.constructor.name}(${Array.from(value as [], keyOf)})`;
    return `{${Object.entries(value).map(([name, member]) => `${JSON.stringify(name)}:${keyOf(member)}`)}}`;
  }
  if (typeof value === "symbol" && Symbol.keyFor(value) !== undefined) return `@${keyOf(value.description)}`;
  if (value !== Object(value) && typeof value !== "symbol")
    return `${typeof value} ${Object.is(value, -0) ? "-0" : value}`;
  if (!numbers.has(value as object)) numbers.set(value as object, count++);
  return `#${numbers.get(value as object)}`;
}
