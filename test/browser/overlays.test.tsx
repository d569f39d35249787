import { browserState, Component, eventHandler, localState, PageBuilder, Portal, raw } from "rxxxt";
import { describe, expect, test } from "vitest";
import { atRest, expectText, expectTexts, newContext, open, show } from "../support/browser.js";
import { startProxy } from "../support/proxy.js";
import { latch, serve, TRANSPORTS } from "../support/serve.js";
import { strictPolicy } from "../support/strict-policy.js";

const expectCount = (page, selector) => expect.poll(() => page.locator(selector).count());
const expectFocus = (page) => expect.poll(() => page.evaluate(() => document.activeElement.id));

describe.for(TRANSPORTS)("over %s", (transport) => {
  const options = { transport, setUp: strictPolicy };

  test("a modal dialog follows the server, and gives the focus back", async () => {
    class Wizard extends Component {
      step = localState(1);
      isStubborn = localState(false);
      close = () => (this.step = this.isStubborn ? this.step : 0);

      render() {
        return (
          <>
            <button id="start" onclick={() => (this.step = 1)} />
            <output>{this.step}</output>
            <dialog id="one" modal open={this.step === 1} onclose={this.close}>
              <button id="next" onclick={() => (this.step = 2)} />
              <button id="insist" onclick={() => (this.isStubborn = true)} />
            </dialog>
            {this.step === 2 && (
              <dialog id="two" modal open>
                <button id="done" onclick={() => (this.step = 0)} />
                <input id="name" autofocus />
              </dialog>
            )}
          </>
        );
      }
    }
    const { page } = await show(Wizard, options);
    await expectCount(page, "#one:modal").toBe(1);
    await page.keyboard.press("Escape");
    await expectText(page, "output").toBe("0");

    await page.click("#start");
    await page.click("#one:modal #next");
    await expectCount(page, "#two:modal").toBe(1);
    await expectFocus(page).toBe("name");
    // The first dialog's `close` would have ended the second step.
    await page.click("#done");
    await expectCount(page, ":modal").toBe(0);
    await expectFocus(page).toBe("start");

    await page.click("#start");
    await page.click("#insist");
    await atRest(page);
    await page.evaluate(() => document.querySelector("#one").close());
    await expectCount(page, "#one:modal").toBe(1);
  });

  test("a form in a modal in a portal is patched, submitted and removed, also after a restart", async () => {
    class Page extends Component {
      isOpen = localState(false);
      names = localState(["a"]);

      render() {
        return (
          <>
            <form id="outer" onsubmit={() => (this.names = ["wrong form"])}>
              <button id="open" type="button" onclick={() => (this.isOpen = true)} />
              {this.isOpen && (
                <Portal to="#layer">
                  <dialog modal open>
                    <form onsubmit={({ form }) => this.names.unshift(String(form.get("name")))}>
                      <input id="name" name="name" autofocus />
                    </form>
                    <button id="close" type="button" onclick={() => (this.isOpen = false)} />
                    <Portal>
                      {this.names.map((name) => (
                        <p key={name}>{name}</p>
                      ))}
                      {raw("<hr>")}
                    </Portal>
                  </dialog>
                </Portal>
              )}
            </form>
            <div id="layer" />
          </>
        );
      }
    }
    const first = await serve(Page, options);
    const proxy = await startProxy(first.port);
    const page = await open(proxy.url);
    await page.click("#open");
    await expectCount(page, "#layer > dialog:modal").toBe(1);
    await expectFocus(page).toBe("name");
    await page.fill("#name", "b");
    await page.keyboard.press("Enter");
    await expectTexts(page, "body > p").toEqual(["b", "a"]);

    proxy.targetPort = (await serve(Page, options)).port;
    await first.app.close();
    await atRest(page);
    await page.fill("#name", "c");
    await page.keyboard.press("Enter");
    await expectTexts(page, "body > p").toEqual(["c", "b", "a"]);
    await page.click("#close");
    await expectCount(page, "dialog, body > p, hr").toBe(0);
    expect(await page.innerHTML("#layer")).toBe("");
    await expectFocus(page).toBe("open");
  });

  test("data-pending-disable blocks a control until its answer, and keeps the focus", async () => {
    const { opened, open: answer } = latch();
    const calls = [];
    const slow = (name) => () => calls.push(name) && opened;
    const { page } = await show(
      () => (
        <>
          <button id="one" data-pending-disable onclick={slow("click")}>
            1
          </button>
          <form data-pending-disable oninput={slow("input")} onsubmit={slow("submit")}>
            <input name="text" />
            <button id="save">Save</button>
          </form>
        </>
      ),
      options,
    );
    await page.dblclick("#one");
    expect(await page.locator("#one:focus[aria-disabled=true][aria-busy=true]").count()).toBe(1);
    await page.fill("input", "a");
    await page.click("#save");
    await page.fill("input", "b");
    await page.keyboard.press("Enter");
    expect(await page.getAttribute("#save", "aria-disabled")).toBe("true");
    answer();
    await atRest(page);
    expect(calls).toEqual(["click", "input", "submit", "input"]);
    expect(await page.locator("[aria-disabled], [aria-busy]").count()).toBe(0);
  });
});

