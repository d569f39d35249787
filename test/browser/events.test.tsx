import { Component, eventHandler, localState } from "rxxxt";
import { describe, expect, test } from "vitest";
import { atRest, expectText, show } from "../support/browser.js";
import { buttons } from "../support/controls.js";
import { TRANSPORTS } from "../support/serve.js";

/** `render` gets a handler that logs its payloads. `take` returns them once all that was sent is answered. */
async function showLogging(render, options) {
  const payloads = [];
  const { page } = await show(
    (_, context) => render((payload) => void payloads.push(payload), context),
    options,
  );
  const take = async () => {
    await atRest(page);
    return payloads.splice(0);
  };
  return { page, take, takeAll: async (field) => (await take()).map((payload) => payload[field]) };
}

async function stopClock(page) {
  await page.clock.install({ time: 0 });
  await page.clock.pauseAt(3_600_000);
}

const NO_MODIFIERS = { altKey: false, ctrlKey: false, metaKey: false, shiftKey: false };

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("a payload has the fields that apply to its event", async () => {
    const { page, take } = await showLogging(
      (log) => (
        <form onsubmit={log}>
          <input id="text" name="text" oninput={log} />
          <input id="keys" onkeyup={eventHandler(log, { keys: ["Shift+Escape"] })} />
          <input id="box" name="box" type="checkbox" onchange={log} />
          <select name="many" multiple onchange={log}>
            <option>a</option>
            <option>b</option>
          </select>
          <button type="submit" name="action" value="save">
            Save
          </button>
          <p onclick={log}>Click</p>
        </form>
      ),
      { transport },
    );
    await page.fill("#text", "Ada 😀");
    await page.press("#keys", "Shift+Escape");
    await page.check("#box");
    await page.selectOption("select", ["a", "b"]);
    await page.click("p", { modifiers: ["Alt"] });
    expect(await take()).toEqual([
      { type: "input", value: "Ada 😀" },
      { type: "keyup", value: "", key: "Escape", ...NO_MODIFIERS, shiftKey: true },
      { type: "change", value: "on", checked: true },
      { type: "change", value: "a", values: ["a", "b"] },
      { type: "click", ...NO_MODIFIERS, altKey: true },
    ]);
    await page.click("button");
    const [{ form }] = await take();
    expect([...form].join(" ")).toBe("text,Ada 😀 box,on many,a many,b action,save");
    expect(page.url()).not.toContain("?");
  });

  test("a noTrigger event waits, and travels before the next", async () => {
    const { page, takeAll } = await showLogging(
      (log) => (
        <>
          <input oninput={eventHandler(log, { noTrigger: true })} />
          {buttons({ send: log })}
        </>
      ),
      { transport },
    );
    await page.fill("input", "a");
    expect(await takeAll("type")).toEqual([]);
    await page.click("#send");
    expect(await takeAll("type")).toEqual(["input", "click"]);
  });

  test("window and query-selector events reach their component, also from elements that come later", async () => {
    const payloads = [];
    class Listening extends Component {
      onInit() {
        this.context.addWindowEvent(
          "keydown",
          eventHandler(({ key }) => payloads.push(key), { keys: ["x"] }),
        );
        this.context.addQuerySelectorEvent(".late", "focus", ({ value }) => payloads.push(value));
      }
      render() {}
    }
    const { page } = await show(Listening, { transport });
    await page.keyboard.press("y");
    await page.keyboard.press("x");
    await page.evaluate(() => {
      document.body.insertAdjacentHTML(
        "beforeend",
        '<input id="other" value="no"><input class="late" value="yes">',
      );
    });
    await page.focus("#other");
    await page.focus(".late");
    await expect.poll(() => payloads).toEqual(["x", "yes"]);
  });

  test("emit calls rxxxt.on's listeners after the patch of the same reply, until rxxxt.off", async () => {
    class Emitter extends Component {
      count = localState(0);
      render = () => (
        <>
          {buttons({ add: () => this.context.emit("added", { count: ++this.count }) })}
          <p>{this.count}</p>
        </>
      );
    }
    const { page } = await show(Emitter, { transport });
    await page.evaluate(() => {
      window.heard = [];
      const once = (data) => {
        heard.push([data, document.querySelector("p").textContent]);
        rxxxt.off("added", once);
      };
      rxxxt.on("added", once);
      rxxxt.on("added", ({ count }) => heard.push(count));
    });
    await page.click("#add");
    await page.click("#add");
    await expect.poll(() => page.evaluate(() => heard)).toEqual([[{ count: 1 }, "1"], 1, 2]);
  });
});

test("over a socket, a later event does not wait for a concurrent handler", async () => {
  let finish;
  class Search extends Component {
    count = localState(0);
    search = eventHandler(() => new Promise((resolve) => (finish = resolve)), { concurrent: true });
    render = () => (
      <>
        {buttons({ search: this.search, add: () => this.count++ })}
        <p>{this.count}</p>
      </>
    );
  }
  const { page } = await show(Search);
  await page.click("#search");
  await page.click("#add");
  try {
    await expectText(page, "p").toBe("1");
    expect(await page.getAttribute("#search", "data-pending")).toBe("");
  } finally {
    finish();
  }
  await atRest(page);
});

