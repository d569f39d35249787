import { Component, type JSX } from "rxxxt";
import { IssueDialog } from "../editor/issue-dialog.js";
import { online } from "../live.js";
import { currentUser } from "../login/sessions.js";
import { Toasts } from "../parts/toasts.js";
import { Columns } from "./columns.js";
import { Header } from "./header.js";
import { Toolbar } from "./toolbar.js";

export class BoardPage extends Component {
  onInit(): void {
    this.context.join(online, currentUser(this.context));
  }

  render(): JSX.Element {
    const opened = this.context.query.get("issue");
    return (
      <>
        <Header />
        <main class="board">
          <Toolbar />
          <Columns />
          <Toasts />
        </main>
        {opened && <IssueDialog key={opened} opened={opened} />}
      </>
    );
  }
}
