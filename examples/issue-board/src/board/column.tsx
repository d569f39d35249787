import { type JSX, VirtualList } from "rxxxt";
import { countIssues, listIssues, moveIssue } from "../database/issues.js";
import { type Filter, STATUS_NAMES, type Status } from "../issue.js";
import { Card } from "./card.js";

/** A card's height in card.css, with the gap below it. */
const ROW_HEIGHT = 104;

export async function Column(props: { status: Status; next?: Status; filter: Filter }): Promise<JSX.Element> {
  const { status, next, filter } = props;
  const count = await countIssues(status, filter);
  return (
    <section class="column" id={status}>
      <header>
        <h2>{STATUS_NAMES[status]}</h2>
        <span class="count">{count.toLocaleString("en")}</span>
        {/* Tab alone would go through thousands of cards. */}
        {next && <a href={`#${next}`}>Skip to {STATUS_NAMES[next]}</a>}
      </header>
      {count === 0 && <p class="empty">No issues</p>}
      {/* With another key it is a new list, which starts scrolled to its top. */}
      <VirtualList
        key={JSON.stringify(filter)}
        class="cards"
        role="group"
        aria-label={STATUS_NAMES[status]}
        count={count}
        rowHeight={ROW_HEIGHT}
        data-sort-group="cards"
        onsort={({ key, to }) => moveIssue(Number(key), status, to, filter)}
      >
        {async (from, to) =>
          (await listIssues(status, filter, from, to)).map((issue) => <Card key={issue.id} {...issue} />)
        }
      </VirtualList>
    </section>
  );
}