class Rows extends Component {
  rows = localState(["Ada", "Bo", "Cy"]);
  log = localState([]);

  render() {
    return (
      <>
        <ul>
          {this.rows.map((row, index) => (
            <li key={index}>
              <button data-confirm={`Delete ${row}?`} onclick={() => this.rows.splice(index, 1)}>
                {row}
              </button>
            </li>
          ))}
        </ul>
        <button id="shift" onclick={() => this.rows.shift()} />
        <form data-confirm="Send?" onsubmit={() => this.log.push("sent")}>
          <input name="text" />
          <button id="send">Send</button>
          <button id="all" data-confirm="All?">
            All
          </button>
        </form>
        <output>{this.log.join()}</output>
      </>
    );
  }
}

test("data-confirm asks once for a click, a submit and a submit button", async () => {
  const { page } = await show(Rows, { setUp: strictPolicy });
  const asked = [];
  let isYes = false;
  page.on("dialog", (dialog) => asked.push(dialog.message()) && (isYes ? dialog.accept() : dialog.dismiss()));
  for (isYes of [false, true]) {
    await page.click("text=Ada");
    await page.press("input", "Enter");
    await atRest(page);
    await page.click("#all");
    await atRest(page);
  }
  expect(asked).toEqual(["Delete Ada?", "Send?", "All?", "Delete Ada?", "Send?", "All?"]);
  await expectTexts(page, "li, output").toEqual(["Bo", "Cy", "sent,sent"]);
});

test("a script's dialog may answer later, and the answer reaches only the row that was asked about", async () => {
  const { page } = await show(Rows);
  await page.evaluate(() =>
    rxxxt.on("rxxxt:confirm", ({ respondWith }) =>
      respondWith(new Promise((resolve) => (globalThis.answer = resolve))),
    ),
  );
  await page.click("#send");
  await page.evaluate("answer(true)");
  await expectText(page, "output").toBe("sent");

  await page.click("text=Ada");
  await page.click("#shift");
  await expectTexts(page, "li").toEqual(["Bo", "Cy"]);
  await page.evaluate("answer(true)");
  await page.waitForSelector("rxxxt-notice");
  await page.click("text=Cy");
  await page.evaluate("answer(true)");
  await expectTexts(page, "li").toEqual(["Bo"]);
});

test("while the confirm feature cannot load, nothing is let through", async () => {
  const before = (page) => page.route("**/confirm.*", (route) => route.abort());
  const served = await serve(Rows);
  const page = await (await newContext()).newPage();
  await before(page);
  await page.goto(served.url);
  await atRest(page);
  await page.click("text=Cy");
  await page.click("#shift");
  await expectTexts(page, "li").toEqual(["Bo", "Cy"]);

  await page.unrouteAll();
  page.on("dialog", (dialog) => dialog.accept());
  await page.click("#send");
  await expectText(page, "output").toBe("sent");
});

