type Close = () => Promise<void>;
type Hook = (run: () => unknown) => void;

interface Runner {
  beforeEach: Hook;
  afterEach: Hook;
  afterAll?: Hook;
  after?: Hook;
}

const ofTests: Close[] = [];
/** Mounted outside any test, for several to share. */
const ofFile: Close[] = [];
let runningTests = 0;

/** A worker that ran on would keep the process alive, and its page would stay in every store. */
export function closeAfterTest(close: Close): void {
  (runningTests > 0 ? ofTests : ofFile).push(close);
}

async function closeAll(list: Close[]): Promise<void> {
  const outcomes = await Promise.allSettled(list.splice(0).map((close) => close()));
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
}

async function findRunner(): Promise<Runner | undefined> {
  if ("beforeEach" in globalThis && "afterEach" in globalThis) return globalThis as unknown as Runner;
  const { env, moduleLoadList = [] } = process as NodeJS.Process & { moduleLoadList?: string[] };
  // Importing node:test into a program that does not use it would make that print a report.
  const name = moduleLoadList.includes("NativeModule test") ? "node:test" : env.VITEST && "vitest";
  return name ? import(name) : undefined;
}

try {
  const runner = await findRunner();
  runner?.beforeEach(() => void runningTests++);
  // Tests that run side by side cannot be told apart, so their pages wait for the last.
  runner?.afterEach(() => (--runningTests === 0 ? closeAll(ofTests) : undefined));
  (runner?.afterAll ?? runner?.after)?.(() => closeAll(ofFile));
} catch {
  // A process that a test has started inherits VITEST, and has no hooks. It closes its pages itself.
}
