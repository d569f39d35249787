import { Component, type JSX, urlState } from "rxxxt";
import { IssueDialog } from "../editor/issue-dialog.js";
import { STATUSES } from "../issue.js";
import { Column } from "./column.js";
import { Toolbar } from "./toolbar.js";
import "./board.css";

/** What the board shows is in its URL: /?q=export&kind=bug&assignee=design&issue=42 */
export class BoardPage extends Component {
  filter = urlState({ q: "", kind: "", assignee: "" });
  dialog = urlState({ issue: "" }, { history: "push" });

  render(): JSX.Element {
    const filter = { ...this.filter };
    const { issue } = this.dialog;
    return (
      <main class="board">
        <Toolbar filter={filter} onFilter={(changed) => (this.filter = changed)} />
        <div class="columns">
          {STATUSES.map((status, index) => (
            <Column key={status} status={status} next={STATUSES[index + 1]} filter={filter} />
          ))}
        </div>
        <p class="hint">
          Hold a card and drag it.{" "}
          <span>
            Or focus it, and move it with <kbd>Space</kbd> and the arrow keys.
          </span>
        </p>
        {issue && <IssueDialog key={issue} opened={issue} onClose={() => (this.dialog.issue = "")} />}
      </main>
    );
  }
}
