import { toContent } from "./children.js";
import { Mistake } from "./diagnostics.js";
import { toHtml } from "./html.js";
import { type Child, isVNode } from "./nodes.js";
import { Raw } from "./raw.js";
import { record } from "./record.js";
import { View } from "./tape.js";

/** HTML for elements that stand outside any session. `user` names the caller in an error. */
export function staticHtml(child: Child, user: string): string {
  const content = toContent(child);
  if (content instanceof Raw) return content.html;
  if (isVNode(content) && content.flags !== 0) {
    throw new Mistake(
      `${user} takes plain elements. Components and handlers belong in the app's root component.`,
    );
  }
  const view = new View("");
  view.next = content;
  view.isStale = true;
  record(view);
  return toHtml(view).html;
}
