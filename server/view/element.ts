import { ELEMENT_FEATURES } from "../../shared/elements.js";
import { BOUND_ATTRIBUTE, CONTENT, DEFAULT_SELECTION } from "../../shared/markup.js";
import { describe, UsageError } from "../util/errors.js";
import { Binding, BoundText, holdsBinding, withoutBindings } from "./browser-state.js";
import {
  type Child,
  HAS_HANDLER,
  isVNode,
  type Key,
  keyOf,
  Raw,
  toArray,
  type VChild,
  VComponent,
  VElement,
  VGroup,
  type VNode,
  VTemplate,
} from "./nodes.js";
import { PROPERTY_PREFIX } from "./properties.js";
import { type Attribute, type AttributeValue, groupHead, INLINE_SCRIPT, plainText, Shape } from "./shape.js";
import { sortKeysOf } from "./sort-keys.js";

export type Props = Record<string, unknown>;

/**
 * Groups children without an element around them. Unlike `<>…</>`, it can take a key.
 *
 * @example
 * ```tsx
 * import { Fragment } from "rxxxt";
 *
 * export const Glossary = ({ terms }: { terms: [string, string][] }) => (
 *   <dl>
 *     {terms.map(([term, meaning]) => (
 *       <Fragment key={term}>
 *         <dt>{term}</dt>
 *         <dd>{meaning}</dd>
 *       </Fragment>
 *     ))}
 *   </dl>
 * );
 * ```
 */
export function Fragment(props: { children?: Child }): Child {
  return props.children;
}

const NONE: readonly never[] = [];

/** `isStaticChildren` means that `props.children` is an array of children written one by one in the source. */
export function createNode(type: unknown, props: Props, key: unknown, isStaticChildren: boolean): VNode {
  if (typeof type === "string") return createElement(Shape.of(type), props, key, isStaticChildren);
  const checkedKey = toKey(key ?? props.key);
  if (type === Fragment) {
    const children = toArray(toChildren(props.children, isStaticChildren));
    return new VGroup(
      checkedKey,
      flagsOf(children),
      groupHead(children.length, checkedKey !== undefined, false),
      children,
    );
  }
  if (typeof type !== "function") {
    throw new UsageError(`${describe(type)} is neither a tag nor a component. Check its import and export.`);
  }
  const { children } = props;
  if (isStaticChildren) markStatic(children as unknown[]);
  // The component may render many times, and an iterator would be empty from the second on.
  else if (isIterator(children))
    return new VComponent(checkedKey, type, { ...props, children: [...children] });
  return new VComponent(checkedKey, type, props);
}

function isIterator(value: unknown): value is IterableIterator<unknown> {
  return typeof value === "object" && value !== null && "next" in value && Symbol.iterator in value;
}

export function toKey(key: unknown): Key | undefined {
  if (key === undefined || key === null) return undefined;
  if (typeof key === "string" || (typeof key === "number" && !Number.isNaN(key))) return key;
  if (typeof key === "bigint") return String(key);
  throw new UsageError(
    `a key is ${typeof key === "number" ? "NaN" : describe(key)}. Use a string or a number.`,
  );
}

function toChildren(children: unknown, isStaticChildren: boolean): VChild | readonly VChild[] {
  if (isStaticChildren) return normalizeChildren(children as unknown[]);
  return children === undefined ? NONE : normalizeChild(children);
}

