import { readFileSync } from "node:fs";
import { browserState, Component, localState, PageBuilder, raw } from "rxxxt";
import { describe, expect, test } from "vitest";

import { staticHtml } from "../../server/view/html.js";
import { atRest, expectText, expectValue, newContext, open, recordFrames, show } from "../support/browser.js";
import { serve, TRANSPORTS } from "../support/serve.js";

const INITIAL = { open: false, name: "Ada", size: 1, tags: ["a"], tab: "one", link: "/start" };
const ui = browserState("ui", INITIAL);
const kept = browserState("kept", INITIAL, { persist: true });
const ITEM = "rxxxt:state:kept";

const valuesIn = (page, name = "ui") => page.evaluate((name) => ({ ...rxxxt.store(name) }), name);

const menuOf = (state) =>
  class Menu extends Component {
    count = localState(0);

    render() {
      return (
        <>
          {this.count % 2 === 1 && <p>A banner</p>}
          <button id="toggle" onclick={state.toggle("open")} aria-expanded={state.get("open")}>
            Menu
          </button>
          <nav hidden={state.not("open")} class={[`n${this.count}`, { open: state.get("open") }]}>
            Open: {state.get("open")}, {this.count}
          </nav>
          <input id="name" value={state.get("name")} />
          <output>{state.get("name")}</output>
          <button id="count" onclick={() => this.count++} />
        </>
      );
    }
  };

test("the first HTML shows the initial values, with scripts off", async () => {
  const context = await newContext({ javaScriptEnabled: false });
  const { page } = await show(menuOf(ui), { context, waits: false });
  await expectText(page, "output").toBe("Ada");
  expect(await page.textContent("nav")).toBe("Open: false, 0");
  expect(await page.isHidden("nav")).toBe(true);
  expect(await page.inputValue("#name")).toBe("Ada");
  expect(await page.getAttribute("#toggle", "aria-expanded")).toBe("false");
});

test("a change sends nothing, and needs no eval", async () => {
  let frames;
  const { page } = await show(menuOf(ui), {
    before: (page) => (frames = recordFrames(page)),
    setUp: (app) =>
      app.http.use(async (c, next) => {
        await next();
        c.header("content-security-policy", "default-src 'self'");
      }),
  });
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.click("#toggle");
  await page.fill("#name", "<b>Bo</b>");
  expect(await page.isVisible("nav")).toBe(true);
  expect(await page.getAttribute("nav", "class")).toBe("n0 open");
  expect(await page.getAttribute("#toggle", "aria-expanded")).toBe("true");
  expect(await page.textContent("output")).toBe("<b>Bo</b>");
  expect(requests).toEqual([]);

  await page.click("#count");
  await expectText(page, "nav").toBe("Open: true, 1");
  expect(frames.sent.flatMap((frame) => JSON.parse(frame).events ?? [])).toHaveLength(1);
});

test.each(TRANSPORTS)("values survive patches over %s", async (transport) => {
  const { page } = await show(menuOf(ui), { transport });
  await page.click("#toggle");
  await page.fill("#name", "Bo");
  for (const count of [1, 2]) {
    await page.click("#count");
    await expectText(page, "nav").toBe(`Open: true, ${count}`);
    expect((await page.getAttribute("nav", "class")).split(" ").sort()).toEqual([`n${count}`, "open"]);
    expect(await page.isVisible("nav")).toBe(true);
    expect(await page.inputValue("#name")).toBe("Bo");
  }
});

test("values survive the whole content of a rebuilt page", async () => {
  let builds = 0;
  class Rebuilt extends menuOf(ui) {
    build = ++builds;
    render = () => [<h1 key="h">{this.build}</h1>, <div key="d">{super.render()}</div>];
  }
  const { page } = await show(Rebuilt, { transport: "http" });
  await page.click("#toggle");
  await page.fill("#name", "Bo");
  await page.click("#count");
  await expectText(page, "nav").toBe("Open: true, 1");
  expect(await page.textContent("h1")).toBe(String(builds));
  expect(await page.textContent("output")).toBe("Bo");
  expect(await page.isVisible("nav")).toBe(true);
});

