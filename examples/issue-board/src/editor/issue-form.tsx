import { Component, formState, type JSX, Link, localState, upload } from "rxxxt";
import { addAttachment, attachmentsOf, removeAttachment } from "../database/attachments.js";
import { createIssue, updateIssue } from "../database/issues.js";
import { userNames } from "../database/users.js";
import { Draft, type Issue } from "../issue.js";
import { editorsOf } from "../live.js";
import { currentUser } from "../login/sessions.js";
import { toast } from "../parts/toasts.js";
import { AttachmentList, FILE_LIMITS } from "./attachment-list.js";
import { IssueFields } from "./issue-fields.js";

const BLANK = { status: "backlog", kind: "bug", priority: "normal" } as const;

export class IssueForm extends Component<{ issue: Issue | undefined; closeUrl: string }> {
  // The form holds only what this user has changed. The other fields follow what teammates save meanwhile.
  form = formState(Draft, {
    initial: () => this.props.issue ?? BLANK,
    onSubmit: (draft) => this.save(draft),
  });
  files = upload(FILE_LIMITS);
  /** The ids of attachments that go with the next save. */
  removed = localState(new Set<string>());

  onInit(): void {
    const { issue } = this.props;
    this.context.setTitle(`${issue ? `#${issue.id}` : "New issue"} · Issue board`);
    if (issue) this.context.join(editorsOf(issue.id), currentUser(this.context));
  }

  async save(draft: Draft): Promise<void> {
    if (draft.assignee && !userNames().includes(draft.assignee)) {
      this.form.setError("assignee", "There is no such user.");
      return;
    }
    const { issue, closeUrl } = this.props;
    if (issue) updateIssue(issue.id, draft);
    const id = issue?.id ?? createIssue(draft);
    await this.files.take((file) => addAttachment(id, file));
    for (const attachmentId of this.removed) await removeAttachment(attachmentId);
    toast(this.context, `${issue ? "Saved" : "Created"} #${id}.`);
    this.context.navigate(closeUrl);
  }

  render(): JSX.Element {
    const { form, files, removed } = this;
    const { issue, closeUrl } = this.props;
    const saved = issue ? attachmentsOf(issue.id).filter(({ id }) => !removed.has(id)) : [];
    return (
      <form {...form.props()}>
        <div class="fields">
          <IssueFields form={form} />
          <AttachmentList saved={saved} files={files} onRemove={(id) => this.removed.add(id)} />
          {form.message()}
        </div>
        <footer>
          <Link href={closeUrl} class="button">
            Cancel
          </Link>
          <button type="submit" class="button primary">
            {issue ? "Save" : "Create"}
          </button>
        </footer>
      </form>
    );
  }
}
