/** Retries with exponential backoff. Jitter keeps the pages of a crashed server from all returning at once. */
export class Retry {
  failures = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  later(run: () => void, maxDelay: number): void {
    const delay = Math.min(maxDelay, 100 * 2 ** this.failures++);
    this.after(run, (delay * (1 + Math.random())) / 2);
  }

  after(run: () => void, delay: number): void {
    this.cancel();
    this.#timer = setTimeout(run, delay);
  }

  cancel(): void {
    clearTimeout(this.#timer);
  }
}
