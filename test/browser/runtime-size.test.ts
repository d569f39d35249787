import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { open } from "../support/browser.js";
import { serve } from "../support/serve.js";

test("a plain page loads one script, of at most 14 KiB gzipped", async () => {
  const { url } = await serve(() => "Hello");
  const scripts = [];
  await open(url, {
    before: (page) =>
      page.on(
        "response",
        (response) => response.request().resourceType() === "script" && scripts.push(response),
      ),
  });
  expect(scripts).toHaveLength(1);
  expect(gzipSync(await scripts[0].body()).length).toBeLessThanOrEqual(14 * 1024);
});
