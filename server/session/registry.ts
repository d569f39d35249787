import { untracked } from "../state/tracking.js";
import { endsWithin } from "../util/async.js";
import type { Limits } from "./limits.js";
import type { Session } from "./session.js";

const MAX_SWEEP_SECONDS = 5;
/** Putting pages to sleep holds up events for about this long at a time. */
const TURN_MILLISECONDS = 4;

interface Parking {
  bytes: number;
  timer: NodeJS.Timeout;
}

/** Holds the sessions of one app in this process. A parked session is one that waits for a socket. */
export class Registry {
  isClosing = false;
  /** An ending session waits this long for its work. */
  drainSeconds: number;

  readonly #sessions = new Map<string, Session>();
  /** The oldest comes first. */
  readonly #parked = new Map<Session, Parking>();
  #parkedBytes = 0;
  #sweep: NodeJS.Timeout | undefined;
  #onEmpty: (() => void) | undefined;
  /** The work that has outlived its session. It is held weakly, so that work which can never end is collected. */
  readonly #lingering = new Set<WeakRef<Promise<unknown>>>();

  constructor(readonly limits: Limits) {
    this.drainSeconds = limits.drainSeconds;
  }

  get size(): number {
    return this.#sessions.size;
  }

  /** Counts the sessions that have a socket now. */
  get openPages(): number {
    return [...this.#sessions.values()].filter(({ hasClient, channel }) => hasClient && channel.isAttached)
      .length;
  }

  find(id: string): Session | undefined {
    return this.#sessions.get(id);
  }

  add(session: Session): void {
    this.#sessions.set(session.id, session);
    if (!this.#sweep) this.#scheduleSweep();
  }

  /** One timer finds the idle sessions, so that an event need not touch a timer of its own. */
  #scheduleSweep(): void {
    const seconds = Math.min(this.limits.sleepSeconds / 4, MAX_SWEEP_SECONDS);
    this.#sweep = untracked(() => setTimeout(() => this.#countIdle(seconds), seconds * 1000).unref());
  }

  async #countIdle(seconds: number): Promise<void> {
    let turnEnd = performance.now() + TURN_MILLISECONDS;
    for (const session of [...this.#sessions.values()]) {
      try {
        session.countIdle(seconds);
      } catch (error) {
        session.abort(error);
      }
      if (performance.now() < turnEnd) continue;
      await new Promise(setImmediate);
      turnEnd = performance.now() + TURN_MILLISECONDS;
    }
    this.#sweep = undefined;
    if (this.#sessions.size > 0) this.#scheduleSweep();
  }

  remove(session: Session): void {
    this.#sessions.delete(session.id);
    if (this.#sessions.size === 0) this.#onEmpty?.();
  }

  /** A later drain still waits for this work. */
  linger(work: Promise<unknown>): void {
    for (const other of this.#lingering) if (!other.deref()) this.#lingering.delete(other);
    const held = new WeakRef(work);
    this.#lingering.add(held);
    void work.then(() => this.#lingering.delete(held));
  }

  /** Parking is only a cache: the page of a session that does not fit goes on from its token. */
  park(session: Session): void {
    if (session.isEnding) return;
    const { parkedSessions, parkedBytes, parkedSeconds } = this.limits;
    const bytes = session.estimateBytes();
    if (this.isClosing || bytes > parkedBytes) {
      void session.end();
      return;
    }
    this.unpark(session);
    this.#parked.set(session, {
      bytes,
      timer: setTimeout(() => session.end(), parkedSeconds * 1000).unref(),
    });
    this.#parkedBytes += bytes;
    for (const oldest of this.#parked.keys()) {
      if (this.#parked.size <= parkedSessions && this.#parkedBytes <= parkedBytes) break;
      void oldest.end();
    }
  }

  unpark(session: Session): void {
    const parking = this.#parked.get(session);
    if (!parking) return;
    clearTimeout(parking.timer);
    this.#parked.delete(session);
    this.#parkedBytes -= parking.bytes;
  }

  disconnect(user: string): void {
    for (const session of this.#sessions.values()) {
      if (session.request.user === user) void session.reload("The user was disconnected.");
    }
  }

  /** Resolves to whether every session ended in time. A session that is answering a request ends by itself. */
  drain(seconds: number): Promise<boolean> {
    this.isClosing = true;
    this.drainSeconds = seconds;
    const isEmpty = new Promise<void>((resolve) => {
      this.#onEmpty = resolve;
      if (this.#sessions.size === 0) resolve();
    });
    // This timer starts before the sessions' own, or one that is cut off would seem to have ended in time.
    const allEnded = isEmpty.then(() => Promise.all([...this.#lingering].map((work) => work.deref())));
    const isInTime = endsWithin(seconds, allEnded);
    for (const session of [...this.#sessions.values()]) {
      if (session.hasClient || this.#parked.has(session)) void session.handOver();
    }
    return isInTime;
  }
}
