/** A page sends one post at a time. It aborts that post if nothing in the reply is still wanted. */
import type { HandlerCall, NavigationCall, Patch } from "../../../shared/protocol.js";
import { removeEvents, unansweredEvents } from "../../core.js";
import type { Outgoing } from "../../outbox.js";

/** The id of the last event whose handler has ended, and has left only a navigation. */
let navigatingEvent: number | undefined;

export function noteNavigatingEvent({ navigates }: Patch): void {
  navigatingEvent = navigates ?? navigatingEvent;
}

const handlerIdOf = ({ call }: Outgoing): string | undefined => (call as HandlerCall).to;
const isNavigation = ({ call }: Outgoing): boolean => "navigate" in call;

/**
 * Forgets the unanswered events if waiting ones cancel them all. A navigation cancels an earlier one, and so does
 * the next call of a concurrent handler.
 */
export function dropSuperseded(): boolean {
  const events = unansweredEvents();
  const next = events.find(({ isSent, noTrigger }) => !isSent && !noTrigger);
  const willNavigate = events.some(
    (other) => !other.isSent && isNavigation(other) && !(other.call as NavigationCall).query,
  );
  const isSuperseded = (other: Outgoing): boolean | undefined =>
    !other.isSent ||
    (willNavigate && (isNavigation(other) || other.event.id === navigatingEvent)) ||
    (other.isBusy && next && handlerIdOf(other) === handlerIdOf(next));
  return events.every(isSuperseded) && removeEvents(({ isSent }) => isSent).length > 0;
}
