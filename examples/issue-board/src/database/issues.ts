import { liveQuery } from "rxxxt";
import type { Draft, Filter, Issue, Status } from "../issue.js";
import { database } from "./connection.js";
import { matching } from "./search.js";

const SELECT_ISSUES = `
  SELECT id, title, description, status, kind, priority, coalesce(assignee, '') AS assignee,
         (SELECT count(*) FROM attachments WHERE issueId = issues.id) AS attachmentCount
  FROM issues`;

const TOP_PLACE = "(SELECT coalesce(min(place), 0) - 1 FROM issues WHERE status = :status)";

const numberFrom = (sql: string, values: object): number | undefined =>
  database.prepare<object, number>(sql).pluck().get(values);

export const findIssue = liveQuery("issue", (id: number) =>
  database.prepare<[number], Issue>(`${SELECT_ISSUES} WHERE id = ?`).get(id),
);

export const countIssues = liveQuery("count", (status: Status, filter: Filter) => {
  const { where, values } = matching(filter);
  return (
    numberFrom(`SELECT count(*) FROM issues WHERE status = :status AND ${where}`, { ...values, status }) ?? 0
  );
});

/** Without a range, it lists the whole column. */
export const listIssues = liveQuery(
  "list",
  (status: Status, filter: Filter, from: number = 0, to: number = -1) => {
    const { where, values } = matching(filter);
    return database
      .prepare<object, Issue>(
        `${SELECT_ISSUES} WHERE status = :status AND ${where} ORDER BY place LIMIT :to - :from OFFSET :from`,
      )
      .all({ ...values, status, from, to });
  },
);

/** Any change can shift any range under any filter, so the lists are all invalidated. */
export function announceChange(id: number): void {
  findIssue.invalidate(id);
  countIssues.invalidate();
  listIssues.invalidate();
}

/** It goes to the top of its column. Returns its id. */
export function createIssue(draft: Draft): number {
  const { lastInsertRowid } = database
    .prepare(
      `INSERT INTO issues (title, description, status, kind, priority, assignee, place)
       VALUES (:title, :description, :status, :kind, :priority, nullif(:assignee, ''), ${TOP_PLACE})`,
    )
    .run(draft);
  announceChange(Number(lastInsertRowid));
  return Number(lastInsertRowid);
}

/** With another status, it goes to the top of that column. */
export function updateIssue(id: number, draft: Draft): void {
  database
    .prepare(
      `UPDATE issues SET title = :title, description = :description, status = :status, kind = :kind,
         priority = :priority, assignee = nullif(:assignee, ''), place = iif(status = :status, place, ${TOP_PLACE})
       WHERE id = :id`,
    )
    .run({ ...draft, id });
  announceChange(id);
}

/** Gives the issue that position among those that pass the filter, or the last one if there are fewer. */
export function moveIssue(issueId: number, status: Status, position: number, filter: Filter): void {
  const { where, values } = matching(filter);
  database.transaction(() => {
    const below =
      numberFrom(
        `SELECT place FROM issues WHERE status = :status AND ${where} AND id != :issueId
         ORDER BY place LIMIT 1 OFFSET :position`,
        { ...values, status, issueId, position },
      ) ?? numberFrom("SELECT coalesce(max(place), 0) + 2 FROM issues WHERE status = :status", { status });
    // Those above make room: people work near the top of a column, so these are few.
    database.prepare("UPDATE issues SET place = place - 1 WHERE status = ? AND place < ?").run(status, below);
    database.prepare("UPDATE issues SET status = ?, place = ? - 1 WHERE id = ?").run(status, below, issueId);
  })();
  announceChange(issueId);
}
