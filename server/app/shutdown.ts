import { setMaxListeners } from "node:events";
import type { Registry } from "../session/registry.js";
import { endsWithin } from "../util/async.js";
import { ANY, checkOptions } from "../util/options.js";

export interface CloseOptions {
  /** The app first serves on for this long while its health route says "draining". Default: 0. */
  noticeSeconds?: number;
}

/** Graceful shutdown: the load balancer gets a notice, and then the app drains. */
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

  /** Resolves to whether all requests and sessions ended in time. */
  async waitForWork(registry: Registry, seconds: number): Promise<boolean> {
    const deadline = performance.now() + seconds * 1000;
    const inTime = await Promise.all([registry.drain(seconds), endsWithin(seconds, this.#allAnswered())]);
    // A request that middleware held up may have made its session only since.
    const left = Math.max(0, deadline - performance.now()) / 1000;
    return !inTime.includes(false) && endsWithin(left, registry.drain(seconds));
  }

  async #allAnswered(): Promise<void> {
    while (this.#answers.size > 0) await Promise.allSettled(this.#answers);
  }

  /** Of several calls, the one whose notice ends first starts the drain. */
  begin(options: CloseOptions): void {
    checkOptions("close()", options, { noticeSeconds: ANY });
    const { noticeSeconds = 0 } = options;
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
