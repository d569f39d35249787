import { type Context, type JSX, Link, memo } from "rxxxt";
import { otherEditors } from "../editor/other-editors.js";
import type { Issue } from "../issue.js";
import { Avatar } from "../parts/avatar.js";
import { Icon } from "../parts/icon.js";
import { capitalize } from "../parts/options.js";
import "./card.css";

/** Its props are all plain values, so `memo` skips each card that a change has left alone. */
export const Card = memo(function Card(issue: Issue, context: Context): JSX.Element {
  const { id, title, kind, priority, assignee, attachmentCount } = issue;
  const editors = otherEditors(context, id);
  return (
    <Link id={`issue-${id}`} class="card" query={{ issue: id }}>
      <h3>{title}</h3>
      <p class="facts">
        <span>#{id}</span>
        <span class={["tag", kind]}>{capitalize(kind)}</span>
        {(priority === "high" || priority === "urgent") && (
          <span class={["priority", priority]}>{capitalize(priority)}</span>
        )}
        {attachmentCount > 0 && (
          <span class="clips" role="img" aria-label={`Attachments: ${attachmentCount}`}>
            <Icon name="clip" />
            {attachmentCount}
          </span>
        )}
        {assignee && <Avatar user={assignee} label={`Assigned to ${assignee}`} />}
      </p>
      {editors && <p class="editors">{editors}</p>}
    </Link>
  );
});
