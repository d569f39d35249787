import { Component, eventHandler, localState } from "rxxxt";
import { describe, expect, test } from "vitest";
import { atRest, expectText, show } from "../support/browser.js";
import { buttons } from "../support/controls.js";
import { CHROMIUM, expectProperty, trigger } from "../support/engines.js";
import { TRANSPORTS } from "../support/serve.js";

/** Reports whether it is open, and can be closed by the server. */
class Disclosure extends Component {
  isOpen = localState(false);
  toggles = localState(0);
  count = localState(0);
  toggle = eventHandler(
    ({ isOpen }) => {
      this.isOpen = isOpen;
      this.toggles++;
    },
    { params: { isOpen: "target.open" } },
  );
  render() {
    const { Tag } = this.props;
    return (
      <Tag id="box" open={this.isOpen} ontoggle={this.toggle} class={`count-${this.count}`}>
        {Tag === "details" && <summary>More</summary>}
        {this.count > 0 && <hr />}
        {buttons({ add: () => this.count++, close: () => (this.isOpen = false) })}
        <p>{`${this.isOpen} ${this.count}`}</p>
        <output>{this.toggles}</output>
      </Tag>
    );
  }
}

describe.each([
  ["details", "[open]", (box) => box.firstChild.click(), (box) => box.firstChild.click()],
  ["dialog", ":modal", (box) => box.showModal(), (box) => box.close()],
])("a %s", (Tag, whenOpen, open, close) => {
  const Root = () => <Disclosure Tag={Tag} />;
  const isOpen = (page) => page.$eval("#box", (box, selector) => box.matches(selector), whenOpen);

  test.each(TRANSPORTS)(
    "stays open through renders, until the server closes it, over %s",
    async (transport) => {
      const { page } = await show(Root, { transport });
      await page.$eval("#box", open);
      await expectText(page, "p").toBe("true 0");
      await page.click("#add");
      await expectText(page, "p").toBe("true 1");
      expect(await isOpen(page)).toBe(true);
      await page.click("#close");
      await expectProperty(page, "#box", "open").toBe(false);
      expect(await isOpen(page)).toBe(false);
    },
  );

  test.each(TRANSPORTS)(
    "is closed by a click that reaches the server together with its opening, over %s",
    async (transport) => {
      const { page, proxy } = await CHROMIUM.show(Root, { transport });
      proxy.hold("up");
      await trigger(page, "#add");
      await page.$eval("#box", open);
      await page.waitForSelector("#box[data-pending]");
      await page.click("#close");
      proxy.release("up");
      await atRest(page);
      expect(await isOpen(page)).toBe(false);
    },
  );

  test("is not opened again by a late echo, after the user has closed it", async () => {
    const { page, proxy } = await CHROMIUM.show(Root);
    const toggle = async (how) => {
      await page.$eval("#box", (box) => {
        window.toggled = new Promise((resolve) => box.addEventListener("toggle", () => resolve()));
      });
      await page.$eval("#box", how);
      await page.evaluate(() => toggled);
    };
    proxy.hold("down");
    await toggle(open);
    await expect.poll(() => proxy.isHolding("down")).toBe(true);
    proxy.hold("up");
    await toggle(close);
    proxy.release("down");
    await expectText(page, "p").toBe("true 0");
    expect(await page.$eval("#box", (box) => box.open)).toBe(false);
    proxy.release("up");
    await atRest(page);
    expect([await page.textContent("output"), await page.$eval("#box", (box) => box.open)]).toEqual([
      "2",
      false,
    ]);
  });
});

