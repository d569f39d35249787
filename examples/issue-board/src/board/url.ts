/** What the board shows is all in its URL: /?q=export&kind=bug&assignee=design&backlog=3&issue=42 */
import type { Context } from "rxxxt";
import type { Filter, Status } from "../issue.js";

export const PAGE_SIZE = 20;
export const MOST_SEARCH_CHARACTERS = 100;

type Changes = Partial<Record<"q" | "kind" | "assignee" | "issue" | Status, string | number>>;

export function filterIn({ query }: Context): Filter {
  return {
    search: query.get("q")?.slice(0, MOST_SEARCH_CHARACTERS) ?? "",
    kind: query.get("kind") ?? "",
    assignee: query.get("assignee") ?? "",
  };
}

export const pageCountOf = (total: number): number => Math.max(1, Math.ceil(total / PAGE_SIZE));

/** Each column has a page of its own. A URL can hold anything, so this gives the nearest that exists. */
export function pageIn({ query }: Context, status: Status, total: number): number {
  const asked = Math.trunc(Number(query.get(status))) || 1;
  return Math.min(Math.max(asked, 1), pageCountOf(total));
}

/** An empty value removes its parameter. */
export function boardUrl(changes: Changes, current?: URLSearchParams): string {
  const query = new URLSearchParams(current);
  for (const [name, value] of Object.entries(changes)) {
    if (value) query.set(name, String(value));
    else query.delete(name);
  }
  return query.size > 0 ? `/?${query}` : "/";
}

export function pageUrl({ query }: Context, status: Status, page: number): string {
  return boardUrl({ [status]: page > 1 ? page : "" }, query);
}
