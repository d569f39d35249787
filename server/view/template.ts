/**
 * A template is a tree of elements that the compiler found in the source, with holes for its expressions. Filling
 * it gives one small node in place of many elements. Whatever needs the elements unfolds that node, through the
 * same `createNode` as the JSX runtime, so both ways of rendering mean the same.
 */
import { holdsBinding } from "./browser-state.js";
import { createNode, normalizeChild, ownFlags, type Props, toKey } from "./element.js";
import { codeOf, type Handler, isHandler, optionsOf } from "./handler.js";
import {
  HAS_HANDLER,
  HAS_INNER_HANDLER,
  type Key,
  Raw,
  type VChild,
  type VElement,
  VGroup,
  type VNode,
  VTemplate,
} from "./nodes.js";
import { type Attribute, MAX_SHARED_COUNT, Shape } from "./shape.js";
import type { Plan } from "./template-plan.js";

/** A number is the index of a hole. */
export type Part = number | LiteralPart | HandlerPart | ElementPart;

export interface LiteralPart {
  literal: string | number | boolean | null;
}

/** An inline handler. Holes hold the variables that it captures, so that a render need not make its closure. */
export interface HandlerPart {
  close(this: unknown, ...captured: unknown[]): Handler;
  self?: number;
  captures: number[];
}

export interface ElementPart {
  tag: string;
  props: Record<string, Part>;
  /** An array means children that are written one by one. */
  children?: Part | Part[];
}

export const isElementPart = (part: Part): part is ElementPart => typeof part === "object" && "tag" in part;

export const childrenOf = ({ children }: ElementPart): Part[] =>
  children === undefined ? [] : Array.isArray(children) ? children : [children];

const CAPTURE = 0;
const CHILD = 1;
const HANDLER = 2;
const ATTRIBUTE = 3;

/** The nodes that a render has filled, in order. Its next render mostly fills the same again, and reuses them. */
export type Filled = (VTemplate | undefined)[];

const recent: { nodes: Filled | undefined; next: number; isRendering: boolean; folds: boolean } = {
  nodes: undefined,
  next: 0,
  isRendering: false,
  folds: true,
};

/** Starts the synchronous part of a render. Nodes are immutable, so reusing one is safe wherever it came from. */
export function startFilling(nodes: Filled | undefined): void {
  recent.nodes = nodes;
  recent.next = 0;
  recent.isRendering = true;
  recent.folds = true;
}

/** Returns the argument for the next `startFilling` of the same component. */
export function endFilling(): Filled | undefined {
  const { nodes, next } = recent;
  recent.nodes = undefined;
  recent.isRendering = false;
  recent.folds = true;
  if (nodes && nodes.length > next) nodes.length = next;
  return nodes;
}

/** The code that runs now gets ordinary elements, until it awaits or its render ends. */
export function stopFolding(): void {
  if (recent.folds && !recent.isRendering) queueMicrotask(endFilling);
  recent.nodes = undefined;
  recent.isRendering = false;
  recent.folds = false;
}

export class Template {
  /** It is a cache, which `planOf` fills. */
  plan: Plan | undefined;
  readonly #kinds: number[] = [];
  readonly #props: string[] = [];
  readonly #attributes: Attribute[] = [];
  #flags = 0;
  /** It is false if even plain values can be an error, which the render must throw. */
  #canFold = true;
  #hasUnfolded = false;

  constructor(readonly root: ElementPart) {
    try {
      this.#survey(root);
    } catch {
      // Unfolding throws the same, if the values make it matter.
      this.#canFold = false;
    }
  }