describe.each(["patch", "resync"])("a %s", (way) => {
  test("leaves alone all that the browser owns, in the elements that it changes", async () => {
    let renders = 0;
    class Owned extends Component {
      count = localState(0);
      render() {
        // Over HTTP, a render that differs each time is sent whole.
        const title = `${this.count} ${renders++}`;
        return (
          <main>
            {this.count > 0 && <div>Banner</div>}
            <details title={title}>
              <summary>{this.count}</summary>
            </details>
            <dialog title={title}>{this.count}</dialog>
            <div id="popover" popover="manual" title={title}>
              {this.count}
            </div>
            <input id="mixed" type="checkbox" title={title} />
            <input id="invalid" title={title} />
            <canvas width={1} height={1} title={title} />
            <video title={title} />
            <iframe title={title} />
            <div id="editor" contenteditable title={title} />
            <div id="moving" title={title} />
            <p id="selected" title={title}>
              Some text {this.count}
            </p>
            {buttons({ add: () => this.count++ })}
          </main>
        );
      }
    }
    const { page } = await show(Owned, { transport: way === "patch" ? "websocket" : "http" });
    await page.evaluate(() => {
      window.$ = (selector) => document.querySelector(selector);
      $("details").open = true;
      $("dialog").show();
      $("#popover").showPopover();
      $("#mixed").indeterminate = true;
      $("#invalid").setCustomValidity("No");
      $("canvas").getContext("2d").fillRect(0, 0, 1, 1);
      Object.assign($("video"), { muted: true, volume: 0.5 });
      $("iframe").contentWindow.mark = "kept";
      $("#editor").append("Draft");
      $("#moving").animate({ opacity: [0, 1] }, 1e6);
      getSelection().setBaseAndExtent($("#selected").firstChild, 0, $("#selected").firstChild, 4);
    });
    await trigger(page, "#add");
    await expectText(page, "summary").toBe("1");
    expect(
      await page.evaluate(() => [
        $("details").open,
        $("dialog").open,
        $("#popover").matches(":popover-open"),
        $("#mixed").indeterminate,
        $("#invalid").validationMessage,
        $("canvas").getContext("2d").getImageData(0, 0, 1, 1).data[3],
        [$("video").muted, $("video").volume],
        $("iframe").contentWindow.mark,
        $("#editor").textContent,
        $("#moving").getAnimations().length,
        String(getSelection()),
      ]),
    ).toEqual([true, true, true, true, "No", 255, [true, 0.5], "kept", "Draft", 1, "Some"]);
  });
});

test("a selection in a text stays while the server appends to that text", async () => {
  class Log extends Component {
    text = localState("The first words of a long answer that keeps on growing");
    render = () => <p onclick={() => (this.text += ", and more")}>{this.text}</p>;
  }
  const { page } = await show(Log);
  await page.$eval("p", ({ firstChild }) => getSelection().setBaseAndExtent(firstChild, 4, firstChild, 9));
  await trigger(page, "p");
  await expectText(page, "p").toMatch(/growing, and more$/);
  expect(await page.evaluate(() => String(getSelection()))).toBe("first");
});

test("a modal dialog stays modal, and a frame keeps its document, when their row moves", async () => {
  class Rows extends Component {
    rows = localState(["a", "b", "c"]);
    render = () => (
      <>
        {this.rows.map((row) => (
          <section key={row} id={row}>
            <dialog />
            <iframe title={row} />
          </section>
        ))}
        {buttons({ raise: () => this.rows.unshift(this.rows.pop()) })}
      </>
    );
  }
  const { page } = await show(Rows);
  await page.$eval("#c", ({ firstChild, lastChild }) => {
    firstChild.showModal();
    lastChild.contentWindow.mark = "kept";
  });
  await trigger(page, "#raise");
  await expectProperty(page, "section", "id").toBe("c");
  expect(
    await page.$eval("#c", ({ firstChild, lastChild }) => [
      firstChild.matches(":modal"),
      lastChild.contentWindow.mark,
    ]),
  ).toEqual([true, "kept"]);
});

test("autofocus works in a patch, and does not take the focus from someone who types", async () => {
  class Late extends Component {
    count = localState(0);
    render = () => (
      <>
        {this.count > 0 && <input id="first" autofocus />}
        {this.count > 1 && <input id="second" autofocus />}
        {buttons({ add: () => this.count++ })}
      </>
    );
  }
  const { page } = await show(Late);
  await page.click("#add");
  await page.waitForSelector("#first:focus");
  await trigger(page, "#add");
  await page.waitForSelector("#second");
  expect(await page.getAttribute(":focus", "id")).toBe("first");
});

test("the focus follows an id into another parent, but not to another page", async () => {
  class Board extends Component {
    isDone = localState(false);
    render() {
      const card = <input id="card" />;
      return (
        <>
          <section id="open">{!this.isDone && card}</section>
          <section id="done">{this.isDone && this.context.path === "/" && card}</section>
          <section id="other">{this.context.path === "/other" && card}</section>
          {buttons({ finish: () => (this.isDone = true), leave: () => this.context.navigate("/other") })}
        </>
      );
    }
  }
  const { page } = await show(Board);
  await page.focus("#card");
  await trigger(page, "#finish");
  await page.waitForSelector("#done > :focus");
  await trigger(page, "#leave");
  await page.waitForSelector("#other > input");
  expect(await page.locator("input:focus").count()).toBe(0);
});
