import { untracked } from "../state/tracking.js";
import type { MaybePromise } from "../util/async.js";

export interface Flushable {
  /** Renders and sends a patch. It never throws or rejects. */
  flush(): MaybePromise;
  /** False while a flush that no event waits for should be put off. Call `resume` when that ends. */
  readonly canFlush: boolean;
}

/** A store's change reaches thousands of pages, so one timer serves all schedulers. */
let due: Scheduler[] = [];
/** After this many flushes, the event loop gets a turn. */
const FLUSHES_PER_TURN = 256;

/** Runs a session's flushes one at a time, and batches the requests that come between them. */
export class Scheduler {
  #running: MaybePromise;
  #isDirty = false;
  #isScheduled = false;
  /** True during the synchronous start of a flush, when `#running` is not set yet. */
  #isStarting = false;

  constructor(readonly session: Flushable) {}

  /** The flush in progress, if it is asynchronous. It never rejects. */
  get running(): MaybePromise {
    return this.#running;
  }

  /** Whether something has changed since the last render. */
  get isDirty(): boolean {
    return this.#isDirty;
  }

  markClean(): void {
    this.#isDirty = false;
  }

  /** Asks for a flush in a later turn of the event loop. */
  request(): void {
    this.#isDirty = true;
    this.resume();
  }

  resume(): void {
    if (this.#isScheduled || !this.#isReady) return;
    this.#isScheduled = true;
    if (due.push(this) === 1) untracked(() => setImmediate(Scheduler.#runDue));
  }

  /** Flushes at once, or right after the flush in progress. */
  flushNow(): MaybePromise {
    const earlier = this.#isStarting ? Promise.resolve() : this.#running;
    if (earlier) return earlier.then(() => this.flushNow());
    this.#isStarting = true;
    const rest = this.session.flush();
    this.#isStarting = false;
    this.#running = rest?.then(() => {
      this.#running = undefined;
      this.resume();
    });
    this.resume();
    return this.#running;
  }

  get #isReady(): boolean {
    return this.#isDirty && !this.#running && !this.#isStarting && this.session.canFlush;
  }

  static #runDue(): void {
    const schedulers = due.slice(0, FLUSHES_PER_TURN);
    due = due.slice(FLUSHES_PER_TURN);
    if (due.length > 0) setImmediate(Scheduler.#runDue);
    for (const scheduler of schedulers) {
      scheduler.#isScheduled = false;
      if (scheduler.#isReady) void scheduler.flushNow();
    }
  }
}
