/** Queues events, and keeps each one until the server has acknowledged it. */

import { HANDLER_PREFIX } from "../shared/markup.js";
import type { HandlerCall, NavigationCall, PageEvent } from "../shared/protocol.js";
import { announce } from "./emitter.js";
import { features } from "./features.js";
import { announceFailure, options, showFeedback } from "./feedback.js";
import { type Edit, isText, nextEventId, revertEdit, type Texts } from "./fields.js";
import { mirrorOf, unclobbered } from "./mirror.js";
import { forgetSession, type Snapshot, viewToSend } from "./sightings.js";

/** An event that has been read from the DOM, but has no id yet. */
export interface CapturedEvent {
  type: string;
  call: HandlerCall | NavigationCall;
  /** These elements have `data-pending` until the event is answered. */
  elements: Element[];
  edits: Edit[];
  texts?: Texts;
  snapshot?: Snapshot;
  /** The snapshot that the server checks, if that is an earlier event's. */
  basis?: Snapshot;
  /** Nothing is lost if the server drops it, as with the second click of a double click. */
  isRepeat?: boolean;
  /** The event does not trigger a message, and is sent with the next one. */
  noTrigger?: boolean;
  /** Runs once the event is acknowledged, refused or lost, after the patch that says so. */
  onAnswered?(): void;
}

export interface Outgoing extends CapturedEvent {
  event: PageEvent;
  bytes: number;
  isSent?: boolean;
  /** Its concurrent handler is running. */
  isBusy?: boolean;
}

const PENDING = "data-pending";
/** The bytes that a message needs besides its events. */
const ENVELOPE_BYTES = 128;
/** When this many events are queued, a field's next input event replaces its last. */
const COALESCE_THRESHOLD = 100;

/** The events that have not been answered, in order. */
let outgoing: Outgoing[] = [];
let maxBytes = Infinity;
let onReady: (() => void) | undefined;

let isPaused = false;

/** Until the result is called, events queue up, and so leave in one message. */
export function pauseOutbox(): () => void {
  isPaused = true;
  return () => {
    isPaused = false;
    onReady?.();
  };
}

export function openOutbox(eventBytes: number, ready: () => void): void {
  maxBytes = eventBytes - ENVELOPE_BYTES;
  onReady = ready;
}

const handlerIdOf = ({ call }: CapturedEvent): string | undefined => (call as HandlerCall).to;
const isEdit = (captured: CapturedEvent): boolean =>
  /^(input|change)$/.test(captured.type) && captured.edits.length > 0;

/** A field's text goes back to its oldest unanswered edit, and so to the page as it was then. */
export function basisOf(captured: CapturedEvent, events: CapturedEvent[] = outgoing): Snapshot | undefined {
  const [edit] = isEdit(captured) ? captured.edits : [];
  return events.find(
    (other) =>
      isEdit(other) && other.edits[0].field === edit?.field && other.elements[0] === captured.elements[0],
  )?.snapshot;
}

export function enqueue(captured: CapturedEvent): void {
  const id = nextEventId();
  const basis = captured.basis ?? basisOf(captured) ?? captured.snapshot;
  const drafts = features.controlled?.noteTexts(id, captured.type, captured.texts ?? [], captured.edits);
  const fail = (problem: string): void => {
    announceFailure(`The ${captured.type} event was not sent: ${problem}`, isDeliberate(captured));
    captured.onAnswered?.();
  };
  let json: string;
  try {
    json = JSON.stringify({ ...captured.call, id, drafts });
  } catch (error) {
    return void fail(`its data is not JSON. ${error}`);
  }
  const bytes = new TextEncoder().encode(json).length + 1;
  if (bytes > maxBytes) return void fail(`it passed limits.eventBytes (${maxBytes + ENVELOPE_BYTES}).`);
  const last = outgoing.at(-1);
  if (
    last &&
    outgoing.length >= COALESCE_THRESHOLD &&
    !last.isSent &&
    captured.type === "input" &&
    handlerIdOf(last) === handlerIdOf(captured) &&
    captured.elements[0] === document.activeElement
  ) {
    outgoing.pop();
  }
  for (const edit of captured.edits) edit.sentWith = id;
  // The parsed copy is a snapshot, so later changes to the data are not sent.
  outgoing.push({ ...captured, event: JSON.parse(json), bytes, basis });
  if (captured.noTrigger) return;
  if (options.pending !== false) for (const element of captured.elements) markPending(element, true);
  features.pending?.update();
  onReady?.();
}

/** Sets an ARIA state to "true", or back to what the server has rendered. */
export function markAttribute(element: Element, name: string, isOn: boolean): void {
  const value = isOn ? "true" : mirrorOf(element)?.attributes.get(name);
  if (value === undefined) unclobbered(element).removeAttribute(name);
  else unclobbered(element).setAttribute(name, value);
}

function markPending(element: Element, isPending: boolean): void {
  if (unclobbered(element).hasAttribute(PENDING) === isPending) return;
  unclobbered(element).toggleAttribute(PENDING);
  markAttribute(element, "aria-busy", isPending);
}

export const unansweredEvents = (): Outgoing[] => outgoing;

/** Runs once the server knows whether the user has this element open. An older echo would toggle it for ever. */
export function afterToggles(element: Element, run: () => void): void {
  const last = outgoing.findLast(
    ({ type, elements }) => /^(toggle|close)$/.test(type) && elements[0] === element,
  );
  if (last) last.onAnswered = () => afterToggles(element, run);
  else run();
}

