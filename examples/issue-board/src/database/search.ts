import type { Filter } from "../issue.js";

export const MAX_SEARCH_LENGTH = 100;

/** The condition for a query on `issues`, and the values of its parameters. */
export function matching({ q, kind, assignee }: Filter): { where: string; values: object } {
  const search = q.slice(0, MAX_SEARCH_LENGTH);
  const id = /^\s*#(\d+)\s*$/.exec(search)?.[1];
  // Only letters and digits reach FTS5, each word in quotes, so nothing that a user types is its syntax.
  const words = search.match(/[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu)?.map((word) => `"${word}"*`);
  const conditions = [
    id ? "id = :id" : words && "id IN (SELECT rowid FROM words WHERE words MATCH :words)",
    kind && "kind = :kind",
    assignee && "assignee = :assignee",
  ];
  return {
    where: conditions.filter(Boolean).join(" AND ") || "true",
    values: { id, words: words?.join(" "), kind, assignee },
  };
}
