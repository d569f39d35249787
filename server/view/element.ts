import { CONTENT } from "../../shared/markup.js";
import { type Attribute, INLINE_SCRIPT } from "./attributes.js";
import { holdsBinding, withoutBindings } from "./bindings.js";
import { flagsOf, markWrittenOut, ownFlags, toContent, toContents } from "./children.js";
import { type Props, toControlProps } from "./controls.js";
import { describe, Mistake } from "./diagnostics.js";
import { groupHead } from "./head.js";
import {
  type Child,
  type Content,
  HAS_HANDLER,
  type Key,
  toArray,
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
  if (typeof type === "string") return createElement(Shape.of(type), props, key, isWrittenOut);
  const checkedKey = toKey(key ?? props.key);
  if (type === Fragment) {
    const children = toArray(toChildren(props.children, isWrittenOut));
    return new VGroup(
      checkedKey,
      flagsOf(children),
      groupHead(children.length, checkedKey !== undefined, false),
      children,
    );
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

function toChildren(children: unknown, isWrittenOut: boolean): Content | readonly Content[] {
  if (isWrittenOut) return toContents(children as unknown[]);
  return children === undefined ? NONE : toContent(children);
}

function createElement(bare: Shape, given: Props, givenKey: unknown, isWrittenOut: boolean): VElement {
  if (bare.isControl && (holdsBinding("value", given.value) || holdsBinding("checked", given.checked)))
    return createElement(bare, withoutBindings(bare.tag, given), givenKey, isWrittenOut);
  const props = bare.isControl ? toControlProps(bare.tag, given) : given;
  let shape = bare;
  let values: Value | readonly Value[] = NONE;
  let key = givenKey;
  let content: unknown;
  for (const prop in props) {
    const value = props[prop];
    if (prop === "children") content = value;
    else if (prop === "key") key ??= value;
    else if (value !== undefined && value !== null) {
      const isObject = typeof value === "object";
      if (isObject && holdsBinding(prop, value))
        return createElement(bare, withoutBindings(bare.tag, given), givenKey, isWrittenOut);
      const isScript = isObject && value instanceof Raw && prop.startsWith("on");
      const extended = shape.with(isScript ? INLINE_SCRIPT + prop : prop);
      const converted = (extended.last as Attribute).convert(value);
      if (converted === null) continue;
      shape = typeof converted === "string" ? extended : extended.handledBy(converted);
      if (values === NONE) values = converted;
      else if (Array.isArray(values)) values.push(converted);
      else values = [values, converted] as Value[];
    }
  }

  let children = toChildren(content, isWrittenOut && (props === given || content === given.children));
  if (shape.isTextOnly) {
    values = [...toArray<Value>(values), textOnlyContent(shape.tag, toArray(children))];
    shape = shape.with(CONTENT);
    children = NONE;
  } else if (shape.isVoid && children !== NONE) {
    if (toArray(children).some((child) => child !== null)) {
      throw new Mistake(`<${shape.tag}> cannot have children. Put them beside it.`);
    }
    children = NONE;
  }
  const checkedKey = toKey(key);
  const several = Array.isArray(children) ? children : undefined;
  const flags =
    (several ? flagsOf(several) : ownFlags(children as Content)) | (shape.hasHandler ? HAS_HANDLER : 0);
  const head = shape.headFor(several ? several.length : 1, checkedKey !== undefined);
  return new VElement(checkedKey, flags, head, values, children);
}
