import { endsWithin } from "../util/async.js";
import type { Limits } from "./limits.js";
import type { Session } from "./session.js";

interface Parking {
  bytes: number;
  timer: NodeJS.Timeout;
}

/** The sessions of one app in this process, and which of them are parked: waiting for a socket. */
export class Registry {
  isClosing = false;

  readonly #sessions = new Map<string, Session>();
  /** Oldest first. */
  readonly #parked = new Map<Session, Parking>();
  #parkedBytes = 0;
  #onEmpty: (() => void) | undefined;

  constructor(readonly limits: Limits) {}

  get size(): number {
    return this.#sessions.size;
  }

  /** How many sessions have a socket now. */
  get openPages(): number {
    let count = 0;
    for (const { claim, channel } of this.#sessions.values())
      if (claim !== undefined && channel.link) count++;
    return count;
  }

  find(id: string): Session | undefined {
    return this.#sessions.get(id);
  }

  add(session: Session): void {
    this.#sessions.set(session.id, session);
  }

  remove(session: Session): void {
    this.#sessions.delete(session.id);
    if (this.#sessions.size === 0) this.#onEmpty?.();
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
      if (session.page.request.user === user) void session.reload("The user was disconnected.");
    }
  }

  /** Resolves to whether every session ended in time. A session that is answering a request ends by itself. */
  drain(): Promise<boolean> {
    this.isClosing = true;
    const isEmpty = new Promise<void>((resolve) => {
      this.#onEmpty = resolve;
      if (this.#sessions.size === 0) resolve();
    });
    // Before the sessions' own deadlines, or one that is cut off would seem to have ended in time.
    const isInTime = endsWithin(this.limits.drainSeconds, isEmpty);
    for (const session of [...this.#sessions.values()]) {
      if (session.claim !== undefined || this.#parked.has(session)) void session.handOver();
    }
    return isInTime;
  }
}