test("bindings that a patch brings, changes and takes away", async () => {
  class Steps extends Component {
    step = localState(0);

    render() {
      const key = ["", "name", "tab", ""][this.step];
      return (
        <>
          <button onclick={() => this.step++}>{this.step}</button>
          <p title={key ? ui.get(key) : "one"} class={key && ui.get(key)}>
            {key && ui.get(key)}
          </p>
        </>
      );
    }
  }
  const { page } = await show(Steps);
  const shown = () => page.$eval("p", (p) => [p.textContent, p.title, p.className]);
  const advance = async (step) => {
    await page.click("button");
    await expectText(page, "button").toBe(String(step));
  };
  await page.evaluate(() => (rxxxt.store("ui").name = "early"));
  await advance(1);
  expect(await shown()).toEqual(["early", "early", "early"]);
  await advance(2);
  await page.evaluate(() => Object.assign(rxxxt.store("ui"), { tab: "two", name: "unbound" }));
  expect(await shown()).toEqual(["two", "two", "two"]);
  await advance(3);
  await page.evaluate(() => (rxxxt.store("ui").tab = "three"));
  expect(await shown()).toEqual(["", "one", ""]);
});

test("controls are bound both ways, and keep the value's type", async () => {
  const { page } = await show(() => (
    <form>
      <input id="size" value={ui.get("size")} />
      <input id="range" type="range" max={9} value={ui.get("size")} />
      <input id="closed" type="checkbox" checked={ui.not("open")} />
      <textarea value={ui.get("name")} />
      {["one", "two"].map((tab) => (
        <input key={tab} id={tab} type="radio" name="tab" checked={ui.is("tab", tab)} />
      ))}
      <select multiple value={ui.get("tags")}>
        <option>a</option>
        <option>b</option>
      </select>
      <button id="first" type="button" onclick={ui.set("tab", "one")} />
      <button id="reset" type="reset" />
    </form>
  ));
  expect(await valuesIn(page)).toEqual(INITIAL);
  await page.fill("#size", "");
  await page.type("#size", "3.");
  await expectValue(page, "#range").toBe("3");
  expect(await page.inputValue("#size")).toBe("3.");
  await page.uncheck("#closed");
  await page.fill("textarea", "two\nlines");
  await page.check("#two");
  await page.selectOption("select", ["a", "b"]);
  expect(await valuesIn(page)).toEqual({
    ...INITIAL,
    ...{ open: true, name: "two\nlines", size: 3, tags: ["a", "b"], tab: "two" },
  });

  await page.click("#first");
  await page.evaluate(() => Object.assign(rxxxt.store("ui"), { open: false, tags: ["b"], name: "Cy" }));
  expect(await page.isChecked("#one")).toBe(true);
  expect(await page.isChecked("#closed")).toBe(true);
  expect(await page.inputValue("select")).toBe("b");
  expect(await page.inputValue("textarea")).toBe("Cy");

  await page.click("#reset");
  await expect.poll(() => valuesIn(page)).toEqual(INITIAL);
});

test("a script at the end of the page reads and writes at once", async () => {
  const script = raw('window.seen = rxxxt.store("ui").name; rxxxt.store("ui").open = true;');
  const { page } = await show(menuOf(ui), { page: new PageBuilder().addBodyEnd(<script>{script}</script>) });
  expect(await page.evaluate("seen")).toBe("Ada");
  expect(await page.isVisible("nav")).toBe(true);
  await expect(page.evaluate(() => (rxxxt.store("ui").name = {}))).rejects.toThrow(
    '"name" of the browser state "ui" takes a string',
  );
});

test("text stays text, and a javascript: URL is left out", async () => {
  const risky = browserState("--><b>", { text: "--><i>x</i>", empty: "" });
  const { page } = await show(() => (
    <a href={ui.get("link")}>
      {risky.get("text")}|{risky.get("empty")}
    </a>
  ));
  await page.evaluate(() => (rxxxt.store("--><b>").empty = "full"));
  expect(await page.textContent("a")).toBe("--><i>x</i>|full");
  await page.evaluate(() => (rxxxt.store("ui").link = " java\tscript:alert(1)"));
  expect(await page.getAttribute("a", "href")).toBe(null);
});

