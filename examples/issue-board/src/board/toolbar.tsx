import { type Context, eventHandler, type JSX, Link } from "rxxxt";
import { listIssues } from "../database/issues.js";
import { MAX_SEARCH_LENGTH } from "../database/search.js";
import { userNames } from "../database/users.js";
import { type Filter, KINDS, STATUSES } from "../issue.js";
import { Icon } from "../parts/icon.js";
import { options } from "../parts/options.js";
import "./toolbar.css";

export function Toolbar(
  props: { filter: Filter; onFilter(filter: Filter): void },
  context: Context,
): JSX.Element {
  const { filter, onFilter } = props;

  function apply({ form }: { form: FormData }): void {
    const textOf = (name: string): string => String(form.get(name) ?? "");
    onFilter({ q: textOf("q"), kind: textOf("kind"), assignee: textOf("assignee") });
  }

  async function download(): Promise<void> {
    const columns = await Promise.all(STATUSES.map((status) => listIssues(status, filter)));
    context.download("issues.json", JSON.stringify(columns.flat()), { type: "application/json" });
  }

  return (
    <search class="toolbar">
      <form onsubmit={apply} oninput={eventHandler(apply, { debounce: 150 })}>
        <div class="search-field">
          <Icon name="search" />
          <input
            type="search"
            name="q"
            value={filter.q}
            maxlength={MAX_SEARCH_LENGTH}
            autocomplete="off"
            aria-label="Search"
            placeholder="Search by words or #number"
          />
        </div>
        <select name="kind" value={filter.kind} aria-label="Filter by kind">
          <option value="">Any kind</option>
          {options(KINDS)}
        </select>
        <select name="assignee" value={filter.assignee} aria-label="Filter by assignee">
          <option value="">Anyone</option>
          {options(userNames())}
        </select>
      </form>
      <button type="button" class="button" data-pending-disable onclick={download}>
        <Icon name="download" />
        Export
      </button>
      <Link id="issue-new" query={{ issue: "new" }} class="button primary">
        <Icon name="plus" />
        New issue
      </Link>
    </search>
  );
}
