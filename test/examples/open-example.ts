import { expect, onTestFinished } from "vitest";
import { createExamples } from "../../examples/app.js";
import { open } from "../support/browser.js";
import { startProxy } from "../support/proxy.js";
import { SECRET } from "../support/serve.js";

/**
 * Serves the examples until the test ends, and opens a path. An error on the server fails the test. With `roundTrip`,
 * the page is behind `page.proxy`, which takes that many milliseconds once the page has loaded.
 */
export async function openExample(path, { transport, roundTrip, ...options } = {}) {
  const errors = [];
  const app = createExamples({ secret: SECRET, transport, onError: (error) => errors.push(error) });
  const { url, port } = await app.listen(0);
  onTestFinished(async () => {
    await app.close();
    expect(errors).toEqual([]);
  });
  if (roundTrip === undefined) return open(url + path, options);
  const proxy = await startProxy(port);
  const page = await open(proxy.url + path, options);
  proxy.delay = roundTrip / 2;
  return Object.assign(page, { proxy });
}
