import { setImmediate } from "node:timers/promises";

export interface Memory {
  heap: number;
  resident: number;
}

const QUESTIONS = {
  /** Returns the CPU time of all threads in microseconds, including the garbage collector's. */
  cpu(): number {
    const { user, system } = process.cpuUsage();
    return user + system;
  },
  /** Buffers count too, so that nothing can hide outside the heap. */
  async memory(): Promise<Memory> {
    for (let pass = 0; pass < 3; pass++) {
      await setImmediate();
      globalThis.gc?.();
    }
    const { heapUsed, external, rss } = process.memoryUsage();
    return { heap: heapUsed + external, resident: rss };
  },
};

type Questions = Record<string, (argument: never) => unknown>;

/** Tells the parent process the port, and answers its questions until it exits. */
export function answerParent(port: number, ownQuestions: Questions = {}): void {
  const questions: Questions = { ...QUESTIONS, ...ownQuestions };
  process.on("message", async ([name, argument]: [string, never]) =>
    process.send?.((await questions[name](argument)) ?? null),
  );
  process.on("disconnect", () => process.exit());
  process.send?.(port);
}
