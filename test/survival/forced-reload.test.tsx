import { getCookie } from "hono/cookie";
import { Component, formState, JWTStateResolver, localState, upload } from "rxxxt";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { atRest, expectText, expectValue, loadedFeature, newContext, open } from "../support/browser.js";
import { SECRET, serve, TRANSPORTS } from "../support/serve.js";

class Letter extends Component {
  count = localState(0);
  text = localState("");
  render = () => (
    <>
      <button id="add" onclick={() => this.count++} />
      <textarea value={this.text} oninput={({ value }) => (this.text = value)} />
      <input id="free" />
      <input id="box" type="checkbox" />
      <input id="pin" type="password" />
      <output>{`${this.count} ${this.text}`}</output>
    </>
  );
}

/** `force` makes the server refuse the open page once: for its runtime, or for its token. */
async function openReloadable(Root, transport) {
  const expired = new Set();
  class Expiring extends JWTStateResolver {
    resolve = async (token, info) =>
      expired.has(token) ? Promise.reject(new Error("Expired.")) : super.resolve(token, info);
  }
  let restoreRuntime;
  const { url, app } = await serve(Root, {
    transport,
    stateResolver: new Expiring({ secret: SECRET }),
    identify: (c) => getCookie(c, "user"),
    setUp: ({ http }) =>
      http.use((c, next) => {
        if (c.req.header("sec-fetch-dest") === "document") restoreRuntime?.();
        return next();
      }),
  });
  const context = await newContext();
  const logIn = (value) => context.addCookies([{ name: "user", value, url }]);
  await logIn("ada");
  const page = await open(url, { context });
  await loadedFeature(page, "recovery");

  async function force(cause) {
    const { environment } = app;
    const { runtimeHash, registry } = environment;
    if (cause === "token") expired.add(await page.evaluate(() => rxxxt.token));
    else environment.runtimeHash = "another";
    restoreRuntime = () => Object.assign(environment, { runtimeHash });
    const loaded = page.waitForEvent("load");
    if (transport === "http") await page.click("#add", { noWaitAfter: true });
    else await registry.drain(1).then(() => Object.assign(registry, { isClosing: false }));
    await loaded;
    await atRest(page);
  }
  return { page, logIn, force };
}

async function writeLetter(transport) {
  const opened = await openReloadable(Letter, transport);
  const { page } = opened;
  await page.click("#add");
  await page.fill("#free", "unsent");
  await page.check("#box");
  await page.fill("#pin", "hunter2");
  await page.fill("textarea", "Dear Bob");
  await expectText(page, "output").toBe("1 Dear Bob");
  return opened;
}

const fieldsOf = (page) =>
  page.$$eval("textarea,input:not([type=hidden])", (fields) =>
    fields.map((field) => (field.type === "checkbox" ? field.checked : field.value)),
  );

describe.each(TRANSPORTS)("over %s", (transport) => {
  test.each([
    ["runtime", "the state and the text", "1 Dear Bob"],
    ["token", "the text", "0 Dear Bob"],
  ])("a reload for the %s keeps %s, but no password", async (cause, _, shown) => {
    const { page, force } = await writeLetter(transport);
    await force(cause);
    await expectText(page, "output").toBe(shown);
    await expect.poll(() => fieldsOf(page)).toEqual(["Dear Bob", "unsent", true, ""]);
    // Over HTTP, it was a click that met the refusal.
    expect(await page.getByRole("alert").count()).toBe(transport === "http" ? 1 : 0);
    await page.reload();
    await atRest(page);
    await expectValue(page, "textarea").toBe("");
  });

  test("changed assets cause one reload, which costs neither an event nor the state", async () => {
    const plugin = { assetsHash: "old" };
    const { url, app } = await serve(Letter, { transport, setUp: (served) => served.addPlugin(plugin) });
    const page = await open(url);
    await page.fill("#free", "unsent");
    const loaded = page.waitForEvent("load");
    if (transport === "http") plugin.assetsHash = "new";
    await page.click("#add", { noWaitAfter: true });
    if (transport === "websocket") {
      await expectText(page, "output").toBe("1 ");
      plugin.assetsHash = "new";
      const { registry } = app.environment;
      await registry.drain(1).then(() => Object.assign(registry, { isClosing: false }));
    }
    await loaded;
    await expectText(page, "output").toBe("1 ");
    await expectValue(page, "#free").toBe("unsent");
    await page.click("#add");
    await expectText(page, "output").toBe("2 ");
  });

  test("nothing passes to another user, even if the token is too old to name its own", async () => {
    const { page, logIn, force } = await writeLetter(transport);
    await logIn("bob");
    await force("token");
    await page.click("#add");
    await expectText(page, "output").toBe("1 ");
    expect(await fieldsOf(page)).toEqual(["", "", false, ""]);
  });
});

