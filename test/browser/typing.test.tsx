import { Component, eventHandler, localState } from "rxxxt";
import { describe, expect, test } from "vitest";
import { ALL_ENGINES, expectProperty, focusedId, propertyOf, settled } from "../support/engines.js";
import { latch } from "../support/serve.js";
import { moreTicks, Ticking } from "../support/ticker.js";

/** Notes every value that a script writes into a field. */
const watchWrites = (page) =>
  page.evaluate(() => {
    window.writes = [];
    const { get, set } = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value");
    Object.defineProperty(HTMLInputElement.prototype, "value", {
      get,
      set(value) {
        window.writes.push(value);
        set.call(this, value);
      },
    });
  });

class Chat extends Component {
  draft = localState("");
  sent = localState([]);
  send(text) {
    this.sent.push(text);
    this.draft = "";
  }
  render() {
    return (
      <form onsubmit={(e) => this.send(e.form.get("text"))}>
        <input
          id="text"
          name="text"
          value={this.draft}
          oninput={this.props.echoes && ((e) => (this.draft = e.value))}
        />
        <p>{this.sent.join("|")}</p>
      </form>
    );
  }
}

describe.each(ALL_ENGINES)("in $name", ({ show }) => {
  test("on a slow link, no field ever shows text older than its last edit", async () => {
    class Two extends Component {
      a = localState("");
      b = localState("");
      render() {
        return (
          <>
            <input id="a" value={this.a} oninput={(e) => (this.a = e.value)} />
            <input id="b" value={this.b} oninput={(e) => (this.b = e.value)} />
            <button type="button">
              {this.a}|{this.b}
            </button>
          </>
        );
      }
    }
    const { page } = await show(Two, { isSlow: true });
    await watchWrites(page);
    await page.focus("#a");
    await page.keyboard.type("the first", { delay: 50 });
    await page.keyboard.press("Tab");
    await page.keyboard.type("the second", { delay: 50 });
    await page.keyboard.press("Tab");
    await expectProperty(page, "button", "textContent").toBe("the first|the second");
    expect(await page.evaluate(() => [window.a.value, window.b.value, window.writes])).toEqual([
      "the first",
      "the second",
      [],
    ]);
  });

  describe.each([
    ["has no input handler", false],
    ["echoes each input", true],
  ])("a field that %s", (_, echoes) => {
    const Root = () => <Chat echoes={echoes} />;

    test("empties after Enter though its render is the same, and keeps the focus", async () => {
      const { page } = await show(Root);
      await page.focus("#text");
      await page.keyboard.type("hello");
      await page.keyboard.press("Enter");
      await expectProperty(page, "p", "textContent").toBe("hello");
      await expectProperty(page, "#text", "value").toBe("");
      expect(await focusedId(page)).toBe("text");
    });

    test("loses only the submitted text when more is typed before the reply", async () => {
      const { page, proxy } = await show(Root);
      await page.focus("#text");
      await page.keyboard.type("hello");
      proxy.hold("down");
      await page.keyboard.press("Enter");
      await page.keyboard.type("more");
      proxy.release("down");
      await expectProperty(page, "p", "textContent").toBe("hello");
      await settled(page);
      expect(await propertyOf(page, "#text", "value")).toBe("more");
      await page.keyboard.press("Enter");
      await expectProperty(page, "p", "textContent").toBe("hello|more");
      await expectProperty(page, "#text", "value").toBe("");
    });
  });

  test("a field that the handler filters ends equal to the state, with the caret at the edit", async () => {
    class Filter extends Component {
      text = localState("ABCD");
      render() {
        return (
          <input value={this.text} oninput={(e) => (this.text = e.value.replaceAll("x", "").toUpperCase())} />
        );
      }
    }
    const { page } = await show(Filter);
    const field = () =>
      page.$eval("input", ({ value, selectionStart, selectionEnd }) => [value, selectionStart, selectionEnd]);
    await page.focus("input");
    await page.$eval("input", (input) => input.setSelectionRange(2, 2));
    await page.keyboard.type("x");
    await expect.poll(field).toEqual(["ABCD", 2, 2]);
    await page.keyboard.type("q");
    await expect.poll(field).toEqual(["ABQCD", 3, 3]);
  });

  test("unbound controls keep what the user did while a clock ticks beside them", async () => {
    class Unbound extends Ticking {
      render() {
        return (
          <div title={`${this.ticks}`}>
            {this.ticks % 2 === 0 && <hr />}
            <input id="text" defaultValue={`${this.ticks}`} />
            <textarea id="area" />
            <select id="choice" defaultValue="a">
              <option>a</option>
              <option>b</option>
              {this.ticks % 2 === 0 && <option>c</option>}
            </select>
            <input id="box" type="checkbox" defaultChecked={false} />
            <b id="ticks">{this.ticks}</b>
          </div>
        );
      }
    }
    const { page } = await show(Unbound);
    await page.$eval("#text", (input) => {
      input.focus();
      input.value = "";
    });
    await page.keyboard.type("one");
    for (const text of ["two", "b", " "]) {
      await page.keyboard.press("Tab");
      await page.keyboard.type(text);
    }
    await moreTicks(page);
    expect(
      await page.evaluate(() => [
        window.text.value,
        window.area.value,
        window.choice.value,
        window.box.checked,
      ]),
    ).toEqual(["one", "two", "b", true]);
  });

  test("checked follows the server, for a refused tick and for radios that children own", async () => {
    const Option = ({ id, chosen, choose }) => (
      <input id={id} type="radio" name="plan" checked={chosen === id} onchange={() => choose(id)} />
    );
    class Choices extends Component {
      chosen = localState("free");
      tries = localState(0);
      choose = (id) => {
        this.tries++;
        if (id !== "sold-out") this.chosen = id;
      };
      render() {
        return (
          <>
            <input id="box" type="checkbox" checked={false} onchange={() => this.tries++} />
            {["free", "paid", "sold-out"].map((id) => (
              <Option key={id} id={id} chosen={this.chosen} choose={this.choose} />
            ))}
            <p>{this.tries}</p>
          </>
        );
      }
    }
    const { page } = await show(Choices);
    const checked = () => page.evaluate(() => [...document.querySelectorAll(":checked")].map(({ id }) => id));
    for (const [index, [id, expected]] of [
      ["box", "free"],
      ["paid", "paid"],
      ["sold-out", "paid"],
    ].entries()) {
      await page.click(`#${id}`);
      await expectProperty(page, "p", "textContent").toBe(`${index + 1}`);
      expect(await checked()).toEqual([expected]);
    }
  });

  test("a debounced input goes before a submit, once, and nothing follows", async () => {
    const calls = [];
    class Debounced extends Component {
      type = eventHandler((e) => calls.push(`input ${e.value}`), { debounce: 1000 });
      render() {
        return (
          <form onsubmit={() => calls.push("submit")}>
            <input id="first" oninput={this.type} />
            <input id="last" oninput={this.type} />
            <button type="submit">Go</button>
          </form>
        );
      }
    }
    const { page } = await show(Debounced);
    const typeInto = (id, submits) =>
      page.$eval(
        id,
        (input, andSubmit) => {
          input.focus();
          for (const letter of input.id) document.execCommand("insertText", false, letter);
          if (andSubmit) input.form.requestSubmit();
        },
        submits,
      );
    await typeInto("#first", true);
    await expect.poll(() => calls).toEqual(["input first", "submit"]);
    // This one's debounce ends after the first one's would have.
    await typeInto("#last", false);
    await expect.poll(() => calls).toEqual(["input first", "submit", "input last"]);
  });

  test("a double click submits once, and a counter counts both clicks", async () => {
    const saving = latch();
    class Buttons extends Component {
      submits = localState(0);
      clicks = localState(0);
      async save() {
        this.submits++;
        await saving.opened;
      }
      render() {
        return (
          <form onsubmit={() => this.save()}>
            <button id="save" type="submit">
              Save
            </button>
            <button id="count" type="button" onclick={() => this.clicks++}>
              Count
            </button>
            <p>
              {this.submits} {this.clicks}
            </p>
          </form>
        );
      }
    }
    const { page } = await show(Buttons);
    for (const id of ["#save", "#save", "#count", "#count"]) await page.click(id);
    saving.open();
    await expectProperty(page, "p", "textContent").toBe("1 2");
    await settled(page);
    await page.click("#save");
    await expectProperty(page, "p", "textContent").toBe("2 2");
  });

  test("a number is not rewritten while it is being typed", async () => {
    class Price extends Component {
      price = localState(0);
      inputs = localState(0);
      render() {
        return (
          <>
            <input
              type="number"
              step="any"
              value={this.price}
              oninput={(e) => (this.price = Number(e.value))}
              onkeyup={() => this.inputs++}
            />
            <p>{this.inputs}</p>
            <output>{this.price}</output>
          </>
        );
      }
    }
    const { page } = await show(Price);
    await page.$eval("input", (input) => {
      input.focus();
      input.select();
    });
    for (const [index, key] of [..."-1.05"].entries()) {
      await page.keyboard.type(key);
      await expectProperty(page, "p", "textContent").toBe(`${index + 1}`);
    }
    expect([
      await propertyOf(page, "input", "value"),
      await propertyOf(page, "output", "textContent"),
    ]).toEqual(["-1.05", "-1.05"]);
  });

  test("a field that reports only on change keeps its text through arrow keys and other renders", async () => {
    class OnChange extends Ticking {
      name = localState("");
      render() {
        return (
          <>
            <input
              value={this.name}
              onchange={(e) => (this.name = e.value.toUpperCase())}
              onkeydown={() => {}}
            />
            <button type="button" id="ticks">
              {this.ticks}
            </button>
          </>
        );
      }
    }
    const { page } = await show(OnChange);
    await page.focus("input");
    await page.keyboard.type("ada");
    await page.keyboard.press("ArrowLeft");
    await settled(page);
    await moreTicks(page);
    expect(await propertyOf(page, "input", "value")).toBe("ada");
    await page.keyboard.press("Tab");
    await expectProperty(page, "input", "value").toBe("ADA");
  });
});
