import type { Context } from "rxxxt";
import { currentUser } from "../login/sessions.js";
import { capitalize } from "../parts/options.js";
import { editorsOf } from "../presence.js";

const list = new Intl.ListFormat("en");

/** "Design is editing", or "" if nobody else has the issue open. A render that asks follows the answer. */
export function otherEditors(context: Context, issueId: number): string {
  const names = editorsOf(issueId)
    .list.filter(({ id }) => id !== currentUser(context))
    .map(({ id }) => capitalize(id));
  if (names.length === 0) return "";
  return `${list.format(names)} ${names.length === 1 ? "is" : "are"} editing`;
}
