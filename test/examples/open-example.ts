import { expect, onTestFinished } from "vitest";
import { createExamples } from "../../examples/app.js";
import { open } from "../support/browser.js";
import { SECRET } from "../support/serve.js";

/** Serves the examples until the test ends, and opens a path. An error on the server fails the test. */
export async function openExample(path, { transport, ...options } = {}) {
  const errors = [];
  const app = createExamples({ secret: SECRET, transport, onError: (error) => errors.push(error) });
  const { url } = await app.listen(0);
  onTestFinished(async () => {
    await app.close();
    expect(errors).toEqual([]);
  });
  return open(url + path, options);
}
