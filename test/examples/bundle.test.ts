import { rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { expect, onTestFinished, test } from "vitest";
import { bundleExamples } from "../../scripts/bundle-examples.js";
import { expectText, open } from "../support/browser.js";
import { SECRET } from "../support/serve.js";
import { startNode } from "../support/start-node.js";

test("the bundle of npm start serves from any folder, on PORT and HOST, until it is told to stop", async () => {
  const bundle = await bundleExamples(`examples-${process.pid}.js`);
  onTestFinished(() => {
    for (const file of [bundle, `${bundle}.map`]) rmSync(file);
  });
  const env = { PORT: "0", HOST: "localhost", JWT_SECRET: SECRET };
  const { child, url, exited } = await startNode([bundle], { cwd: tmpdir(), env });
  expect(url).toMatch(/^http:\/\/localhost:(?!3000$)\d+$/);

  const page = await open(`${url}/clock`);
  await expectText(page, ".card .note").toBe("Live, over a WebSocket");
  expect(await page.$eval(".card", (card) => getComputedStyle(card).display)).toBe("flex");

  child.kill("SIGTERM");
  expect(await exited).toEqual([0, null]);
});
