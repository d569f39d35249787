import { createRequire } from "node:module";

type Close = () => Promise<void>;
type RunnerHook = (run: () => unknown) => void;

interface Runner {
  beforeEach: RunnerHook;
  afterEach: RunnerHook;
  afterAll?: RunnerHook;
  after?: RunnerHook;
}

const ofTests: Close[] = [];
/** These pages were mounted outside any test, so that several tests can share them. */
const ofFile: Close[] = [];
let runningTests = 0;

/** Closes the page when its test ends. Otherwise its workers and store subscriptions would keep running. */
export function closeAfterTest(close: Close): void {
  (runningTests > 0 ? ofTests : ofFile).push(close);
}

async function closeAll(list: Close[]): Promise<void> {
  const outcomes = await Promise.allSettled(list.splice(0).map((close) => close()));
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
}

async function findRunner(): Promise<Runner | undefined> {
  if ("beforeEach" in globalThis && "afterEach" in globalThis) return globalThis as unknown as Runner;
  // Outside their test commands, the hooks of Deno do nothing, and those of Bun throw.
  if (process.versions.deno) return Reflect.get(globalThis, "Deno").test;
  if (process.versions.bun) return createRequire(import.meta.url)("bun:test");
  const { env, moduleLoadList = [] } = process as NodeJS.Process & { moduleLoadList?: string[] };
  // Importing node:test into a program that does not use it would make that print a report.
  const name = moduleLoadList.includes("NativeModule test") ? "node:test" : env.VITEST && "vitest";
  return name ? import(name) : undefined;
}

try {
  const runner = await findRunner();
  runner?.beforeEach(() => void runningTests++);
  // Concurrent tests cannot be told apart, so their pages close after the last one.
  runner?.afterEach(() => (--runningTests === 0 ? closeAll(ofTests) : undefined));
  (runner?.afterAll ?? runner?.after)?.(() => closeAll(ofFile));
} catch {
  // A process that a test has started inherits VITEST, and has no hooks. It closes its pages itself.
}
