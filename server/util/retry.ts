import { setTimeout as delay } from "node:timers/promises";

/** A failure that may pass, such as a storage that is away. The page waits, and tries again. */
export class TemporaryFailure extends Error {
  /** `retryAfter` is the number of seconds before which another try would fail too. */
  readonly retryAfter: number;

  constructor(message: string, options: { cause?: unknown; retryAfter?: number } = {}) {
    super(message, options);
    this.retryAfter = options.retryAfter ?? 0;
  }
}

/** Waiting does not mend these. `fetch` also throws a TypeError, but with a cause. */
export const isBug = (error: unknown): boolean =>
  (error instanceof TypeError || error instanceof ReferenceError) && error.cause === undefined;

const FIRST_DELAY_SECONDS = 0.2;
const MAX_DELAY_SECONDS = 2;

/** Repeats work that throws a `TemporaryFailure`, with exponential backoff. It then throws the last failure. */
export async function retryFor<Result>(
  seconds: number,
  isWanted: () => boolean,
  work: () => Result | Promise<Result>,
): Promise<Result> {
  const deadline = performance.now() + seconds * 1000;
  for (let backoff = FIRST_DELAY_SECONDS; ; backoff = Math.min(2 * backoff, MAX_DELAY_SECONDS)) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof TemporaryFailure)) throw error;
      const milliseconds = 1000 * Math.max(backoff, error.retryAfter);
      if (performance.now() + milliseconds > deadline || !isWanted()) throw error;
      await delay(milliseconds);
      if (!isWanted()) throw error;
    }
  }
}
