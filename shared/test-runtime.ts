/** What `rxxxt/testing` can ask of the runtime that it runs. */
export interface RuntimeProbe {
  /** The session that has welcomed the page's socket, while that is open. */
  session: string | undefined;
  /** The number of that session's last patch that the page shows. */
  shown: number;
  /** Sends what a debounce or a throttle holds back. */
  releaseHeld(): void;
  /** Describes what the page waits for. Returns undefined if it is idle. */
  waitsFor(): string | undefined;
}

/** What the test gives the runtime in return. */
export interface RuntimeHost {
  onEmit(name: string, data: unknown): void;
  probe?: RuntimeProbe;
}
