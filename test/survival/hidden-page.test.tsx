import { Link, Router } from "rxxxt";
import { expect, test } from "vitest";
import { atRest, loadedFeature, open } from "../support/browser.js";
import { Counter } from "../support/controls.js";
import { startProxy } from "../support/proxy.js";
import { latch, serve } from "../support/serve.js";

test("a click is checked against what showed, and not against a page that a newer link kept hidden", async () => {
  const ran = [];
  const Action = ({ name }) => (
    <button id={name} onclick={() => ran.push(name)}>
      {name}
    </button>
  );
  const router = new Router().add("/", () => "Home").add("/{page}", () => "Page");
  const release = (names) => () => (
    <>
      <Counter />
      <Link href="/">Start</Link>
      <Link href="/first">First</Link>
      <Link href="/second">Second</Link>
      <p>
        {names.map((name) => (
          <Action name={name} />
        ))}
      </p>
      {router.view()}
    </>
  );
  const old = await serve(release(["archive"]), { transport: "http" });
  const next = await serve(release(["delete", "archive"]), { transport: "http" });
  const proxy = await startProxy(old.port);
  const page = await open(proxy.url);
  await loadedFeature(page, "navigation");
  const posts = [latch(), latch(), latch()];
  let count = 0;
  await page.route("**/*", async (route) => {
    if (route.request().method() !== "POST") return route.continue();
    await posts[count++]?.opened;
    await route.continue();
  });
  await page.click("#count");
  /** These clicks wait for the post in flight, and travel together in the next. */
  async function clickDuringPost(...selectors) {
    for (const selector of selectors) await page.click(selector);
    const sent = count;
    posts[sent - 1].open();
    await expect.poll(() => count).toBeGreaterThan(sent);
  }
  await expect.poll(() => count).toBe(1);
  await clickDuringPost("text=First", "#count");
  await clickDuringPost("text=Start", "#count");
  proxy.targetPort = next.port;
  proxy.cut();
  await clickDuringPost("#archive", "text=Second");
  await page.waitForURL("**/second");
  await atRest(page);
  expect(ran).not.toContain("delete");
  expect(await page.getByRole("alert").count()).toBe(1 - ran.length);
});
