import { type Context, type JSX, Link, navigateTo } from "rxxxt";
import { boardUrl } from "../board/url.js";
import { findIssue } from "../database/issues.js";
import { Icon } from "../parts/icon.js";
import { IssueForm } from "./issue-form.js";
import { otherEditors } from "./other-editors.js";

/** `opened` is from the URL: "new", an id, or nonsense. */
export function IssueDialog({ opened }: { opened: string }, context: Context): JSX.Element {
  const isNew = opened === "new";
  const issue = findIssue(Number(opened));
  const editors = issue && otherEditors(context, issue.id);
  const closeUrl = boardUrl({ issue: "" }, context.query);
  return (
    <dialog
      open
      data-hook="modal"
      data-opener={`issue-${opened}`}
      aria-labelledby="dialog-title"
      onclose={navigateTo(closeUrl)}
    >
      <header>
        <h2 id="dialog-title">{isNew ? "New issue" : issue ? `Issue #${issue.id}` : "No such issue"}</h2>
        <p class="editors" role="status">
          {editors && <Icon name="pencil" />}
          {editors}
        </p>
        <Link href={closeUrl} class="button quiet square" aria-label="Close">
          <Icon name="close" />
        </Link>
      </header>
      {isNew || issue ? (
        <IssueForm issue={issue} closeUrl={closeUrl} />
      ) : (
        <p class="fields note">Check the number in the link that brought you here.</p>
      )}
    </dialog>
  );
}
