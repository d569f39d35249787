import { Component, formState, type JSX, Link, upload } from "rxxxt";
import { addAttachment } from "../database/attachments.js";
import { createIssue, updateIssue } from "../database/issues.js";
import { userNames } from "../database/users.js";
import { Draft, type Issue } from "../issue.js";
import { currentUser } from "../login/sessions.js";
import { editorsOf } from "../presence.js";
import { AttachmentList, FILE_LIMITS } from "./attachment-list.js";
import { IssueFields } from "./issue-fields.js";

const BLANK = { status: "backlog", kind: "bug", priority: "normal" } as const;

export class IssueForm extends Component<{ issue: Issue | undefined; onSaved(): void }> {
  // The form holds only what this user has changed. The other fields follow what teammates save meanwhile.
  form = formState(Draft, {
    initial: () => this.props.issue ?? BLANK,
    onSubmit: (draft, { changed }) => this.save(draft, changed.length > 0),
  });
  files = upload(FILE_LIMITS);

  onInit(): void {
    const { issue } = this.props;
    if (issue) this.context.join(editorsOf(issue.id), currentUser(this.context));
  }

  async save(draft: Draft, isChanged: boolean): Promise<void> {
    if (draft.assignee && !userNames().includes(draft.assignee)) {
      this.form.setError("assignee", "There is no such user.");
      return;
    }
    const { issue, onSaved } = this.props;
    if (issue && isChanged) updateIssue(issue.id, draft);
    const id = issue?.id ?? createIssue(draft);
    await this.files.take((file) => addAttachment(id, file));
    this.context.flash(`${issue ? "Saved" : "Created"} #${id}.`, "success", { seconds: 4 });
    onSaved();
  }

  render(): JSX.Element {
    const { form, files } = this;
    const { issue } = this.props;
    return (
      <form {...form.props()} data-pending-disable>
        <div class="fields">
          <IssueFields form={form} />
          <AttachmentList issueId={issue?.id} files={files} />
          {form.message()}
        </div>
        <footer>
          <Link query={{ issue: null }} class="button">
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
