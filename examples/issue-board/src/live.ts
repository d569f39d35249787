import { createStore, type Presence } from "rxxxt";

/** The issues are in the database. The store only tells open pages when to ask it again. */
const live = createStore("board", { revision: 0 });

/** A render that calls this runs again after each `announceChange`, on every user's page. */
export function followChanges(): number {
  return live.state.revision;
}

export function announceChange(): void {
  live.state.revision++;
}

export const online = live.presence("online");

export const editorsOf = (issueId: number): Presence => live.presence(`issue ${issueId}`);