test("a submit that a script cancels, before or after the runtime's listener, is not sent", async () => {
  const ui = browserState("cancel", { sent: 0 });
  const sent = [];
  const { page } = await show(() => (
    <form onsubmit={[ui.set("sent", 1), ({ form }) => sent.push(form.get("by"))]}>
      <input name="by" />
      <output>{ui.get("sent")}</output>
    </form>
  ));
  await page.evaluate(() => {
    const cancel = (by) => (event) => event.target.by.value === by && event.preventDefault();
    document.addEventListener("submit", cancel("capture"), true);
    document.forms[0].addEventListener("submit", cancel("form"));
    document.addEventListener("submit", cancel("document"));
  });
  for (const by of ["capture", "form", "document", "nobody"]) {
    expect(await page.textContent("output")).toBe("0");
    await page.fill("input", by);
    await page.keyboard.press("Enter");
  }
  await expect.poll(() => sent).toEqual(["nobody"]);
  expect(await page.textContent("output")).toBe("1");
});

test("a dialog bound to browser state is modal, and actions run beside a handler and in the capture phase", async () => {
  const ui = browserState("modal", { open: false });
  const calls = [];
  const note = (name) => () => calls.push(name);
  const { opened, open: answer } = latch();
  const save = eventHandler(() => calls.push("save") && opened, { keys: ["Enter"], preventDefault: true });
  const { page } = await show(() => (
    <main onclickcapture={[ui.set("open", true), note("capture")]} onclick={note("bubble")}>
      <button onclick={note("button")}>Open</button>
      <dialog modal open={ui.get("open")}>
        <input onkeydown={[ui.set("open", false), save]} />
      </dialog>
    </main>
  ));
  await page.click("button");
  await page.press(":modal input", "a");
  expect(await page.locator(":modal").count()).toBe(1);
  await page.keyboard.press("Enter");
  expect(await page.locator(":modal").count()).toBe(0);
  await expect.poll(() => calls).toEqual(["capture", "button", "bubble", "save"]);
  answer();
});

class Signup extends Component {
  name = localState("");

  render() {
    return (
      <Portal to={this.name === "lost" ? "#nowhere" : undefined}>
        <dialog modal open>
          <form onsubmit={({ form }) => (this.name = String(form.get("name")))}>
            <input name="name" />
            <output data-hook="seen">{this.name}</output>
          </form>
        </dialog>
      </Portal>
    );
  }
}

test("with scripts off, a portal and its dialog show, and their form posts", async () => {
  const { page } = await show(Signup, {
    context: await newContext({ javaScriptEnabled: false }),
    waits: false,
  });
  await page.fill("[name=name]", "Ada");
  await page.keyboard.press("Enter");
  await expectText(page, "output").toBe("Ada");
});

test("a portal of the first load has its hooks, and reports a missing target", async () => {
  const script = raw('rxxxt.hook("seen", { mounted: (element) => (element.title = "seen") })');
  const { page } = await show(Signup, { page: new PageBuilder().addHead(<script>{script}</script>) });
  expect(await page.getAttribute("body > :modal output", "title")).toBe("seen");
  await page.fill("input", "lost");
  await page.keyboard.press("Enter");
  expect(await page.takeErrors()).toEqual([
    expect.stringContaining('<Portal to="#nowhere"> matches no element'),
  ]);
  expect(await page.textContent(":modal output")).toBe("lost");
});

test("prop: reaches a custom element's setter before and after it is defined", async () => {
  class Chart extends Component {
    step = localState(0);

    render() {
      const options = [{ list: [1, "</x>"] }, null, undefined][this.step];
      return (
        <>
          <button onclick={() => this.step++}>Next</button>
          <x-chart id="early" prop:chartOptions={options} prop:size={2} />
          {this.step > 0 && <x-chart id="late" prop:chartOptions={false} />}
        </>
      );
    }
  }
  const { page } = await show(Chart);
  await page.evaluate(() => {
    class XChart extends HTMLElement {
      size = 1;
      seen = [];
      set chartOptions(value) {
        this.seen.push(value);
      }
    }
    customElements.define("x-chart", XChart);
  });
  for (const _ of [1, 2]) {
    await page.click("button");
    await atRest(page);
  }
  expect(await page.evaluate("[early.seen, early.size, late.seen]")).toEqual([
    [{ list: [1, "</x>"] }, null, undefined],
    2,
    [false],
  ]);
});
