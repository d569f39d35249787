import { describe, UsageError } from "../util/errors.js";
import type { Binding } from "./browser-state.js";
import type { Head, Shape, Value } from "./shape.js";

export type Key = string | number;

/** What can stand between two tags, or be returned from a render. */
export type Child =
  VNode | Raw | Binding | string | number | bigint | boolean | null | undefined | Iterable<Child>;

/** A child after normalising: text is never empty, and null keeps the place of whatever rendered nothing. */
export type Content = VNode | Raw | string | null;

export type VNode = VElement | VGroup | VComponent;

/** What a node has in or below it, so that walks can pass over whole subtrees. */
export const HAS_COMPONENT = 1;
export const HAS_HANDLER = 2;

/** Most elements have one child and at most one attribute. Without arrays for those, a render is half the size. */
export class VElement {
  constructor(
    readonly key: Key | undefined,
    readonly flags: number,
    readonly head: Head,
    /** One for each of the shape's attributes. */
    readonly valueOrValues: Value | readonly Value[],
    readonly childOrChildren: Content | readonly Content[],
  ) {}

  get shape(): Shape {
    return this.head.shape as Shape;
  }

  get values(): readonly Value[] {
    return toArray(this.valueOrValues);
  }

  get children(): readonly Content[] {
    return toArray(this.childOrChildren);
  }
}

export const toArray = <Item>(items: Item | readonly Item[]): readonly Item[] =>
  Array.isArray(items) ? items : [items as Item];

/** A fragment or a list. */
export class VGroup {
  constructor(
    readonly key: Key | undefined,
    readonly flags: number,
    readonly head: Head,
    readonly children: readonly Content[],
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
  return value instanceof VElement || value instanceof VGroup || value instanceof VComponent;
}

export function keyOf(content: Content): Key | undefined {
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

/** Writes markup or script text unescaped. Never pass it text that a user could have influenced. */
export function raw(html: string): Raw {
  if (typeof html !== "string") throw new UsageError(`raw() takes a string, and got ${describe(html)}.`);
  return new Raw(html);
}