function createElement(bare: Shape, given: Props, givenKey: unknown, isStaticChildren: boolean): VElement {
  if (bare.isControl && (holdsBinding("value", given.value) || holdsBinding("checked", given.checked)))
    return createElement(bare, withoutBindings(bare.tag, given), givenKey, isStaticChildren);
  const props = bare.isControl ? toControlProps(bare.tag, given) : given;
  let shape = bare;
  let values: AttributeValue | readonly AttributeValue[] = NONE;
  let key = givenKey;
  let content: unknown;
  for (const prop in props) {
    const value = props[prop];
    if (prop === "children") content = value;
    else if (prop === "key") key ??= value;
    else if (value !== undefined && (value !== null || prop.startsWith(PROPERTY_PREFIX))) {
      const isObject = typeof value === "object";
      if (isObject && holdsBinding(prop, value))
        return createElement(bare, withoutBindings(bare.tag, given), givenKey, isStaticChildren);
      const isScript = isObject && value instanceof Raw && prop.startsWith("on");
      const extended = shape.with(isScript ? INLINE_SCRIPT + prop : prop);
      const converted = (extended.last as Attribute).convert(value);
      if (converted === null) continue;
      shape = typeof converted === "string" ? extended : extended.handledBy(converted);
      if (values === NONE) values = converted;
      else if (Array.isArray(values)) values.push(converted);
      else values = [values, converted] as AttributeValue[];
    }
  }

  let children = toChildren(content, isStaticChildren && (props === given || content === given.children));
  if (shape.isTextOnly) {
    values = [...toArray<AttributeValue>(values), textOnlyContent(shape.tag, toArray(children))];
    shape = shape.with(CONTENT);
    children = NONE;
  } else if (shape.isVoid && children !== NONE) {
    if (toArray(children).some((child) => child !== null)) {
      throw new UsageError(`<${shape.tag}> cannot have children. Put them beside it.`);
    }
    children = NONE;
  } else if (shape.isSortable) {
    values = [...toArray<AttributeValue>(values), sortKeysOf(shape.tag, toArray(children))];
    shape = shape.with(ELEMENT_FEATURES.sort);
  }
  const checkedKey = toKey(key);
  const several = Array.isArray(children) ? children : undefined;
  const flags =
    (several ? flagsOf(several) : ownFlags(children as VChild)) | (shape.hasHandler ? HAS_HANDLER : 0);
  const head = shape.headFor(several ? several.length : 1, checkedKey !== undefined);
  return new VElement(checkedKey, flags, head, values, children);
}

const STATIC_CHILDREN = Symbol("static children");
type Children = readonly unknown[] & { [STATIC_CHILDREN]?: true };

/** Marks an array of static children, which need no keys. */
export function markStatic(children: Children): void {
  if (Object.isExtensible(children)) Object.defineProperty(children, STATIC_CHILDREN, { value: true });
}

export function normalizeChild(child: unknown): VChild {
  switch (typeof child) {
    case "string":
      return child === "" ? null : child;
    case "number":
    case "bigint":
      return String(child);
    case "boolean":
    case "undefined":
      return null;
    case "object":
      if (child === null || isVNode(child) || child instanceof Raw) return child;
      if (Array.isArray(child)) return toList(child);
      if (child instanceof Binding) return new BoundText(child);
      if (Symbol.iterator in child) return toList([...(child as Iterable<unknown>)]);
  }
  throw new UsageError(`${describe(child)} cannot be a child. ${adviceFor(child)}`);
}

function adviceFor(child: unknown): string {
  if (typeof child === "function") return "Call it, or write a component as <Name /> or h(Name).";
  if (child instanceof Promise) return "Await it: render() may be async.";
  return "Turn it into a string or an element first.";
}

/**
 * Merges adjacent texts, as a browser would. Each merged text leaves null behind, so that its siblings keep their
 * indexes: `["a", 1, <b/>]` gives `["a1", null, <b/>]`.
 */
export function normalizeChildren(children: readonly unknown[]): VChild[] {
  const contents = children.slice() as VChild[];
  let openText = -1;
  let lastKey: Key | undefined;
  let mayRepeatKey = false;
  for (let index = 0; index < contents.length; index++) {
    const child = contents[index];
    const content = child instanceof VTemplate || child instanceof VElement ? child : normalizeChild(child);
    if (content !== child) contents[index] = content;
    if (typeof content === "string") {
      if (openText < 0) openText = index;
      else {
        contents[openText] += content;
        contents[index] = null;
      }
    } else if (content !== null) {
      openText = -1;
      const key = keyOf(content);
      if (key === undefined) continue;
      // Ascending keys, as in a list sorted by id, cannot repeat.
      if (lastKey !== undefined && (typeof key !== typeof lastKey || key <= lastKey)) mayRepeatKey = true;
      lastKey = key;
    }
  }
  if (mayRepeatKey) checkKeys(contents);
  return contents;
}

function checkKeys(contents: readonly VChild[]): void {
  const keys = new Set<Key>();
  for (const content of contents) {
    const key = keyOf(content);
    if (key === undefined || keys.size < keys.add(key).size) continue;
    throw new UsageError(
      `two siblings have the key ${JSON.stringify(key)}. Give each item a key of its own, such as its id.`,
    );
  }
}

export const ownFlags = (content: VChild): number =>
  typeof content === "object" && isVNode(content) ? content.flags : 0;

export function flagsOf(contents: readonly VChild[]): number {
  let flags = 0;
  for (let index = 0; index < contents.length; index++) flags |= ownFlags(contents[index]);
  return flags;
}

