import { readdirSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { INTERNAL_NAMES, SHORT_NAMES } from "../../scripts/internal-names.js";
import { open } from "../support/browser.js";
import { serve } from "../support/serve.js";

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");

test("a plain page loads one script, of at most 12,000 bytes gzipped", async () => {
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
  expect(gzipSync(await scripts[0].body()).length).toBeLessThanOrEqual(12_000);
});

test("the bundler shortens no property of the wire or of window.rxxxt, and no two alike", () => {
  const shared = readdirSync(new URL("../../shared", import.meta.url))
    .filter((name) => name !== "test-runtime.ts")
    .map((name) => `shared/${name}`);
  const members = [...shared, "client/api.ts"].flatMap(
    (path) => read(path).match(/(?<=^ +|[{;] )\w+(?=\??[:(])/gm) ?? [],
  );
  expect(members).toEqual(expect.arrayContaining(["ack", "mounted"]));
  expect(members.filter((name) => INTERNAL_NAMES.test(name))).toEqual([]);
  const short = Object.values(SHORT_NAMES);
  expect(new Set(short.filter(Boolean)).size).toBe(short.length);
});
