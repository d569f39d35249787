import type { Limits } from "./limits.js";

/** A longer wait would keep the page's heartbeat from being read. */
const LONGEST_DEBT_SECONDS = 1;

/** How many events a page may send now. It refills at `eventsPerSecond`, up to `eventBurst`. */
export class Allowance {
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
    this.#left = Math.max(this.#left - count, -LONGEST_DEBT_SECONDS * eventsPerSecond);
    return this.#left < 0 ? -this.#left / eventsPerSecond : 0;
  }

  #refill(): void {
    const now = performance.now();
    const { eventBurst, eventsPerSecond } = this.#limits;
    this.#left = Math.min(eventBurst, this.#left + ((now - this.#filledAt) / 1000) * eventsPerSecond);
    this.#filledAt = now;
  }
}
