import { Component, eventHandler, localState } from "rxxxt";
import { describe, expect, test, vi } from "vitest";
import { ALL_ENGINES, expectProperty, propertyOf, settled, trigger } from "../support/engines.js";
import { moreTicks, Ticking } from "../support/ticker.js";

const texts = (page, selector) =>
  page.$$eval(selector, (elements) => elements.map(({ textContent }) => textContent));

const focusState = (page) =>
  page.evaluate(() => {
    const { id, value, selectionStart, selectionEnd, isMarked } = document.activeElement;
    return { id, value, selection: [selectionStart, selectionEnd], isMarked };
  });

async function typeDraft(page, selector) {
  await page.focus(selector);
  await page.keyboard.type("a draft");
  await page.$eval(selector, (input) => {
    input.isMarked = true;
    input.setSelectionRange(2, 5);
  });
}

const DRAFT = { value: "a draft", selection: [2, 5], isMarked: true };

const Panel = ({ id }) => (
  <div id={id} style={{ height: 30, overflow: "auto" }}>
    <div style={{ height: 500 }} />
  </div>
);

describe.each(ALL_ENGINES)("in $name", ({ show }) => {
  test.each(["websocket", "http"])(
    "a banner that comes and goes leaves focus, caret and scroll alone, over %s",
    async (transport) => {
      let renders = 0;
      class Banner extends Component {
        isShown = localState(false);
        render() {
          // Over HTTP this makes every rebuild differ, so that each reply is a resync.
          return (
            <main title={`${renders++}`}>
              {this.isShown && <div class="banner">Saved</div>}
              <div>
                <input id="field" />
              </div>
              <Panel id="panel" />
              <button type="button" onclick={() => (this.isShown = !this.isShown)}>
                Toggle
              </button>
            </main>
          );
        }
      }
      const { page } = await show(Banner, { transport });
      await typeDraft(page, "#field");
      await page.$eval("#panel", (panel) => panel.scrollTo(0, 120));
      for (const banners of [["Saved"], []]) {
        await trigger(page, "button");
        await expect.poll(() => texts(page, ".banner")).toEqual(banners);
        expect(await focusState(page)).toEqual({ id: "field", ...DRAFT });
        expect(await propertyOf(page, "#panel", "scrollTop")).toBe(120);
      }
    },
  );

  test.each([
    ["with", true],
    ["without", false],
  ])("rows move %s moveBefore in the fewest moves, and keep draft, focus and scroll", async (_, mayMove) => {
    const blurs = [];
    class Rows extends Component {
      rows = localState([1, 2, 3, 4, 5]);
      render() {
        return (
          <>
            <button type="button" id="raise" onclick={() => this.rows.unshift(this.rows.pop())}>
              Raise
            </button>
            <button type="button" id="reverse" onclick={() => this.rows.reverse()}>
              Reverse
            </button>
            <ul>
              {this.rows.map((row) => (
                <li key={row}>
                  {row}
                  <input id={`row${row}`} onblur={() => blurs.push(row)} />
                  <Panel id={`panel${row}`} />
                </li>
              ))}
            </ul>
          </>
        );
      }
    }
    const { page } = await show(Rows);
    const way = await page.evaluate((keeps) => {
      if (!keeps) delete Element.prototype.moveBefore;
      window.moves = [];
      const list = document.querySelector("ul");
      for (const method of ["moveBefore", "insertBefore"].filter((name) => name in list)) {
        const original = list[method];
        list[method] = (...nodes) => window.moves.push(method) && original.apply(list, nodes);
      }
      return "moveBefore" in list ? "moveBefore" : "insertBefore";
    }, mayMove);
    await typeDraft(page, "#row3");
    await page.$eval("#panel3", (panel) => panel.scrollTo(0, 120));
    for (const [button, order, moves] of [
      ["#raise", "51234", 1],
      ["#reverse", "43215", 4],
    ]) {
      await trigger(page, button);
      await expectProperty(page, "ul", "textContent").toBe(order);
      expect(await page.evaluate(() => window.moves.splice(0))).toEqual(Array(moves).fill(way));
      expect(await focusState(page)).toEqual({ id: "row3", ...DRAFT });
      expect(await propertyOf(page, "#panel3", "scrollTop")).toBe(120);
    }
    await trigger(page, "#reverse");
    await expectProperty(page, "ul", "textContent").toBe("51234");
    expect(blurs).toEqual([]);
  });

  test("no key is lost while each one moves the row that it is typed in", async () => {
    class Jumping extends Component {
      text = localState("");
      render = () =>
        (this.text.length % 2 ? [2, 3, 1] : [1, 2, 3]).map((row) => (
          <p key={row}>{row === 1 && <input value={this.text} oninput={(e) => (this.text = e.value)} />}</p>
        ));
    }
    const { page } = await show(Jumping);
    await page.focus("input");
    await page.keyboard.type("abc".repeat(25), { delay: 5 });
    await settled(page);
    expect(await propertyOf(page, "input", "value")).toBe("abc".repeat(25));
  });

  test("no state passes from a deleted row to its neighbour", async () => {
    class Row extends Component {
      isTicked = localState(false);
      render() {
        const { name, remove } = this.props;
        return (
          <li id={name}>
            <input
              type="checkbox"
              class="bound"
              checked={this.isTicked}
              onchange={(e) => (this.isTicked = e.checked)}
            />
            <input type="checkbox" class="free" />
            <button type="button" onclick={remove}>
              {name} {String(this.isTicked)}
            </button>
          </li>
        );
      }
    }
    class List extends Component {
      names = localState(["A", "B", "C"]);
      render() {
        return (
          <ul>
            {this.names.map((name) => (
              <Row
                key={name}
                name={name}
                remove={() => (this.names = this.names.filter((other) => other !== name))}
              />
            ))}
          </ul>
        );
      }
    }
    const { page } = await show(List);
    const ticked = () =>
      page.$$eval(":checked", (boxes) => boxes.map((box) => `${box.parentElement.id} ${box.className}`));
    for (const selector of ["#A .bound", "#A .free", "#A button"]) await page.click(selector);
    await expect.poll(() => texts(page, "li")).toEqual(["B false", "C false"]);
    expect(await ticked()).toEqual([]);
    await page.click("#B .bound");
    await expect.poll(() => texts(page, "li")).toEqual(["B true", "C false"]);
    expect(await ticked()).toEqual(["B bound"]);
  });

  class Deleting extends Ticking {
    names = localState(["A", "B", "C"]);
    render() {
      const key = (name) => (this.props.hasKeys ? name : undefined);
      return (
        <>
          <ul>
            {this.names.map((name, index) => (
              <li key={key(name)}>
                <button type="button" id={name} onclick={() => this.names.splice(index, 1)}>
                  {name}
                </button>
              </li>
            ))}
          </ul>
          <b id="ticks">{this.ticks}</b>
        </>
      );
    }
  }

  async function clickBeforeAnyReply({ page, proxy }, selectors) {
    proxy.hold("down");
    for (const selector of selectors) await page.click(selector);
    proxy.release("down");
    await settled(page);
  }

  test("on a slow link, a double click on A's Delete and a click on B's leave C", async () => {
    const shown = await show(() => <Deleting hasKeys />, { isSlow: true });
    await moreTicks(shown.page);
    await clickBeforeAnyReply(shown, ["#A", "#A", "#B"]);
    expect(await texts(shown.page, "li")).toEqual(["C"]);
  });

  test("without keys, clicks made before the list changed length are dropped", async () => {
    vi.spyOn(console, "warn").mockImplementation(() => {});
    const shown = await show(() => <Deleting />);
    await clickBeforeAnyReply(shown, ["#A", "#A", "#B"]);
    expect(await texts(shown.page, "li")).toEqual(["B", "C"]);
    await clickBeforeAnyReply(shown, ["#C"]);
    expect(await texts(shown.page, "li")).toEqual(["B"]);
  });

  test.each(["websocket", "http"])(
    "a double click on Save does not reach the Delete that takes its place, over %s",
    async (transport) => {
      const calls = [];
      class Editor extends Component {
        isEditing = localState(true);
        save() {
          calls.push("save");
          this.isEditing = false;
        }
        render() {
          return this.isEditing ? (
            <button type="button" onclick={() => this.save()}>
              Save
            </button>
          ) : (
            <button type="button" onclick={() => calls.push("delete")}>
              Delete
            </button>
          );
        }
      }
      const shown = await show(Editor, { isSlow: true, transport });
      await clickBeforeAnyReply(shown, ["button", "button"]);
      expect([calls, await texts(shown.page, "button")]).toEqual([["save"], ["Delete"]]);
    },
  );

  test("removing the focused field, with its blur handler and a pending debounce, is quiet", async () => {
    const calls = [];
    class Editor extends Component {
      isEditing = localState(true);
      type = eventHandler((e) => calls.push(e.value), { debounce: 60_000 });
      finish = eventHandler(() => (this.isEditing = false), { keys: ["Enter"] });
      render() {
        return this.isEditing ? (
          <input
            oninput={this.type}
            onkeydown={this.finish}
            onblur={() => calls.push("blur")}
            onchange={() => {}}
          />
        ) : (
          <button type="button" onclick={() => calls.push("alive")}>
            Done
          </button>
        );
      }
    }
    const { page, proxy } = await show(Editor);
    await page.focus("input");
    await page.keyboard.type("ab");
    proxy.hold("down");
    await page.keyboard.press("Enter");
    await page.keyboard.type("c");
    proxy.release("down");
    await expect.poll(() => texts(page, "button")).toEqual(["Done"]);
    await page.click("button");
    await expect.poll(() => calls).toEqual(["ab", "alive"]);
  });
});
