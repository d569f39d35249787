import { type Context, type JSX, Link, memo } from "rxxxt";
import { otherEditors } from "../editor/other-editors.js";
import type { Issue } from "../issue.js";
import { Avatar } from "../parts/avatar.js";
import { Icon } from "../parts/icon.js";
import { capitalize } from "../parts/options.js";

/** Its props are all plain values, so `memo` skips each card that a change has left alone. */
export const Card = memo(function Card(issue: Issue & { href: string }, context: Context): JSX.Element {
  const { id, title, kind, priority, assignee, attachmentCount, href } = issue;
  const editors = otherEditors(context, id);
  return (
    <li class={["card", { edited: editors !== "" }]} data-card={id}>
      <Link id={`issue-${id}`} href={href} data-issue={id} draggable={false} aria-describedby="move-hint">
        {title}
      </Link>
      <span class="grip">
        <Icon name="grip" />
      </span>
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
      {editors && (
        <p class="editors">
          <Icon name="pencil" />
          {editors}
        </p>
      )}
    </li>
  );
});
