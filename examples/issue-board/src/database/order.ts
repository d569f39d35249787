import type { Filter, Issue, Status } from "../issue.js";
import { announceChange } from "../live.js";
import { database } from "./connection.js";
import { matching } from "./search.js";

function numberFrom(sql: string, values: object): number | undefined {
  return database.prepare<object, number>(sql).pluck().get(values);
}

/** How many of the issues that pass the filter are above this one in its column. */
export function positionOf(issue: Issue, filter: Filter): number {
  const { where, values } = matching(filter);
  return numberFrom(
    `SELECT count(*) FROM issues
     WHERE status = :status AND ${where} AND place < (SELECT place FROM issues WHERE id = :issueId)`,
    { ...values, status: issue.status, issueId: issue.id },
  ) as number;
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
  announceChange();
}