/** Most long lists are compiled rows in the order of their ids. Returns their flags, or -1 for any other list. */
function flagsOfOrderedRows(items: readonly unknown[]): number {
  let flags = 0;
  let lastKey = -Infinity;
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    if (!(item instanceof VTemplate || item instanceof VComponent)) return -1;
    const { key } = item;
    if (typeof key !== "number" || key <= lastKey) return -1;
    lastKey = key;
    flags |= item.flags;
  }
  return flags;
}

function toList(items: Children): VGroup {
  const flags = flagsOfOrderedRows(items);
  const contents = flags < 0 ? normalizeChildren(items) : (items.slice() as VChild[]);
  const head = groupHead(contents.length, false, !items[STATIC_CHILDREN]);
  return new VGroup(undefined, flags < 0 ? flagsOf(contents) : flags, head, contents);
}

const isGiven = (value: unknown): boolean => value !== undefined && value !== null;

/** The user cannot edit the value of these, so there it is an attribute like any other. */
const FIXED_VALUE_TYPES = /^(checkbox|radio|hidden|submit|reset|button|image|file)$/i;

const INPUT_STATE: ReadonlySet<string> = new Set(["value", "defaultValue", "checked", "defaultChecked"]);

/** Turns a control's props into attributes that mark it as controlled (`value`) or uncontrolled (`defaultValue`). */
export function toControlProps(tag: string, props: Props): Props {
  switch (tag) {
    case "input": {
      const { value, defaultValue, checked, defaultChecked, type } = props;
      // A loop is several times faster than a rest pattern and a spread, and forms have many inputs.
      const result: Props = {};
      for (const prop in props) if (!INPUT_STATE.has(prop)) result[prop] = props[prop];
      result.value = value ?? defaultValue;
      result.checked = Boolean(checked ?? defaultChecked);
      result[BOUND_ATTRIBUTE] = isGiven(
        type !== undefined && FIXED_VALUE_TYPES.test(String(type)) ? checked : value,
      );
      return result;
    }
    case "textarea": {
      const { value, defaultValue, ...rest } = props;
      return {
        ...rest,
        children: value ?? defaultValue ?? props.children,
        [BOUND_ATTRIBUTE]: isGiven(value),
      };
    }
    case "select": {
      const { value, defaultValue, ...rest } = props;
      return { ...rest, [BOUND_ATTRIBUTE]: valueList(value), [DEFAULT_SELECTION]: valueList(defaultValue) };
    }
    case "option": {
      const { selected, defaultSelected, ...rest } = props;
      return {
        ...rest,
        selected: Boolean(selected ?? defaultSelected),
        [BOUND_ATTRIBUTE]: isGiven(selected),
      };
    }
    default:
      return props;
  }
}

export { DEFAULT_SELECTION };

function valueList(value: unknown): string | undefined {
  if (!isGiven(value)) return undefined;
  const values = Array.isArray(value) || value instanceof Set ? [...value] : [value];
  return JSON.stringify(
    values.map((item) => (typeof item === "boolean" ? String(item) : plainText(item, "value of <select>"))),
  );
}

/** The parser decodes no entities in these, so their text is written as it is. */
export const isVerbatim = (tag: string): boolean => tag === "script" || tag === "style";

/** Returns the single text that a `textarea`, `title`, `style` or `script` holds. */
export function textOnlyContent(tag: string, children: readonly VChild[]): string {
  const text = children.map((child) => textOf(tag, child)).join("");
  if (!isVerbatim(tag)) return text;
  // `</script` and `<!--` would change where the element ends. The escapes mean the same in a JS, JSON or CSS
  // string.
  return text
    .replace(/<\/(script|style)/gi, "<\\/$1")
    .replace(/<!--/g, tag === "script" ? "\\u003c!--" : "$&");
}

function textOf(tag: string, child: VChild): string {
  if (child === null) return "";
  if (child instanceof BoundText)
    throw new UsageError(
      `the text of <${tag}> cannot follow browser state. A textarea takes it as its value.`,
    );
  if (child instanceof Raw) return child.html;
  if (child instanceof VGroup) return child.children.map((item) => textOf(tag, item)).join("");
  if (typeof child !== "string") throw new UsageError(`<${tag}> holds only text, and got an element.`);
  if (tag === "script") {
    throw new UsageError(
      "<script> got text, which cannot be escaped there. Wrap it in raw() if you trust it.",
    );
  }
  // Inside an SVG, the parser does read tags in a style.
  return tag === "style" ? child.replaceAll("<", "\\3c ") : child;
}
