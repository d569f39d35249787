import type { PageEvent, Patch } from "../../shared/protocol.js";
import type { RunningHandler } from "../component/dispatch.js";
import type { MaybePromise } from "../util/async.js";
import type { Limits } from "./limits.js";
import type { Scheduler } from "./scheduler.js";

export interface EventRunner {
  readonly scheduler: Scheduler;
  /** Nothing if an event can start now. Otherwise, ask again when it resolves. */
  obstacle(): Promise<unknown> | undefined;
  run(event: PageEvent): RunningHandler | undefined;
  refuse(message: string, event: number): void;
}

const NONE: readonly number[] = [];

interface WaitingEvent {
  event: PageEvent;
  bytes: number;
}

/** Runs a page's events in order, each at most once, and knows which of them to acknowledge. */
export class EventQueue {
  /** The highest id that has been taken in. Anything up to it is a repeat. */
  received = 0;
  /** Set while events are waiting, or a handler is. */
  working: Promise<void> | undefined;
  /** True during a handler's first steps, which a flush follows anyway. */
  isDispatching = false;
  readonly allowance: TokenBucket;

  readonly #waiting: WaitingEvent[] = [];
  #waitingBytes = 0;
  #ack = 0;
  #busy: readonly number[] = NONE;
  #hasNews = false;
  #runSinceTurn = 0;

  constructor(
    readonly runner: EventRunner,
    readonly limits: Limits,
  ) {
    this.allowance = new TokenBucket(limits);
  }

  /** `bytes` is the size of the message that they came in. */
  add(events: readonly PageEvent[], bytes: number): void {
    const share = Math.ceil(bytes / events.length);
    for (const event of events) {
      if (event.id <= this.received) continue;
      this.received = event.id;
      const problem = this.#problemWith(event, bytes);
      if (problem)
        this.runner.refuse(
          `The event was refused: it passed limits.${problem} (${this.limits[problem]}).`,
          event.id,
        );
      else {
        this.#waiting.push({ event, bytes: share });
        this.#waitingBytes += share;
      }
    }
    const obstacle = this.working ? undefined : this.#work();
    if (obstacle) this.working = this.#workAfter(obstacle);
  }

  /** Adds what the page has not been told yet of its events' progress. */
  addNews(patch: Omit<Patch, "n">): void {
    if (!this.#hasNews) return;
    this.#hasNews = false;
    patch.ack = this.#ack;
    if (this.#busy.length > 0) patch.busy = [...this.#busy];
  }

  #problemWith(event: PageEvent, bytes: number): keyof Limits | undefined {
    const { eventBytes, eventDepth, waitingEvents } = this.limits;
    if (!this.allowance.take()) return "eventsPerSecond";
    if (bytes > eventBytes) return "eventBytes";
    if (this.#waiting.length >= waitingEvents || this.#waitingBytes > WAITING_FULL_EVENTS * eventBytes)
      return "waitingEvents";
    const isTooDeep =
      "data" in event &&
      (nestsDeeperThan(event.data?.detail, eventDepth) || nestsDeeperThan(event.data?.params, eventDepth));
    return isTooDeep ? "eventDepth" : undefined;
  }

  /** Runs events until none is left, or until it must wait for what it returns. */
  #work(): Promise<unknown> | undefined {
    while (this.#waiting.length > 0) {
      if (this.#runSinceTurn === EVENTS_IN_A_TURN) {
        // Other pages get their turn, however many events this one has sent.
        this.#runSinceTurn = 0;
        return new Promise(setImmediate);
      }
      const obstacle = this.runner.obstacle() ?? this.#runNext();
      if (obstacle) return obstacle;
    }
    return undefined;
  }

  async #workAfter(first: Promise<unknown>): Promise<void> {
    for (let obstacle: Promise<unknown> | undefined = first; obstacle; obstacle = this.#work())
      await obstacle;
    this.working = undefined;
  }

  #runNext(): MaybePromise {
    const { event, bytes } = this.#waiting.shift() as WaitingEvent;
    this.#waitingBytes -= bytes;
    this.#runSinceTurn++;
    this.isDispatching = true;
    const running = this.runner.run(event);
    this.isDispatching = false;
    if (running?.isConcurrent) this.#follow(event.id, running);
    else if (running) {
      this.runner.scheduler.request();
      return this.#waitFor(running).then(() => this.#acknowledge(event.id));
    }
    return this.#acknowledge(event.id);
  }

  #acknowledge(id: number): MaybePromise {
    const { scheduler } = this.runner;
    // An earlier flush must not acknowledge an event whose writes it has not rendered.
    if (scheduler.current) return scheduler.current.then(() => this.#acknowledge(id));
    this.#ack = id;
    this.#hasNews = true;
    return scheduler.flushNow();
  }

  #follow(id: number, { ended }: RunningHandler): void {
    const { scheduler } = this.runner;
    this.#busy = [...this.#busy, id];
    void ended.then(async () => {
      while (scheduler.current) await scheduler.current;
      this.#busy = this.#busy.filter((other) => other !== id);
      this.#hasNews = true;
      scheduler.request();
    });
  }

  async #waitFor({ ended, component }: RunningHandler): Promise<void> {
    const seconds = this.limits.slowHandlerSeconds;
    const timer = setTimeout(() => {
      console.warn(
        `rxxxt: a handler in ${component} has run for ${seconds} s, and its page's later events wait for it. ` +
          "Move slow work to context.addJob(), or make the handler concurrent.",
      );
    }, seconds * 1000).unref();
    await ended;
    clearTimeout(timer);
  }
}

const EVENTS_IN_A_TURN = 8;
/** Waiting events may together be as large as this many of the largest. */
const WAITING_FULL_EVENTS = 16;

/** A longer wait would keep the page's heartbeat from being read. */
const MAX_DEBT_SECONDS = 1;

/** How many events a page may send now. It refills at `eventsPerSecond`, up to `eventBurst`. */
export class TokenBucket {
  readonly #limits: Limits;
  #left: number;
  #filledAt = performance.now();

  constructor(limits: Limits) {
    this.#limits = limits;
    this.#left = limits.eventBurst;
  }

  /** Takes one, or returns false if none is left. */
  take(): boolean {
    this.#refill();
    if (this.#left < 1) return false;
    this.#left--;
    return true;
  }

  /** Takes that many in any case. Returns the seconds until the debt is paid. */
  borrow(count: number): number {
    const { eventsPerSecond } = this.#limits;
    this.#refill();
    this.#left = Math.max(this.#left - count, -MAX_DEBT_SECONDS * eventsPerSecond);
    return this.#left < 0 ? -this.#left / eventsPerSecond : 0;
  }

  #refill(): void {
    const now = performance.now();
    const { eventBurst, eventsPerSecond } = this.#limits;
    this.#left = Math.min(eventBurst, this.#left + ((now - this.#filledAt) / 1000) * eventsPerSecond);
    this.#filledAt = now;
  }
}

function nestsDeeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels < 1 || Object.values(value).some((member) => nestsDeeperThan(member, levels - 1));
}