export const hasUnanswered = (): boolean => outgoing.some(({ isSent }) => isSent);

const isNavigation = ({ call }: CapturedEvent): boolean => "navigate" in call;

/** Tells whether a navigation is unanswered. With an ack, only later ones count. */
export const isNavigating = (ack = 0): boolean =>
  outgoing.some((candidate) => isNavigation(candidate) && candidate.event.id > ack);

/** Returns as many unsent events as fit into one message, and marks them as sent. */
export function takeBatch(): PageEvent[] {
  const unsent = outgoing.filter(({ isSent }) => !isSent && !isPaused);
  const batch: PageEvent[] = [];
  let bytes = 0;
  for (const next of unsent.slice(0, unsent.findLastIndex(({ noTrigger }) => !noTrigger) + 1)) {
    const view = next.basis && viewToSend(next.basis);
    bytes += next.bytes + JSON.stringify({ view }).length;
    if (bytes > maxBytes && batch.length > 0) break;
    next.isSent = true;
    batch.push({ ...next.event, view });
  }
  return batch;
}

export function removeEvents(isDone: (candidate: Outgoing) => boolean | undefined): Outgoing[] {
  const removed = outgoing.filter(isDone);
  outgoing = outgoing.filter((candidate) => !isDone(candidate));
  const stillPending = new Set(outgoing.flatMap(({ elements, noTrigger }) => (noTrigger ? [] : elements)));
  for (const { elements, onAnswered } of removed) {
    if (onAnswered) queueMicrotask(onAnswered);
    for (const element of elements) if (!stillPending.has(element)) markPending(element, false);
  }
  features.pending?.update();
  return removed;
}

export function acknowledge(ack: number, busy: number[] = []): void {
  removeEvents(({ event: { id } }) => id <= ack && !busy.includes(id));
  for (const candidate of outgoing) candidate.isBusy = busy.includes(candidate.event.id);
}

export const hasWaiting = (): boolean => outgoing.some(({ isSent, noTrigger }) => !isSent && !noTrigger);

/** The server has not applied these edits, so their fields keep the user's text. */
function keepEdits(failed: Outgoing[]): void {
  for (const { edits, event } of failed) {
    for (const edit of edits)
      if (edit.sentWith === event.id) Object.assign(edit, { sentWith: undefined, isOverruled: false });
  }
}

export function refuse(id: number): void {
  keepEdits(removeEvents(({ event }) => event.id === id));
}

/** The server did not run these events, because their targets have gone or changed. */
export function drop(ids: number[]): void {
  const dropped = removeEvents(({ event }) => ids.includes(event.id));
  keepEdits(dropped);
  // With the same handler, the field now stands for another row or page. With another, the code has changed.
  for (const event of dropped) {
    const handler = mirrorOf(event.elements[0])?.attributes.get(HANDLER_PREFIX + event.type);
    if (handler?.split(" ")[0] === handlerIdOf(event)) event.edits.forEach(revertEdit);
  }
  announceLost(
    dropped.filter((event) => isDeliberate(event) && !event.isRepeat),
    isDeliberate,
  );
}

/** A user means these events. Focus, pointer and scroll events often outlive their targets, and nothing is lost. */
const isDeliberate = ({ type }: CapturedEvent): boolean =>
  /^(click|dblclick|submit|input|change|keydown|drop|paste|sort|navigate)$/.test(type);

/** Whether the user meant one of the unanswered events whose id is in this range. */
export const hasDeliberate = (first: number, last: number): boolean =>
  outgoing.some((other) => other.event.id >= first && other.event.id <= last && isDeliberate(other));

function announceLost(lost: Outgoing[], needsNotice: (event: Outgoing) => boolean): void {
  const events = lost.map(({ type, elements }) => ({ type, element: elements[0] }));
  if (events.length > 0 && announce("rxxxt:lost", { events }) && lost.some(needsNotice))
    showFeedback("notice", "lost");
}

/** Resends the events after this id. The server has not run them, or will skip those that it has. */
export function sendAgainAfter(id: number): void {
  for (const candidate of outgoing) if (candidate.event.id > id) candidate.isSent = false;
}

/**
 * Drops the unanswered events, which may have run. Resends only idempotent ones: the latest typed text, and
 * navigation.
 */
export function loseUnanswered(): void {
  const sent = outgoing.filter(({ isSent }) => isSent);
  for (const candidate of sent) {
    const isLatestEdit =
      isTyping(candidate) &&
      !sent.some(
        (other) =>
          other.event.id > candidate.event.id &&
          handlerIdOf(other) === handlerIdOf(candidate) &&
          other.elements[0] === candidate.elements[0],
      );
    if (isLatestEdit || isNavigation(candidate)) candidate.isSent = false;
  }
  keepEdits(removeEvents(({ isSent }) => isSent));
  forgetSession();
  announceLost(sent.filter(handlerIdOf), isLoss);
}

const isTyping = ({ type, edits }: Outgoing): boolean => type === "input" && isText(edits[0]?.field);

/** Typed text is sent again, so the user need not hear of it. */
export const isLoss = (event: Outgoing): boolean => isDeliberate(event) && !isTyping(event);