  #survey(element: ElementPart): void {
    const bare = Shape.of(element.tag);
    let shape = bare;
    for (const [prop, part] of Object.entries(element.props)) {
      shape = shape.with(prop);
      const attribute = shape.last as Attribute;
      if (typeof part === "number") {
        this.#kinds[part] = attribute.eventType === undefined ? ATTRIBUTE : HANDLER;
        this.#props[part] = prop;
        this.#attributes[part] = attribute;
        this.#canFold &&= attribute.eventType !== undefined || attribute.takesPrimitives === true;
      } else if ("close" in part) {
        this.#flags = HAS_HANDLER;
        for (const hole of [part.self ?? [], part.captures].flat()) this.#kinds[hole] = CAPTURE;
      }
    }
    // A list declares the keys of its rows, and refuses rows without one.
    this.#canFold &&= !shape.isSortable;
    for (const child of childrenOf(element)) {
      if (isElementPart(child)) this.#survey(child);
      else if (typeof child === "number") {
        this.#kinds[child] = CHILD;
        this.#canFold &&= !bare.isVoid && !bare.isTextOnly;
      }
    }
  }

  /** Returns the node that the last render filled at this point. Compiled code compares its values. */
  previous(): VTemplate | undefined {
    const { nodes, next } = recent;
    const node = nodes !== undefined && next < nodes.length ? nodes[next] : undefined;
    return node !== undefined && node.template === this ? node : undefined;
  }

  reuse(node: VTemplate): VTemplate {
    recent.next++;
    return node;
  }

  /** The result stays folded if its values are small and immutable, and hold no component. */
  fill(values: unknown[], key: unknown): VNode {
    const flags = this.#canFold && recent.folds ? this.#normalize(values) : UNFOLDS;
    if (flags === UNFOLDS) {
      remember(undefined);
      return unfoldPart(this.root, values, key) as VElement;
    }
    if (!this.#hasUnfolded) {
      // A mistake in the static parts must throw in the render.
      unfoldPart(this.root, values, key);
      this.#hasUnfolded = true;
    }
    const checkedKey = toKey(key);
    const old = this.previous();
    if (old !== undefined && old.key === checkedKey && areIdentical(old.values, values))
      return this.reuse(old);
    const node = new VTemplate(checkedKey, flags, this, values);
    remember(node);
    return node;
  }

  /** Replaces mutable values by what they stand for, and returns the node's flags. */
  #normalize(values: unknown[]): number {
    const kinds = this.#kinds;
    let flags = this.#flags;
    for (let hole = 0; hole < values.length; hole++) {
      const value = values[hole];
      const kind = kinds[hole];
      if (kind === CAPTURE || value === null || value === undefined || value === false) continue;
      if (kind === HANDLER) {
        if (!isHandler(value)) return UNFOLDS;
        flags |= HAS_HANDLER;
      } else if (typeof value === "object") {
        if (kind === CHILD) {
          const child = normalizeChild(value);
          values[hole] = child;
          if (!isSmall(child) || (child as VNode).key !== undefined) return UNFOLDS;
          if (ownFlags(child) & HAS_HANDLER) flags |= HAS_HANDLER | HAS_INNER_HANDLER;
        } else {
          const attribute = this.#attributes[hole];
          if (!/^(class|style)$/.test(attribute.name) || holdsBinding(this.#props[hole], value))
            return UNFOLDS;
          values[hole] = attribute.convert(value);
        }
      } else if (typeof value === "function" || typeof value === "symbol") return UNFOLDS;
    }
    return flags;
  }

  /** Whether two lists of values surely give the same HTML. Their handlers may still do different things. */
  looksSame(one: readonly unknown[], other: readonly unknown[]): boolean {
    for (let hole = 0; hole < one.length; hole++)
      if (!this.looksSameAt(hole, one[hole], other[hole])) return false;
    return true;
  }

  looksSameAt(hole: number, old: unknown, value: unknown): boolean {
    if (old === value || this.#kinds[hole] === CAPTURE) return true;
    return this.#kinds[hole] === HANDLER ? haveSameId(old, value) : looksSame(old, value);
  }

  unfold({ values, key }: VTemplate): VElement {
    return unfoldPart(this.root, values, key) as VElement;
  }
}

const UNFOLDS = -1;

function remember(node: VTemplate | undefined): void {
  if (!recent.isRendering) return;
  // Most components fill one template, and an array that grows starts with room for 17.
  if (recent.nodes === undefined) recent.nodes = [node];
  else recent.nodes[recent.next] = node;
  recent.next++;
}

function isSmall(child: VChild): boolean {
  if (child instanceof VGroup)
    return child.children.length <= MAX_SHARED_COUNT && child.children.every(isSmall);
  return child instanceof VTemplate || child === null || typeof child === "string" || child instanceof Raw;
}

function areIdentical(one: readonly unknown[], other: readonly unknown[]): boolean {
  for (let index = 0; index < one.length; index++) {
    const [old, value] = [one[index], other[index]];
    if (Object.is(old, value)) continue;
    if (!(old instanceof VGroup && value instanceof VGroup && isSameGroup(old, value))) return false;
    if (!areIdentical(old.children, value.children)) return false;
  }
  return true;
}

const isSameGroup = (one: VGroup, other: VGroup): boolean => one.head === other.head && one.key === other.key;

const haveSameId = (one: unknown, other: unknown): boolean =>
  isHandler(one) && isHandler(other) && codeOf(one) === codeOf(other) && optionsOf(one) === optionsOf(other);

/** Compares two folded nodes, or two values of their holes. */
export function looksSame(one: unknown, other: unknown): boolean {
  if (one === other) return true;
  if (one instanceof VTemplate && other instanceof VTemplate) {
    const { template } = one;
    return (
      template === other.template && one.key === other.key && template.looksSame(one.values, other.values)
    );
  }
  if (one instanceof VGroup && other instanceof VGroup)
    return (
      isSameGroup(one, other) && one.children.every((child, index) => looksSame(child, other.children[index]))
    );
  return one instanceof Raw && other instanceof Raw && one.html === other.html;
}

/** Returns the value that the source has at this part. */
export function unfoldPart(part: Part, values: readonly unknown[], key?: unknown): unknown {
  if (typeof part === "number") return values[part];
  if ("literal" in part) return part.literal;
  if ("close" in part) {
    const self = part.self === undefined ? undefined : values[part.self];
    return part.close.apply(
      self,
      part.captures.map((hole) => values[hole]),
    );
  }
  const { tag, children } = part;
  const props: Props = {};
  for (const prop in part.props) props[prop] = unfoldPart(part.props[prop], values);
  const isStatic = Array.isArray(children);
  if (isStatic) props.children = children.map((child) => unfoldPart(child, values));
  else if (children !== undefined) props.children = unfoldPart(children, values);
  return createNode(tag, props, key as Key | undefined, isStatic);
}

export const defineTemplate = (root: ElementPart): Template => new Template(root);
