import { expect, test } from "vitest";
import { runChaos } from "../chaos/chaos.js";

test("under cuts, restarts and kill -9, no event runs twice or is lost in silence", async () => {
  const figures = await runChaos({ clients: 30, seconds: 4, seed: 7, kills: true });
  expect(figures).toMatchObject({ runTwice: 0, silentlyLost: 0 });
  expect(figures.applied).toBeGreaterThan(0);
});

test("under cuts and graceful restarts alone, every event is applied", async () => {
  const figures = await runChaos({ clients: 30, seconds: 4, seed: 7, kills: false });
  expect(figures).toMatchObject({ applied: figures.made, reportedLost: 0, runTwice: 0 });
  expect(figures.cuts).toBeGreaterThan(0);
});
