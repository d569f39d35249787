/** Sends the user's last edits when the browser leaves the page. */
import { EVENTS_CONTENT_TYPE, type PostMessage } from "../../shared/protocol.js";
import { features, navigation, takeBatch, unansweredEvents } from "../core.js";

/** The build replaces this with the hash of the runtime and its features. */
declare const RUNTIME_HASH: string;

const COMMAND = /click|submit|drop|sort|navigate/;

/** A browser sends at most 64 KiB for a page that has gone, and rejects a larger `keepalive` request. */
const MAX_KEEPALIVE_BYTES = 60_000;

let mayUnload = false;
/** The unload breaks off the reply to these events, which the outbox takes for a loss. They arrive all the same. */
const keptAlive = new WeakSet<object>();

/** Whether a post with this body should go on if the page is closed. */
export function keepalive(body: string): boolean {
  if (!mayUnload || new Blob([body]).size > MAX_KEEPALIVE_BYTES) return false;
  for (const event of unansweredEvents()) if (event.isSent) keptAlive.add(event);
  return true;
}

/** A debounce has nothing more to wait for. A phone may end a hidden tab without another event. */
function sendHeldEvents(): void {
  mayUnload = true;
  features.filters?.flushDebounced();
}

/**
 * Events that still wait, for an earlier post or for a socket, get no further turn. Typed text does not depend on
 * the events before it, so it goes with the token that the page has.
 */
function sendWaitingText(): void {
  const waiting = unansweredEvents().filter(({ isSent }) => !isSent);
  // A click or a submit must not overtake anything, and the text after it may be meant for its result.
  const end = waiting.findIndex(({ type }) => COMMAND.test(type));
  const typing = waiting
    .slice(0, end < 0 ? undefined : end)
    .filter((other) => other.type === "input" && !keptAlive.has(other));
  if (typing.length === 0) return;
  const events = takeBatch().filter(({ id }) => typing.some(({ event }) => event.id === id));
  if (events.length === 0) return;
  const message: PostMessage = { type: "post", token: rxxxt.token, runtime: RUNTIME_HASH, events };
  fetch(location.origin + navigation.shown, {
    method: "POST",
    headers: { "content-type": EVENTS_CONTENT_TYPE },
    body: JSON.stringify(message),
    redirect: "manual",
    keepalive: true,
  }).catch(() => {});
}

export function watchLeaving(): void {
  // The edit then reaches the server before the request for the next page does.
  addEventListener("beforeunload", sendHeldEvents);
  document.addEventListener("visibilitychange", () => document.hidden && sendHeldEvents());
  // Capturing puts this before the listener that closes the socket.
  addEventListener(
    "pagehide",
    () => {
      sendHeldEvents();
      sendWaitingText();
    },
    true,
  );
}
