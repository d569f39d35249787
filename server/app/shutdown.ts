import { setMaxListeners } from "node:events";

export interface CloseOptions {
  /** The app first serves on for this long while its health route says "draining". Default: 0. */
  noticeSeconds?: number;
}

/** An app's way to its end: first a notice for the load balancer, then the drain. */
export class Shutdown {
  hasBegun = false;
  readonly #drain = new AbortController();
  /** Aborts when the drain begins. A response that never ends by itself must end then. */
  readonly drain: AbortSignal = this.#drain.signal;

  readonly #answers = new Set<Promise<unknown>>();

  constructor() {
    // Every open event stream listens.
    setMaxListeners(0, this.drain);
  }

  /** The drain waits for this request's answer. */
  waitFor(answer: Promise<unknown>): void {
    const forget = (): void => void this.#answers.delete(answer);
    this.#answers.add(answer);
    answer.then(forget, forget);
  }

  async allAnswered(): Promise<void> {
    while (this.#answers.size > 0) await Promise.allSettled(this.#answers);
  }

  /** Of several calls, the one whose notice ends first starts the drain. */
  begin({ noticeSeconds = 0 }: CloseOptions): void {
    if (!(typeof noticeSeconds === "number" && noticeSeconds >= 0 && noticeSeconds <= 86_400))
      throw new RangeError(
        `noticeSeconds is ${noticeSeconds}, and must be a number of seconds, up to a day.`,
      );
    this.hasBegun = true;
    if (noticeSeconds === 0) this.#drain.abort();
    if (this.drain.aborted) return;
    const timer = setTimeout(() => this.#drain.abort(), noticeSeconds * 1000);
    this.drain.addEventListener("abort", () => clearTimeout(timer));
  }
}
