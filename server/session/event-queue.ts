import type { HandlerCall, NavigationCall, PageEvent } from "../../shared/protocol.js";
import type { OutgoingPatch } from "./channel.js";
import type { Limits } from "./limits.js";

/** The waiting events may together be as large as this many events of the largest size. */
const MAX_FULL_SIZE_EVENTS = 16;
/** A longer pause would keep the page's heartbeat from being read. */
const MAX_DEBT_SECONDS = 1;
const MAX_LOOKAHEAD = 8;

/** Holds a page's events until they run, drops duplicates, and tracks which to acknowledge. */
export class EventQueue {
  readonly rateLimit: TokenBucket;
  readonly #waiting: { event: PageEvent; bytes: number }[] = [];
  #waitingBytes = 0;
  #received = 0;
  #started = 0;
  #ack = 0;
  /** The ids of the concurrent handlers that still run. */
  #busy: readonly number[] = [];
  #hasNewAck = false;

  constructor(readonly limits: Limits) {
    this.rateLimit = new TokenBucket(limits);
  }

  /** The highest id so far. An event with an id up to it is a duplicate. */
  get received(): number {
    return this.#received;
  }

  /** The id of the last event that has left the queue. The events after it have not run. */
  get started(): number {
    return this.#started;
  }

  get isEmpty(): boolean {
    return this.#waiting.length === 0;
  }

  /** `bytes` is the size of the message that the events came in. */
  add(events: readonly PageEvent[], bytes: number, refuse: (message: string, id: number) => void): void {
    const share = Math.ceil(bytes / events.length);
    for (const event of events) {
      if (event.id <= this.#received) continue;
      this.#received = event.id;
      const limit = this.#exceededLimit(event, bytes);
      if (limit) {
        refuse(`The event was refused: it passed limits.${limit} (${this.limits[limit]}).`, event.id);
        continue;
      }
      this.#waiting.push({ event, bytes: share });
      this.#waitingBytes += share;
    }
  }

  shift(): PageEvent {
    const [{ event, bytes }] = this.#waiting.splice(0, 1);
    this.#waitingBytes -= bytes;
    this.#started = event.id;
    return event;
  }

  /** The first few handler calls that wait. */
  nextCalls(): HandlerCall[] {
    return this.#waiting.slice(0, MAX_LOOKAHEAD).flatMap(({ event }) => ("navigate" in event ? [] : event));
  }

  /** The latest navigation that waits, and that does not build on the ones before it. */
  get lastNavigation(): (NavigationCall & PageEvent) | undefined {
    return this.#waiting.findLast(({ event }) => "navigate" in event && event.query === undefined)
      ?.event as NavigationCall & PageEvent;
  }

  acknowledge(id: number): void {
    this.#ack = id;
    this.#hasNewAck = true;
  }

  setBusy(id: number, isBusy: boolean): void {
    this.#busy = isBusy ? [...this.#busy, id] : this.#busy.filter((other) => other !== id);
    this.#hasNewAck ||= !isBusy;
  }

  writeAck(patch: OutgoingPatch): void {
    if (!this.#hasNewAck) return;
    this.#hasNewAck = false;
    patch.ack = this.#ack;
    if (this.#busy.length > 0) patch.busy = [...this.#busy];
  }

  #exceededLimit(event: PageEvent, bytes: number): keyof Limits | undefined {
    const { eventBytes, eventDepth, waitingEvents } = this.limits;
    if (!this.rateLimit.take()) return "eventsPerSecond";
    if (bytes > eventBytes) return "eventBytes";
    if (this.#waiting.length >= waitingEvents || this.#waitingBytes > MAX_FULL_SIZE_EVENTS * eventBytes)
      return "waitingEvents";
    const { detail, params } = ("data" in event && event.data) || {};
    return nestsDeeperThan(detail, eventDepth) || nestsDeeperThan(params, eventDepth)
      ? "eventDepth"
      : undefined;
  }
}

function nestsDeeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels < 1 || Object.values(value).some((member) => nestsDeeperThan(member, levels - 1));
}

/** Limits a page's rate. It refills at `eventsPerSecond`, up to `eventBurst`. */
export class TokenBucket {
  #left: number;
  #filledAt = performance.now();

  constructor(readonly limits: Limits) {
    this.#left = limits.eventBurst;
  }

  /** Takes one token, or returns false if none is left. */
  take(): boolean {
    this.#refill();
    if (this.#left < 1) return false;
    this.#left--;
    return true;
  }

  /** Takes that many tokens, even from an empty bucket. Returns the seconds until the debt is paid. */
  borrow(count: number): number {
    const { eventsPerSecond } = this.limits;
    this.#refill();
    this.#left = Math.max(this.#left - count, -MAX_DEBT_SECONDS * eventsPerSecond);
    return this.#left < 0 ? -this.#left / eventsPerSecond : 0;
  }

  #refill(): void {
    const now = performance.now();
    const { eventBurst, eventsPerSecond } = this.limits;
    this.#left = Math.min(eventBurst, this.#left + ((now - this.#filledAt) / 1000) * eventsPerSecond);
    this.#filledAt = now;
  }
}
