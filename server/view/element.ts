import { CONTENT } from "../../shared/markup.js";
import { INLINE_SCRIPT } from "./attributes.js";
import { holdsBinding, withoutBindings } from "./bindings.js";
import { flagsOf, markWrittenOut, toContent, toContents } from "./children.js";
import { type Props, toControlProps } from "./controls.js";
import { describe, Mistake } from "./diagnostics.js";
import {
  type Child,
  type Content,
  HAS_HANDLER,
  type Key,
  VComponent,
  VElement,
  VGroup,
  type VNode,
} from "./nodes.js";
import { Raw } from "./raw.js";
import { Shape, type Value } from "./shape.js";
import { textOnlyContent } from "./text-only.js";

/** Groups children without an element around them. */
export function Fragment(props: { children?: Child }): Child {
  return props.children;
}

const NONE: readonly never[] = [];

/** `isWrittenOut` says that `props.children` is an array of children that stand one by one in the source. */
export function createNode(type: unknown, props: Props, key: unknown, isWrittenOut: boolean): VNode {
  const checkedKey = toKey(key ?? props.key);
  if (typeof type === "string") return createElement(type, props, checkedKey, isWrittenOut);
  if (type === Fragment) {
    const children = childrenOf(props, isWrittenOut);
    return new VGroup(checkedKey, flagsOf(children), children, false);
  }
  if (typeof type !== "function") {
    throw new Mistake(`${describe(type)} is neither a tag nor a component. Check its import and export.`);
  }
  const { children } = props;
  if (isWrittenOut) markWrittenOut(children as unknown[]);
  // The component may render many times, and an iterator would be empty from the second on.
  else if (isIterator(children))
    return new VComponent(checkedKey, type, { ...props, children: [...children] });
  return new VComponent(checkedKey, type, props);
}

function isIterator(value: unknown): value is IterableIterator<unknown> {
  return typeof value === "object" && value !== null && "next" in value && Symbol.iterator in value;
}

function toKey(key: unknown): Key | undefined {
  if (key === undefined || key === null) return undefined;
  if (typeof key === "string" || (typeof key === "number" && !Number.isNaN(key))) return key;
  if (typeof key === "bigint") return String(key);
  throw new Mistake(`a key is ${typeof key === "number" ? "NaN" : describe(key)}. Use a string or a number.`);
}

function childrenOf({ children }: Props, isWrittenOut: boolean): readonly Content[] {
  if (isWrittenOut) return toContents(children as unknown[]);
  return children === undefined ? NONE : [toContent(children)];
}

function createElement(tag: string, given: Props, key: Key | undefined, isWrittenOut: boolean): VElement {
  let shape = Shape.of(tag);
  const rebuild = (): VElement => createElement(tag, withoutBindings(shape.tag, given), key, isWrittenOut);
  if (holdsBinding("value", given.value) || holdsBinding("checked", given.checked)) return rebuild();
  const props = toControlProps(shape.tag, given);
  let values: Value[] | undefined;
  for (const prop in props) {
    if (prop === "children" || prop === "key") continue;
    const value = props[prop];
    if (value === undefined || value === null) continue;
    if (holdsBinding(prop, value)) return rebuild();
    const extended = shape.with(value instanceof Raw && prop.startsWith("on") ? INLINE_SCRIPT + prop : prop);
    const converted = extended.attributes[shape.attributes.length].convert(value);
    if (converted === null) continue;
    shape = extended;
    if (values) values.push(converted);
    else values = [converted];
  }

  let children = childrenOf(props, isWrittenOut && props.children === given.children);
  if (shape.isTextOnly) {
    values = [...(values ?? NONE), textOnlyContent(shape.tag, children)];
    shape = shape.with(CONTENT);
    children = NONE;
  } else if (shape.isVoid && children.length > 0) {
    if (children.some((child) => child !== null)) {
      throw new Mistake(`<${tag}> cannot have children. Put them beside it.`);
    }
    children = NONE;
  }
  return new VElement(
    key,
    flagsOf(children) | (shape.hasHandler ? HAS_HANDLER : 0),
    shape,
    values ?? NONE,
    children,
  );
}
