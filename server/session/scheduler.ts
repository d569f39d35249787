import { untracked } from "../state/tracking.js";
import type { MaybePromise } from "../util/async.js";

export interface Flushable {
  /** It never throws or rejects. */
  flush(): MaybePromise;
  /** Whether a flush that no event waits for is worth making now. If not, call `resume` when it is. */
  readonly mayFlush: boolean;
}

/** A store's change reaches thousands of pages, and one timer serves them all. */
let due: Scheduler[] = [];
/** After this many, events and requests get their turn. */
const FLUSHES_IN_A_TURN = 256;

/** Runs a session's flushes one at a time, and merges the requests that come between them. */
export class Scheduler {
  /** The flush in progress, if it has had to wait. It never rejects. */
  current: MaybePromise;
  /** Whether something has changed that no flush has taken up yet. */
  isWanted = false;
  #isScheduled = false;
  #isInFirstSteps = false;

  constructor(readonly session: Flushable) {}

  request(): void {
    this.isWanted = true;
    this.resume();
  }

  resume(): void {
    if (this.#isScheduled || !this.#isReady) return;
    this.#isScheduled = true;
    if (due.push(this) === 1) untracked(() => setImmediate(Scheduler.#runDue));
  }

  /** Resolves after a flush that started no earlier than this call. */
  async flush(): Promise<void> {
    await this.flushNow();
  }

  /** The same, with no promise if that flush has ended already. */
  flushNow(): MaybePromise {
    const earlier = this.#isInFirstSteps ? Promise.resolve() : this.current;
    if (earlier) return earlier.then(() => this.flushNow());
    this.#isInFirstSteps = true;
    const rest = this.session.flush();
    this.#isInFirstSteps = false;
    this.current = rest?.then(() => {
      this.current = undefined;
      this.resume();
    });
    this.resume();
    return this.current;
  }

  get #isReady(): boolean {
    return this.isWanted && !this.current && !this.#isInFirstSteps && this.session.mayFlush;
  }

  static #runDue(): void {
    const schedulers = due.slice(0, FLUSHES_IN_A_TURN);
    due = due.slice(FLUSHES_IN_A_TURN);
    if (due.length > 0) setImmediate(Scheduler.#runDue);
    for (const scheduler of schedulers) {
      scheduler.#isScheduled = false;
      if (scheduler.#isReady) void scheduler.flushNow();
    }
  }
}
