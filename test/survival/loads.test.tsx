import { Deferred } from "rxxxt";
import { expect, test } from "vitest";
import { expectText, open } from "../support/browser.js";
import { startProxy } from "../support/proxy.js";
import { latch, serve } from "../support/serve.js";

test("over HTTP, a load whose post is cut off starts again", async () => {
  const loaded = latch();
  let loads = 0;
  const load = () => loaded.opened.then(() => "here");
  const Report = () => (
    <p>
      <Deferred load={() => ++loads && load()} placeholder="waiting">
        {(text) => text}
      </Deferred>
    </p>
  );
  const { port, app } = await serve(Report, { transport: "http" });
  const proxy = await startProxy(port);
  const page = await open(proxy.url);
  await expect.poll(() => loads).toBe(1);
  proxy.cut();
  await expect.poll(() => loads).toBe(2);
  loaded.open();
  await expectText(page, "p").toBe("here");
  await expect.poll(() => app.environment.registry.size).toBe(0);
  expect(loads).toBe(2);
});
