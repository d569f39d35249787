import { createNode, type Props } from "./element.js";
import type { Key, VNode } from "./nodes.js";
import { defineTemplate } from "./template.js";

export { Fragment } from "./element.js";
export type { JSX } from "./jsx-runtime.js";

export function jsxDEV(type: unknown, props: Props, key: Key | undefined, isStaticChildren: boolean): VNode {
  return createNode(type, props, key, isStaticChildren);
}

(jsxDEV as unknown as Props).rxxxt_jsxDEV = defineTemplate;
