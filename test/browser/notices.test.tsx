import { Component, localState } from "rxxxt";
import { describe, expect, test } from "vitest";
import { atRest, expectText, newContext, open, show } from "../support/browser.js";
import { fail } from "../support/controls.js";
import { startProxy } from "../support/proxy.js";
import { latch, serve, TRANSPORTS } from "../support/serve.js";

const crash = () => fail("The database is down.");

class Boundary extends Component {
  render = () => <Post />;
  renderError = () => "fallback";
}

class Post extends Component {
  body = localState("");
  save({ form }) {
    this.body = form.get("body");
    crash();
  }
  render = () => (
    <form onsubmit={(event) => this.save(event)}>
      <textarea name="body" value={this.body} />
      <input onblur={crash} />
      <button id="submit">Save</button>
      <button id="click" type="button" onclick={crash} />
    </form>
  );
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  test.each(["#submit", "#click"])(
    "a save by %s that throws keeps the form in a boundary, and says so",
    async (button) => {
      const { page, takeErrors } = await show(Boundary, { transport, browser: { errorNotice: "Échec <b>" } });
      await page.fill("textarea", "A long post");
      await page.click(button);
      expect(await page.getByRole("alert").innerText()).toBe("Échec <b>");
      expect(await page.inputValue("textarea")).toBe("A long post");
      await Promise.all([takeErrors(), page.takeErrors()]);
    },
  );
});

test("with scripts off, a save that throws returns the form with the notice", async () => {
  const { url, takeErrors } = await serve(Boundary);
  const page = await (await newContext({ javaScriptEnabled: false })).newPage();
  await page.goto(url);
  await page.fill("textarea", "A long post");
  const [response] = await Promise.all([page.waitForNavigation(), page.click("#submit")]);
  expect([response.status(), await page.inputValue("textarea")]).toEqual([500, "A long post"]);
  expect(await page.getByRole("alert").innerText()).toContain("did not finish");
  await takeErrors();
});

test.each([
  [
    "an event that the user did not mean",
    {},
    (page) => page.focus("input").then(() => page.focus("textarea")),
  ],
  ["an app that has turned it off", { errorNotice: false }, (page) => page.click("#click")],
])("there is no notice for %s", async (_, browser, act) => {
  const { page, takeErrors } = await show(Post, { browser });
  await act(page);
  await Promise.all([takeErrors(), page.takeErrors()]);
  await atRest(page);
  expect(await page.locator("rxxxt-notice").count()).toBe(0);
});

test("a lost click is reported while offline, above a modal dialog, and outlasts that dialog", async () => {
  const [started, finished] = [latch(), latch()];
  const save = () => started.open() ?? finished.opened;
  const { port } = await serve(
    () => (
      <dialog>
        <button onclick={save}>Save</button>
      </dialog>
    ),
    { transport: "http" },
  );
  const proxy = await startProxy(port);
  const page = await open(proxy.url);
  await page.$eval("dialog", (dialog) => dialog.showModal());
  await page.click("button");
  await started.opened;
  proxy.refuses = true;
  proxy.cut();
  finished.open();
  await page.waitForSelector("dialog > rxxxt-offline:popover-open");
  await expectText(page, "dialog > [role=alert]:popover-open").toContain("may not have gone through");
  await page.$eval("dialog", (dialog) => dialog.close());
  await page.waitForSelector("body > rxxxt-notice");
});
