import { ELEMENT_FEATURES } from "../../shared/elements.js";
import { UsageError } from "../util/errors.js";
import { checkOptions, TEXT } from "../util/options.js";
import { createNode } from "../view/element.js";
import type { Child } from "../view/nodes.js";

/**
 * Shows its children elsewhere in the page: at the end of the element that the selector `to` finds, or of the body.
 *
 * @example
 * ```tsx
 * import { Portal } from "rxxxt";
 *
 * export const Toast = ({ text }: { text: string }) => (
 *   <Portal to="#toasts">
 *     <p role="status">{text}</p>
 *   </Portal>
 * );
 * ```
 */
export function Portal({ to, children }: { to?: string; children?: Child }): Child {
  checkOptions("Portal", { to }, { to: TEXT }, UsageError);
  // The parser takes any content in a template, such as a form inside a form.
  return createNode("template", { [ELEMENT_FEATURES.portal]: to ?? "", children }, undefined, false);
}
