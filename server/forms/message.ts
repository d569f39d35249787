import { h } from "../view/h.js";
import type { IntrinsicTags } from "../view/jsx-attributes.js";
import type { VNode } from "../view/nodes.js";

export type MessageAttributes = Omit<IntrinsicTags["span"], "id" | "children">;

export interface ErrorProps {
  "aria-invalid"?: true;
  "aria-describedby"?: string;
}

/** It is there even while empty, since screen readers announce only changes inside a live region. */
export function messageElement(id: string, text: string | undefined, attributes?: MessageAttributes): VNode {
  return h("span", { "data-error": true, "aria-live": "polite", ...attributes, id }, text);
}

/** `hintId` is an element that describes the control at all times. */
export function errorProps(messageId: string, error: string | undefined, hintId?: string): ErrorProps {
  if (error === undefined) return hintId ? { "aria-describedby": hintId } : {};
  return { "aria-invalid": true, "aria-describedby": hintId ? `${messageId} ${hintId}` : messageId };
}