class Unsaved extends Component {
  file = upload();
  saved = localState("");
  save = async () => (this.saved = String(await this.file.take(({ name }) => name)));
  render = () => (
    <form data-unsaved onsubmit={this.save}>
      <input id="free" />
      <input {...this.file.input()} />
      <button>Save</button>
      <output>{this.saved || this.file.entries.map(({ status }) => status)}</output>
    </form>
  );
}

test("a reload that keeps the state asks nothing, and keeps a finished upload", async () => {
  const { page, force } = await openReloadable(Unsaved, "websocket");
  const questions = [];
  page.on("dialog", (dialog) => questions.push(dialog.type()) && dialog.accept());
  await page.click("#free");
  await page.setInputFiles("[type=file]", {
    name: "a.txt",
    mimeType: "text/plain",
    buffer: Buffer.from("a"),
  });
  await expectText(page, "output").toBe("done");
  await force("runtime");
  await page.click("button");
  await expectText(page, "output").toBe("a.txt");
  expect(questions).toEqual([]);
});

test("after the user has cancelled a reload, their next click starts it again, with all their text", async () => {
  const { page, force } = await openReloadable(Unsaved, "websocket");
  await page.click("#free");
  await page.keyboard.type("one");
  const asked = page.waitForEvent("dialog");
  const forced = force("token");
  await (await asked).dismiss();
  await page.keyboard.type(" two");
  page.once("dialog", (dialog) => dialog.accept());
  await page.click("button", { noWaitAfter: true });
  await forced;
  await expectValue(page, "#free").toBe("one two");
  await expectText(page, "[role=alert]").toContain("may not have gone through");
});

describe("a draft goes back only into the field that it came from", () => {
  const formOf = (render) => (rows) =>
    class Editor extends Component {
      form = formState(z.any(), { initial: () => ({ rows, ...rows[0] }) });
      render = () => <form {...this.form.props()}>{render(this.form)}</form>;
    };
  const formRows = formOf((form) =>
    form.list("rows").rows.map((row) => <input key={row.key} {...row.input("item")} />),
  );
  const record = formOf((form) => (
    <>
      <input {...form.input("item")} />
      <textarea {...form.textarea("note")} />
    </>
  ));
  const secret = formOf((form) => (
    <>
      <input {...form.input("note")} />
      <input {...form.input("card", { secret: true })} />
    </>
  ));
  const list = (rows) => () => (
    <div onkeyup={() => {}}>
      {rows.map(({ item }) => (
        <p>
          {item} <input />
        </p>
      ))}
    </div>
  );
  const titled = (rows) => () => (
    <div onkeyup={() => {}}>
      <h1>{rows[0].item}</h1>
      <input id="first" />
      <input id="second" />
    </div>
  );
  const dropFirst = (rows) => rows.shift();
  const dropSecond = (rows) => rows.splice(1, 1);

  test.each([
    ["a form's row that has moved", formRows, dropFirst, ["typed", "cheese"], 0],
    ["a form's row that has gone", formRows, dropSecond, ["apple", "cheese"], 1],
    ["a list's row that has moved", list, dropFirst, ["typed", ""], 0],
    [
      "a list's row that was replaced",
      list,
      (rows) => rows.reverse().splice(1, 1, { item: "x" }),
      ["", "", ""],
      1,
    ],
    ["the same record", record, dropSecond, ["apple", "typed"], 0],
    ["another record in the form", record, dropFirst, ["bread", ""], 1],
    ["another record in the heading", titled, dropFirst, ["", ""], 1],
    ["a secret with a plain name", secret, dropSecond, ["", ""], 0],
  ])("%s", async (_, rootOf, change, values, notices) => {
    const rows = ["apple", "bread", "cheese"].map((item) => ({ item }));
    const { page, force } = await openReloadable(rootOf(rows), "websocket");
    await page.locator("textarea,input:not([type=hidden])").nth(1).fill("typed");
    await atRest(page);
    change(rows);
    await force("token");
    await expect.poll(() => page.getByRole("alert").count()).toBe(notices);
    await expect.poll(() => fieldsOf(page)).toEqual(values);
  });
});
