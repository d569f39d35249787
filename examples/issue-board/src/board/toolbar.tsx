import { type Context, eventHandler, type JSX, Link } from "rxxxt";
import { userNames } from "../database/users.js";
import { KINDS } from "../issue.js";
import { Icon } from "../parts/icon.js";
import { options } from "../parts/options.js";
import { boardUrl, filterIn, MOST_SEARCH_CHARACTERS } from "./url.js";

export function Toolbar(_: object, context: Context): JSX.Element {
  const { search, kind, assignee } = filterIn(context);

  function applyFilter({ form }: { form: FormData }): void {
    const textOf = (name: string): string => String(form.get(name) ?? "");
    const url = boardUrl({ q: textOf("q"), kind: textOf("kind"), assignee: textOf("assignee") });
    // One search is one entry in the history, however many keys it takes.
    context.navigate(url, { replace: search !== "" });
  }

  return (
    <search class="toolbar">
      <form onsubmit={applyFilter} oninput={eventHandler(applyFilter, { debounce: 150 })}>
        <div class="search-field">
          <Icon name="search" />
          <input
            type="search"
            name="q"
            value={search}
            maxlength={MOST_SEARCH_CHARACTERS}
            autocomplete="off"
            aria-label="Search"
            placeholder="Search by words or #number"
          />
        </div>
        <select name="kind" value={kind} aria-label="Filter by kind">
          <option value="">Any kind</option>
          {options(KINDS)}
        </select>
        <select name="assignee" value={assignee} aria-label="Filter by assignee">
          <option value="">Anyone</option>
          {options(userNames())}
        </select>
      </form>
      <Link id="issue-new" href={boardUrl({ issue: "new" }, context.query)} class="button primary">
        <Icon name="plus" />
        New issue
      </Link>
    </search>
  );
}
