import type { Draft, Filter, Issue, Status } from "../issue.js";
import { announceChange, followChanges } from "../live.js";
import { database } from "./connection.js";
import { matching } from "./search.js";

const SELECT_ISSUES = `
  SELECT id, title, description, status, kind, priority, coalesce(assignee, '') AS assignee,
         (SELECT count(*) FROM attachments WHERE issueId = issues.id) AS attachmentCount
  FROM issues`;

const TOP_PLACE = "(SELECT coalesce(min(place), 0) - 1 FROM issues WHERE status = :status)";

export function findIssue(id: number): Issue | undefined {
  followChanges();
  return database.prepare<[number], Issue>(`${SELECT_ISSUES} WHERE id = ?`).get(id);
}

export function countIssues(status: Status, filter: Filter): number {
  followChanges();
  const { where, values } = matching(filter);
  return database
    .prepare(`SELECT count(*) FROM issues WHERE status = :status AND ${where}`)
    .pluck()
    .get({ ...values, status }) as number;
}

export function listIssues(status: Status, filter: Filter, offset: number, limit: number): Issue[] {
  followChanges();
  const { where, values } = matching(filter);
  return database
    .prepare<object, Issue>(
      `${SELECT_ISSUES} WHERE status = :status AND ${where} ORDER BY place LIMIT :limit OFFSET :offset`,
    )
    .all({ ...values, status, offset, limit });
}

/** It goes to the top of its column. Returns its id. */
export function createIssue(draft: Draft): number {
  const { lastInsertRowid } = database
    .prepare(
      `INSERT INTO issues (title, description, status, kind, priority, assignee, place)
       VALUES (:title, :description, :status, :kind, :priority, nullif(:assignee, ''), ${TOP_PLACE})`,
    )
    .run(draft);
  announceChange();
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
  announceChange();
}
