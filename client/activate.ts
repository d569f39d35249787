import { BOUND_ATTRIBUTE, HANDLER_PREFIX, UPLOAD_ATTRIBUTE } from "../shared/markup.js";
import { noteServerChange } from "./fields.js";
import { noteHook } from "./hooks.js";
import { listen } from "./listeners.js";
import { isElement, type Mirror, styleOf } from "./mirror.js";
import { noteUploadField } from "./upload-fields.js";

/** Brings new nodes to life. Raw markup has no mirrors inside, so nothing in it can name a handler. */
export function activate(mirror: Mirror): void {
  if (!isElement(mirror)) return;
  const { node, attributes, children } = mirror;
  for (const [name, value] of attributes) {
    if (name.startsWith(HANDLER_PREFIX)) listen(node, name, value);
    else if (name === BOUND_ATTRIBUTE) noteServerChange(node);
    else if (name === "data-hook") noteHook(node);
    else if (name === UPLOAD_ATTRIBUTE) noteUploadField(node);
    // Under a strict Content-Security-Policy the parser does not apply it, and the style object may.
    else if (name === "style" && styleOf(node).length === 0) styleOf(node).cssText = value;
  }
  children.forEach(activate);
}