test("debounce sends the last of a burst, once it has been quiet for that long", async () => {
  const { page, takeAll } = await showLogging(
    (log) => <input oninput={eventHandler(log, { debounce: 500 })} />,
    {
      before: stopClock,
    },
  );
  for (const text of ["a", "ab", "abc"]) {
    await page.fill("input", text);
    await page.clock.runFor(499);
  }
  expect(await takeAll("value")).toEqual([]);
  await page.clock.runFor(1);
  expect(await takeAll("value")).toEqual(["abc"]);
});

test("throttle sends the first at once, and the last at the end", async () => {
  const { page, takeAll } = await showLogging(
    (log) => <input oninput={eventHandler(log, { throttle: 500 })} />,
    {
      before: stopClock,
    },
  );
  for (const text of ["a", "ab", "abc"]) await page.fill("input", text);
  await page.clock.runFor(499);
  expect(await takeAll("value")).toEqual(["a"]);
  await page.clock.runFor(1);
  expect(await takeAll("value")).toEqual(["abc"]);
});

test("preventDefault and stopPropagation act in the browser, and only where they are set", async () => {
  const { page, takeAll } = await showLogging((log) => {
    const logging = (name, options) => eventHandler(log, options).bind({ name });
    return (
      <div onclick={logging("around")}>
        <input type="checkbox" id="plain" onclick={logging("plain")} />
        <a id="prevented" href="#moved" onclick={logging("prevented", { preventDefault: true })}>
          Stay
        </a>
        {buttons({ stopped: logging("stopped", { stopPropagation: true }) })}
      </div>
    );
  });
  for (const id of ["plain", "prevented", "stopped"]) await page.click(`#${id}`);
  expect(await takeAll("name")).toEqual(["plain", "around", "prevented", "around", "stopped"]);
  expect([await page.isChecked("#plain"), new URL(page.url()).hash]).toEqual([true, ""]);
});

test("with preventDefault false, a form is submitted by the browser too", async () => {
  const { page } = await showLogging((log) => (
    <dialog open>
      <form method="dialog" onsubmit={eventHandler(log, { preventDefault: false })}>
        <button type="submit">Close</button>
      </form>
    </dialog>
  ));
  await page.click("button");
  await expect.poll(() => page.isVisible("dialog")).toBe(false);
});

test("keys lets only those combinations through, and leaves the others to the browser", async () => {
  const { page, takeAll } = await showLogging((log) => (
    <input onkeydown={eventHandler(log, { keys: ["Enter", "Ctrl+s", "+"], preventDefault: true })} />
  ));
  for (const key of ["s", "Shift+Enter", "Enter", "Control+s", "Control+Alt+s", "+"])
    await page.press("input", key);
  expect(await takeAll("key")).toEqual(["Enter", "s", "+"]);
  expect(await page.inputValue("input")).toMatch(/^s+$/);
});

test("params are paths from the DOM event, and a path that leads nowhere gives undefined", async () => {
  const params = { row: "currentTarget.dataset.row", button: "button", nothing: "target.no.such" };
  const { page, take } = await showLogging((log) => (
    <p data-row="7" onmousedown={eventHandler(log, { params })}>
      Row
    </p>
  ));
  await page.click("p", { button: "right" });
  expect(await take()).toMatchObject([{ row: "7", button: 2, nothing: undefined }]);
});

test("an event that does not bubble reaches its own element's handler alone, and a custom one has its detail", async () => {
  const { page, take } = await showLogging((log) => (
    <div onfocus={() => log({ type: "wrong" })} onitem-picked={log}>
      <input onfocus={log} on:camelCase={log} />
    </div>
  ));
  await page.focus("input");
  await page.$eval("input", (input) => {
    input.dispatchEvent(new CustomEvent("item-picked", { detail: { ids: [1] }, bubbles: true }));
    input.dispatchEvent(new CustomEvent("camelCase", { detail: 0 }));
  });
  expect(await take()).toMatchObject([
    { type: "focus" },
    { type: "item-picked", detail: { ids: [1] } },
    { type: "camelCase", detail: 0 },
  ]);
});

test("window and query-selector listeners end when they are removed, and with their component", async () => {
  const heard = [];
  const [first, second, third] = ["first", "second", "third"].map((name) => () => heard.push(name));
  class Listening extends Component {
    onInit() {
      for (const handler of [first, second]) this.context.addWindowEvent("ping", handler);
      this.context.addQuerySelectorEvent("body", "ping", third);
    }
    render = () =>
      buttons({
        window: () => this.context.removeWindowEvent("ping", first),
        selector: () => this.context.removeQuerySelectorEvent("body", "ping"),
      });
  }
  class Parent extends Component {
    isShown = localState(true);
    render = () => (
      <>
        {buttons({ idle: () => {}, close: () => (this.isShown = false) })}
        {this.isShown && <Listening />}
      </>
    );
  }
  const { page } = await show(Parent);
  const heardAfter = async (id) => {
    await page.click(id);
    await atRest(page);
    await page.dispatchEvent("body", "ping");
    // Events run in order, so the pings have run once this one is answered.
    await page.click("#idle");
    await atRest(page);
    return heard.splice(0).sort();
  };
  expect(await heardAfter("#idle")).toEqual(["first", "second", "third"]);
  expect(await heardAfter("#window")).toEqual(["second", "third"]);
  expect(await heardAfter("#selector")).toEqual(["second"]);
  expect(await heardAfter("#close")).toEqual([]);
});