describe("persist", () => {
  const withItem = (text) => (page) =>
    page.addInitScript(([item, text]) => localStorage.setItem(item, text), [ITEM, text]);

  test("keeps values over a reload, and shares them between tabs", async () => {
    const context = await newContext();
    const { page, url } = await show(menuOf(kept), { context });
    await page.click("#toggle");
    await page.reload();
    await atRest(page);
    expect(await page.isVisible("nav")).toBe(true);
    await (await open(url, { context })).fill("#name", "Bo");
    await expectText(page, "output").toBe("Bo");
    expect(await page.evaluate((item) => localStorage.getItem(item), ITEM)).toBe(
      '[1,{"open":true,"name":"Bo"}]',
    );
  });

  test("opens format 1", async () => {
    const fixture = readFileSync(new URL("../fixtures/browser-state-1.json", import.meta.url), "utf8");
    const { page } = await show(menuOf(kept), { before: withItem(fixture) });
    expect(await valuesIn(page, "kept")).toEqual({
      ...INITIAL,
      open: true,
      name: "Zoë 🎉",
      size: 7,
      tags: ["a", "b"],
    });
  });

  test("falls back to the initial values where storage is damaged or blocked", async () => {
    const { url } = await serve(menuOf(kept));
    const block = (page) =>
      page.addInitScript(() =>
        Object.defineProperty(window, "localStorage", {
          get() {
            throw new DOMException("Denied", "SecurityError");
          },
        }),
      );
    const damaged = [
      '[1,{"open":tr',
      "null",
      "[1,null]",
      '[9,{"open":true}]',
      '[1,{"open":"yes","name":{}}]',
    ];
    for (const before of [block, ...damaged.map(withItem)]) {
      const page = await open(url, { before });
      expect(await valuesIn(page, "kept")).toEqual(INITIAL);
      await page.click("#toggle");
      expect(await page.isVisible("nav")).toBe(true);
    }
  });
});

test.each([
  [() => ui.get("opne"), 'browserState("ui") has no key "opne". It has: open, name'],
  [() => browserState("x", { at: new Date() }), '"at" of browserState("x") is a Date'],
  [() => browserState("x", {}, { persits: true }), 'has no option "persits"'],
  [() => browserState({ open: true }), "takes a name and an object"],
  [() => `${ui.get("name")}`, "the server does not know it"],
  [() => <p onclick={ui.get("open")} />, "An event takes set() or toggle()"],
  [() => <p hidden={ui.toggle("open")} />, "which only an event takes"],
  [() => <iframe title="" srcdoc={ui.get("name")} />, "srcdoc of <iframe> cannot follow browser state"],
  [() => staticHtml(<textarea>{ui.get("name")}</textarea>), "A textarea takes it as its value"],
])("a mistake is named: %#", (make, message) => expect(make).toThrow(message));

test("a form follows browser state though its fields hide its members", async () => {
  const look = browserState("look", { css: "color: blue" });
  class Order extends Component {
    hasNote = localState(false);
    render = () => (
      <form style={look.get("css")}>
        <input name="style" />
        <input name="closest" />
        <button type="button" id="red" onclick={look.set("css", "color: red")} />
        <button type="button" id="note" onclick={() => (this.hasNote = true)} />
        {this.hasNote && <p>A note</p>}
        {this.hasNote && <output>{look.get("css")}</output>}
      </form>
    );
  }
  const { page } = await show(Order);
  await page.click("#red");
  expect(await page.$eval("form", (form) => getComputedStyle(form).color)).toBe("rgb(255, 0, 0)");
  await page.click("#note");
  await expectText(page, "output").toBe("color: red");
});

test("a bound autofocus takes the focus when it turns true, and not when its element renders again", async () => {
  class Rename extends Component {
    count = localState(0);
    render = () => (
      <>
        <button id="open" onclick={ui.set("open", true)} />
        <button id="again" onclick={() => this.count++} />
        <p hidden={ui.not("open")} key={this.count}>
          <input id="name" autofocus={ui.get("open")} defaultValue={`Name ${this.count}`} />
        </p>
      </>
    );
  }
  const { page } = await show(Rename);
  await page.click("#open");
  await page.keyboard.type("!");
  await expectValue(page, "#name").toBe("Name 0!");
  await page.click("#again");
  await expectValue(page, "#name").toBe("Name 1");
  expect(await page.getAttribute(":focus", "id")).toBe("again");
});
