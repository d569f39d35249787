import { describe, UsageError } from "../util/errors.js";
import type { Binding } from "./browser-state.js";
import type { AttributeValue, Head, Shape } from "./shape.js";
import type { Template } from "./template.js";

export type Key = string | number;

/** Anything that can be a JSX child, or be returned from a render. */
export type Child =
  VNode | Raw | Binding | string | number | bigint | boolean | null | undefined | Iterable<Child>;

/** A normalized child. Text is never empty, and null keeps the index of a child that rendered nothing. */
export type VChild = VNode | Raw | string | null;

export type VNode = VElement | VGroup | VComponent | VTemplate;

/** These flags say what a subtree contains, so that a walk can skip it. */
export const HAS_COMPONENT = 1;
export const HAS_HANDLER = 2;
/** A template has a handler in one of the children that fill its holes. */
export const HAS_INNER_HANDLER = 4;

/** Most elements have one child and at most one attribute. Without arrays for those, a render is half the size. */
export class VElement {
  constructor(
    readonly key: Key | undefined,
    readonly flags: number,
    readonly head: Head,
    /** There is one value for each of the shape's attributes. */
    readonly valueOrValues: AttributeValue | readonly AttributeValue[],
    readonly childOrChildren: VChild | readonly VChild[],
  ) {}

  get shape(): Shape {
    return this.head.shape as Shape;
  }

  get values(): readonly AttributeValue[] {
    return toArray(this.valueOrValues);
  }

  get children(): readonly VChild[] {
    return toArray(this.childOrChildren);
  }
}

export const toArray = <Item>(items: Item | readonly Item[]): readonly Item[] =>
  Array.isArray(items) ? items : [items as Item];

/** A compiled tree of elements, folded into the values of its holes. It is immutable, and holds no component. */
export class VTemplate {
  constructor(
    readonly key: Key | undefined,
    readonly flags: number,
    readonly template: Template,
    readonly values: readonly unknown[],
  ) {}

  unfold(): VElement {
    return this.template.unfold(this);
  }
}

/** A fragment or a list. */
export class VGroup {
  constructor(
    readonly key: Key | undefined,
    readonly flags: number,
    readonly head: Head,
    readonly children: readonly VChild[],
  ) {}
}

/** To this layer a component is only a name and an identity. */
export interface ComponentIdentity {
  readonly name: string;
}

export class VComponent {
  readonly flags: number = HAS_COMPONENT;

  constructor(
    readonly key: Key | undefined,
    readonly type: ComponentIdentity,
    readonly props: object,
  ) {}
}

export function isVNode(value: unknown): value is VNode {
  return (
    value instanceof VTemplate ||
    value instanceof VElement ||
    value instanceof VGroup ||
    value instanceof VComponent
  );
}

export function keyOf(content: VChild): Key | undefined {
  return typeof content === "object" ? (content as VNode | null)?.key : undefined;
}

export class Raw {
  // A private field makes the type nominal: no object literal can pass for trusted markup.
  readonly #html: string;

  constructor(html: string) {
    this.#html = html;
  }

  /** @internal */
  get html(): string {
    return this.#html;
  }
}

/**
 * Marks markup or script text as trusted, so that it is not escaped. Never pass it text that a user could have
 * influenced.
 *
 * @example
 * ```tsx
 * import { raw } from "rxxxt";
 *
 * export const Footer = () => <footer>{raw("&copy; <b>Acme</b>")}</footer>;
 * ```
 */
export function raw(html: string): Raw {
  if (typeof html !== "string") throw new UsageError(`raw() takes a string, and got ${describe(html)}.`);
  return new Raw(html);
}

/** A component's position in a render: the tags, keys and indexes that lead to its parent, and its own index. */
export interface Placement {
  readonly scope: string;
  /** The index matters only if the component has no key. */
  readonly index: number;
}

export interface PlacedComponent extends Placement {
  readonly node: VComponent;
}

const PLACE_MARK = "\0";

/** Returns a key that stands for a position from `placeOf`. A component that gets it keeps that position's state. */
export const keyAtPlace = (place: string): Key => PLACE_MARK + place + PLACE_MARK;

export const isKeyAtPlace = (key: Key | undefined): boolean =>
  typeof key === "string" && key[0] === PLACE_MARK;

/** Serializes a position. State keys are derived from the result, so it must never change. */
export function placeOf({ scope, index }: Placement, key: Key | undefined): string {
  if (isKeyAtPlace(key)) return scope + String(key).slice(1, -1);
  return scope + (key === undefined ? index : typeof key === "number" ? `#${key}` : `"${key.length}:${key}`);
}

/** Lists the components in a render, in document order. */
export function componentsIn(content: VChild): PlacedComponent[] {
  const found: PlacedComponent[] = [];
  collect(content, "", 0, found);
  return found;
}

function collect(content: VChild, scope: string, index: number, found: PlacedComponent[]): void {
  if (content instanceof VComponent) {
    found.push({ node: content, scope, index });
    return;
  }
  if (!(content instanceof VElement || content instanceof VGroup) || !(content.flags & HAS_COMPONENT)) return;
  const place = placeOf({ scope, index }, content.key);
  // The diff replaces an element that starts or stops being frozen, so its components remount too.
  const inside =
    content instanceof VElement
      ? `${place}<${content.shape.tag}${content.shape.isFrozen ? "!" : ""}>`
      : `${place}/`;
  const { children } = content;
  for (let child = 0; child < children.length; child++) collect(children[child], inside, child, found);
}
