import type { Context } from "rxxxt";
import { countIssues, findIssue } from "../database/issues.js";
import { moveIssue, positionOf } from "../database/order.js";
import { STATUS_NAMES, STATUSES, type Status } from "../issue.js";
import { toast } from "../parts/toasts.js";
import { filterIn, PAGE_SIZE, pageIn, pageUrl } from "./url.js";

export const MOVE_KEYS = ["Shift+ArrowLeft", "Shift+ArrowRight", "Shift+ArrowUp", "Shift+ArrowDown"];

/** `index` counts the cards that the column shows. */
export function dropCard(context: Context, to: { id: number; status: Status; index: number }): void {
  if (!findIssue(to.id)) return;
  // Past the last card of a full page, it would go out of sight.
  move(context, to.id, to.status, firstShown(context, to.status) + Math.min(to.index, PAGE_SIZE - 1));
}

export function stepCard(context: Context, id: number, key: string): void {
  const issue = findIssue(id);
  if (!issue) return;
  const filter = filterIn(context);
  if (key === "ArrowUp" || key === "ArrowDown") {
    const position = positionOf(issue, filter) + (key === "ArrowUp" ? -1 : 1);
    if (position >= 0 && position < countIssues(issue.status, filter))
      move(context, id, issue.status, position);
  } else {
    const status = STATUSES[STATUSES.indexOf(issue.status) + (key === "ArrowLeft" ? -1 : 1)];
    if (status) move(context, id, status, firstShown(context, status));
  }
  context.emit("reveal", `issue-${id}`);
}

function shownPage(context: Context, status: Status): number {
  return pageIn(context, status, countIssues(status, filterIn(context)));
}

const firstShown = (context: Context, status: Status): number => (shownPage(context, status) - 1) * PAGE_SIZE;

function move(context: Context, id: number, status: Status, position: number): void {
  moveIssue(id, status, position, filterIn(context));
  toast(context, `Moved #${id} to ${STATUS_NAMES[status]}, position ${position + 1}.`);
  const page = Math.floor(position / PAGE_SIZE) + 1;
  if (page !== shownPage(context, status))
    context.navigate(pageUrl(context, status, page), { replace: true });
}
