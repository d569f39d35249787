import { type Context, Head, type JSX, Link } from "rxxxt";
import { findIssue } from "../database/issues.js";
import { Icon } from "../parts/icon.js";
import { IssueForm } from "./issue-form.js";
import { otherEditors } from "./other-editors.js";
import "./dialog.css";

/** `opened` is from the URL: "new", an id, or nonsense. */
export async function IssueDialog(
  { opened, onClose }: { opened: string; onClose(): void },
  context: Context,
): Promise<JSX.Element> {
  const isNew = opened === "new";
  const issue = await findIssue(Number(opened) || 0);
  const title = isNew ? "New issue" : issue ? `Issue #${issue.id}` : "No such issue";
  return (
    <dialog modal open aria-labelledby="dialog-title" onclose={onClose}>
      <Head>
        <title>{title} · Issue board</title>
      </Head>
      <header>
        <h2 id="dialog-title">{title}</h2>
        <p class="editors" role="status">
          {issue && otherEditors(context, issue.id)}
        </p>
        <Link query={{ issue: null }} class="button quiet square" aria-label="Close">
          <Icon name="close" />
        </Link>
      </header>
      {isNew || issue ? (
        <IssueForm issue={issue} onSaved={onClose} />
      ) : (
        <p class="fields note">Check the number in the link that brought you here.</p>
      )}
    </dialog>
  );
}
