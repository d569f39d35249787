import { expect, onTestFinished, test, vi } from "vitest";
import { ChangeQueue } from "../../server/redis/outbox.js";

test.each([
  ["4 MiB", 2 ** 20 - 1000, 0, [2, 3, 4, 5]],
  ["the last minute", 10, 25_000, [4, 5]],
])("a node keeps %s of its confirmed changes for a replay", (_, length, interval, kept) => {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => void vi.useRealTimers());
  const queue = new ChangeQueue();
  for (const number of [1, 2, 3, 4, 5]) {
    queue.add({ number, text: "x".repeat(length), writes: [] });
    queue.confirm(number);
    vi.advanceTimersByTime(interval);
  }
  queue.forgetOld();
  expect(queue.takeLost(0).map(({ number }) => number)).toEqual(kept);
});
