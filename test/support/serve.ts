import { App } from "rxxxt";
import { expect, onTestFinished } from "vitest";

export const SECRET = "a secret for tests, which is long enough";

export const TRANSPORTS = ["websocket", "http"] as const;

/**
 * Serves an app on a free port until the test ends. The test fails if an error reaches `onError`
 * and is not taken out of `errors`. `setUp` gets the app before it listens.
 */
export async function serve(root, { setUp, port = 0, ...options } = {}) {
  const errors = [];
  const app = new App(root, {
    secret: SECRET,
    onError: (error, info) => errors.push({ error, info }),
    ...options,
  });
  await setUp?.(app);
  const server = await app.listen(port);
  onTestFinished(async () => {
    await app.close();
    expect(errors).toEqual([]);
  });
  /** Waits for errors, and returns their messages. */
  const takeErrors = async (count = 1) => {
    await expect.poll(() => errors.length).toBeGreaterThanOrEqual(count);
    return errors.splice(0).map(({ error }) => error.message);
  };
  return { app, server, url: server.url, port: server.port, errors, takeErrors };
}

/** A promise that the test settles, to hold a handler or a render at an exact point. */
export function latch() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  onTestFinished(() => open());
  return { opened, open };
}
