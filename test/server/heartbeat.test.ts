import { expect, onTestFinished, test, vi } from "vitest";
import { Heartbeat } from "../../server/transport/websocket.js";

test("10,000 sockets get one beat in each period, a few at a time, and leave no timer", () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const heartbeat = new Heartbeat(15);
  const sockets = Array.from({ length: 10_000 }, () => ({
    beats: [],
    beat() {
      this.beats.push(Date.now());
    },
  }));
  for (const socket of sockets) heartbeat.add(socket);

  vi.advanceTimersByTime(15_001);
  const gone = sockets.pop();
  heartbeat.delete(gone);
  vi.advanceTimersByTime(20_000);
  expect(gone.beats).toEqual([]);
  expect(new Set(sockets.map(({ beats }) => beats.length))).toEqual(new Set([2]));
  const atOnce = new Map();
  for (const time of sockets.flatMap(({ beats }) => beats)) atOnce.set(time, (atOnce.get(time) ?? 0) + 1);
  expect(Math.max(...atOnce.values())).toBe(20);

  vi.advanceTimersByTime(10_000);
  for (const socket of sockets) heartbeat.delete(socket);
  expect(vi.getTimerCount()).toBe(0);
});
