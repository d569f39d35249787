import { createNode, type Props } from "./element.js";
import type { CustomAttributes, IntrinsicTags } from "./jsx-attributes.js";
import type { Child, Key, VNode } from "./nodes.js";
import { defineTemplate } from "./template.js";

export { Fragment } from "./element.js";

export function jsx(type: unknown, props: Props, key?: Key): VNode {
  return createNode(type, props, key, false);
}

export function jsxs(type: unknown, props: Props, key?: Key): VNode {
  return createNode(type, props, key, true);
}

// The compiler finds these functions in a bundle by these properties, and compiled code calls them.
(jsx as unknown as Props).rxxxt_jsx = defineTemplate;
(jsxs as unknown as Props).rxxxt_jsxs = defineTemplate;

export declare namespace JSX {
  type Element = VNode;
  type ElementType =
    | string
    | ((props: never, context: never) => Child | Promise<Child>)
    | (new (
        ...args: never[]
      ) => ElementClass);
  interface ElementClass {
    render(): Child | Promise<Child>;
  }
  interface ElementAttributesProperty {
    props: unknown;
  }
  interface ElementChildrenAttribute {
    children: unknown;
  }
  interface IntrinsicAttributes {
    key?: Key;
  }
  interface IntrinsicElements extends IntrinsicTags {
    [custom: `${string}-${string}`]: CustomAttributes;
  }
}
