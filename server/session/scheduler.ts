/** Runs a session's flushes one at a time, and merges the requests that come between them. */
export class Scheduler {
  /** The flush in progress. It never rejects. */
  current: Promise<void> | undefined;
  /** Whether something has changed that no flush has taken up yet. */
  isWanted = false;
  #isScheduled = false;

  constructor(
    readonly run: () => Promise<void>,
    /** Whether a flush that no event waits for is worth making now. If not, call `resume` when it is. */
    readonly mayRun: () => boolean,
  ) {}

  request(): void {
    this.isWanted = true;
    this.resume();
  }

  resume(): void {
    if (!this.isWanted || this.#isScheduled || this.current || !this.mayRun()) return;
    this.#isScheduled = true;
    setImmediate(() => {
      this.#isScheduled = false;
      if (this.isWanted && !this.current && this.mayRun()) void this.flush();
    });
  }

  /** Resolves after a flush that started no earlier than this call. */
  flush(): Promise<void> {
    if (this.current) return this.current.then(() => this.flush());
    let end: () => void;
    const current = new Promise<void>((resolve) => {
      end = resolve;
    });
    this.current = current;
    void this.run().then(() => {
      this.current = undefined;
      end();
      this.resume();
    });
    return current;
  }
}
