import type { HandlerCall, NavigationCall, PageEvent } from "../shared/protocol.js";
import { announce, announceError } from "./emitter.js";
import { type Edit, nextEventId } from "./fields.js";
import { options } from "./options.js";

/** An event before it has its place in the order. */
export interface Draft {
  type: string;
  call: HandlerCall | NavigationCall;
  /** They show `data-pending` until it is answered. */
  elements: Element[];
  edits: Edit[];
  /** It does not cause a message by itself. */
  waits?: boolean;
  /** Called once it is acknowledged, refused or lost, after the patch that says so. */
  onAnswered?(): void;
}

interface Outgoing extends Draft {
  event: PageEvent;
  bytes: number;
  isSent?: boolean;
  /** Its concurrent handler is running. */
  isBusy?: boolean;
}

const PENDING = "data-pending";
/** Room in a message for what is around its events. */
const ENVELOPE_BYTES = 128;
/** With this many waiting, the next input of a field replaces the last. */
const CROWDED = 100;

/** The events that have not been answered, in order. */
let outgoing: Outgoing[] = [];
let maxBytes = Infinity;
let onReady: (() => void) | undefined;

export function openOutbox(eventBytes: number, ready: () => void): void {
  maxBytes = eventBytes - ENVELOPE_BYTES;
  onReady = ready;
}

const addressOf = ({ call }: Draft): string | undefined => (call as HandlerCall).to;
const isEdit = (draft: Draft): boolean => /^(input|change)$/.test(draft.type) && draft.edits.length > 0;

export function enqueue(draft: Draft): void {
  const id = nextEventId();
  let json: string;
  try {
    json = JSON.stringify({ ...draft.call, id });
  } catch (error) {
    announceError(`The ${draft.type} event was not sent: its data is not JSON. ${error}`);
    draft.onAnswered?.();
    return;
  }
  const bytes = new TextEncoder().encode(json).length + 1;
  if (bytes > maxBytes) {
    announceError(
      `The ${draft.type} event was not sent: it passed limits.eventBytes (${maxBytes + ENVELOPE_BYTES}).`,
    );
    draft.onAnswered?.();
    return;
  }
  const last = outgoing.at(-1);
  if (
    last &&
    outgoing.length >= CROWDED &&
    !last.isSent &&
    draft.type === "input" &&
    addressOf(last) === addressOf(draft) &&
    draft.elements[0] === document.activeElement
  ) {
    outgoing.pop();
  }
  for (const edit of draft.edits) edit.carriedBy = id;
  // Parsed again, so that it is sent as it was when it happened.
  outgoing.push({ ...draft, event: JSON.parse(json), bytes });
  if (draft.waits) return;
  if (options.pending !== false) for (const element of draft.elements) element.setAttribute(PENDING, "");
  onReady?.();
}

/** A second submit of the same data, while the first is on its way, is a double click. */
export function isSubmitting(draft: Draft): boolean {
  const formOf = ({ call }: Draft): string => JSON.stringify((call as HandlerCall).data?.form);
  if (draft.type !== "submit" || options.submitLock === false) return false;
  const last = outgoing.findLast((other) => addressOf(other) === addressOf(draft) || other.edits.length > 0);
  return last !== undefined && addressOf(last) === addressOf(draft) && formOf(last) === formOf(draft);
}

/** Runs once the server knows whether the user has this element open. An older echo would toggle it for ever. */
export function afterToggles(element: Element, run: () => void): void {
  const last = outgoing.findLast(
    ({ type, elements }) => /^(toggle|close)$/.test(type) && elements[0] === element,
  );
  if (last) last.onAnswered = () => afterToggles(element, run);
  else run();
}

export const hasUnanswered = (): boolean => outgoing.some(({ isSent }) => isSent);

export const isNavigating = (): boolean => outgoing.some(({ call }) => "navigate" in call);

/** The next events to send, as many as one message holds. They count as sent from now on. */
export function takeBatch(): PageEvent[] {
  const unsent = outgoing.filter(({ isSent }) => !isSent);
  const batch: PageEvent[] = [];
  let bytes = 0;
  for (const next of unsent.slice(0, unsent.findLastIndex(({ waits }) => !waits) + 1)) {
    bytes += next.bytes;
    if (bytes > maxBytes) break;
    next.isSent = true;
    batch.push(next.event);
  }
  return batch;
}

function settle(isSettled: (candidate: Outgoing) => boolean | undefined): Outgoing[] {
  const settled = outgoing.filter(isSettled);
  outgoing = outgoing.filter((candidate) => !isSettled(candidate));
  const stillPending = new Set(outgoing.flatMap(({ elements, waits }) => (waits ? [] : elements)));
  for (const { elements, onAnswered } of settled) {
    if (onAnswered) queueMicrotask(onAnswered);
    for (const element of elements) if (!stillPending.has(element)) element.removeAttribute(PENDING);
  }
  return settled;
}

export function acknowledge(ack: number, busy: number[] = []): void {
  settle(({ event: { id } }) => id <= ack && !busy.includes(id));
  for (const candidate of outgoing) candidate.isBusy = busy.includes(candidate.event.id);
}

export const hasWaiting = (): boolean => outgoing.some(({ isSent, waits }) => !isSent && !waits);

/** Forgets the unanswered events if all are running calls of the concurrent handler that the next one cancels. */
export function dropSuperseded(): boolean {
  const next = outgoing.find(({ isSent, waits }) => !isSent && !waits);
  const isSuperseded = (other: Outgoing): boolean | undefined =>
    !other.isSent || (other.isBusy && next && addressOf(other) === addressOf(next));
  return outgoing.every(isSuperseded) && settle(({ isSent }) => isSent).length > 0;
}

/** The server has not taken these edits in, so their fields keep the user's text. */
function keepEdits(failed: Outgoing[]): void {
  for (const { edits, event } of failed) {
    for (const edit of edits)
      if (edit.carriedBy === event.id) Object.assign(edit, { carriedBy: undefined, isOverruled: false });
  }
}

export function refuse(id: number): void {
  keepEdits(settle(({ event }) => event.id === id));
}

/** The server is known not to have run the events after this one, or will skip those that it has. */
export function sendAgainAfter(id: number): void {
  for (const candidate of outgoing) if (candidate.event.id > id) candidate.isSent = false;
}

/** Nobody knows whether the unanswered events ran, so none may run again. Only where a field or the page is, is said again. */
export function loseUnanswered(): void {
  const sent = outgoing.filter(({ isSent }) => isSent);
  for (const candidate of sent) {
    const isLatestEdit =
      isEdit(candidate) &&
      !sent.some(
        (other) =>
          other.event.id > candidate.event.id &&
          addressOf(other) === addressOf(candidate) &&
          other.elements[0] === candidate.elements[0],
      );
    if (isLatestEdit || "navigate" in candidate.call) candidate.isSent = false;
  }
  keepEdits(settle(({ isSent }) => isSent));
  const events = sent.filter(addressOf).map(({ type, elements }) => ({ type, element: elements[0] }));
  if (events.length > 0) announce("rxxxt:lost", { events });
}
