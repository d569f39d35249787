import { BoundText } from "./bindings.js";
import { Binding } from "./browser-state.js";
import { describe, Mistake } from "./diagnostics.js";
import { groupHead } from "./head.js";
import { type Content, isVNode, type Key, keyOf, VElement, VGroup } from "./nodes.js";
import { Raw } from "./raw.js";

const WRITTEN_OUT = Symbol("written out");
type Children = readonly unknown[] & { [WRITTEN_OUT]?: true };

/** Marks `props.children` that were written one by one in the source, and so need no keys. */
export function markWrittenOut(children: Children): void {
  if (Object.isExtensible(children)) Object.defineProperty(children, WRITTEN_OUT, { value: true });
}

export function toContent(child: unknown): Content {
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
  throw new Mistake(`${describe(child)} cannot be a child. ${adviceFor(child)}`);
}

function adviceFor(child: unknown): string {
  if (typeof child === "function") return "Call it, or write a component as <Name /> or h(Name).";
  if (child instanceof Promise) return "Await it: render() may be async.";
  return "Turn it into a string or an element first.";
}

/**
 * Neighbouring texts become one, as they would in the browser. The others leave null behind,
 * so that no sibling's place depends on it: `["a", 1, <b/>]` gives `["a1", null, <b/>]`.
 */
export function toContents(children: readonly unknown[]): Content[] {
  const contents = children.slice() as Content[];
  let openText = -1;
  let lastKey: Key | undefined;
  let mayRepeatKey = false;
  for (let index = 0; index < contents.length; index++) {
    const child = contents[index];
    const content = child instanceof VElement ? child : toContent(child);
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
      // Rising keys, as in a list by id, cannot repeat.
      if (lastKey !== undefined && (typeof key !== typeof lastKey || key <= lastKey)) mayRepeatKey = true;
      lastKey = key;
    }
  }
  if (mayRepeatKey) checkKeys(contents);
  return contents;
}

function checkKeys(contents: readonly Content[]): void {
  const keys = new Set<Key>();
  for (const content of contents) {
    const key = keyOf(content);
    if (key === undefined || keys.size < keys.add(key).size) continue;
    throw new Mistake(
      `two siblings have the key ${JSON.stringify(key)}. Give each item a key of its own, such as its id.`,
    );
  }
}

export const ownFlags = (content: Content): number =>
  typeof content === "object" && isVNode(content) ? content.flags : 0;

export function flagsOf(contents: readonly Content[]): number {
  let flags = 0;
  for (let index = 0; index < contents.length; index++) flags |= ownFlags(contents[index]);
  return flags;
}

function toList(items: Children): VGroup {
  const contents = toContents(items);
  const flags = flagsOf(contents);
  const unkeyed =
    flags !== 0 &&
    !items[WRITTEN_OUT] &&
    contents.some((content) => isVNode(content) && content.key === undefined && content.flags !== 0);
  return new VGroup(undefined, flags, groupHead(contents.length, false, unkeyed), contents);
}
