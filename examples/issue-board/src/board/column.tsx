import type { Context, JSX } from "rxxxt";
import { countIssues, listIssues } from "../database/issues.js";
import { STATUS_NAMES, type Status } from "../issue.js";
import { Card } from "./card.js";
import { Pager } from "./pager.js";
import { boardUrl, filterIn, PAGE_SIZE, pageIn } from "./url.js";

/** It asks the database in each render, so no issue goes into the page's token. */
export function Column({ status }: { status: Status }, context: Context): JSX.Element {
  const filter = filterIn(context);
  const total = countIssues(status, filter);
  const page = pageIn(context, status, total);
  const issues = listIssues(status, filter, (page - 1) * PAGE_SIZE, PAGE_SIZE);
  return (
    <section class="column" data-status={status} aria-labelledby={`${status}-name`}>
      <header>
        <h2 id={`${status}-name`}>{STATUS_NAMES[status]}</h2>
        <span class="count">{total.toLocaleString("en")}</span>
      </header>
      {total === 0 && <p class="empty">No issues</p>}
      {/* With another key it is a new list, which starts scrolled to its top. */}
      <ol key={JSON.stringify([page, filter])}>
        {issues.map((issue) => (
          <Card key={issue.id} {...issue} href={boardUrl({ issue: issue.id }, context.query)} />
        ))}
      </ol>
      {total > PAGE_SIZE && <Pager status={status} page={page} total={total} />}
    </section>
  );
}
