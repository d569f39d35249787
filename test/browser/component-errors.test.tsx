import { Component, createStore, formState, localState } from "rxxxt";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { atRest, expectText, expectValue, loadedFeature, show } from "../support/browser.js";
import { buttons, fail } from "../support/controls.js";
import { serve, TRANSPORTS } from "../support/serve.js";

class Fragile extends Component {
  count = localState(0);
  render() {
    if (this.count < 0) fail("a private detail");
    return (
      <>
        {buttons({
          add: () => this.count++,
          spoil: () => (this.count = -1),
          throw: () => fail("a private detail"),
        })}
        <p>{this.count}</p>
      </>
    );
  }
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("with no boundary, a render or a handler that throws leaves the page usable, and production says no more", async () => {
    vi.stubEnv("NODE_ENV", "production");
    const { page, takeErrors } = await show(Fragile, { transport });
    for (const id of ["add", "spoil", "add", "throw", "add"]) await page.click(`#${id}`);
    await expectText(page, "p").toBe("3");
    expect(await takeErrors(2)).toEqual(["a private detail", "a private detail"]);
    expect(await page.takeErrors(2)).toEqual(Array(2).fill("Something went wrong on the server."));
  });

  test.each([
    ["by itself", 0, async () => {}],
    ["before the next click", 1, (page) => page.click("#send")],
  ])("text that a failed render took back stays, and reaches the server %s", async (_, sends, goOn) => {
    let failures = 0;
    const sent = [];
    class Editor extends Component {
      text = localState("");
      render() {
        if (failures-- > 0) fail("away");
        const oninput = ({ value }) => {
          this.text = value;
          // The render after the rollback fails too.
          if (outages-- > 0) failures = 2;
        };
        return (
          <>
            <textarea value={this.text} oninput={oninput} />
            <p>{this.text}</p>
            {buttons({ send: () => sent.push(this.text) })}
          </>
        );
      }
    }
    let outages = 0;
    const { page, takeErrors } = await show(Editor, { transport });
    await page.fill("textarea", "abc");
    await expectText(page, "p").toBe("abc");
    await loadedFeature(page, "recovery");
    outages = 1;
    await page.fill("textarea", "abcdef");
    expect(await takeErrors(2)).toEqual(["away", "away"]);
    await page.takeErrors(2);
    expect(await page.inputValue("textarea")).toBe("abcdef");
    await goOn(page);
    await expectText(page, "p").toBe("abcdef");
    await atRest(page);
    expect(sent).toEqual(Array(sends).fill("abcdef"));
  });

  test.each(["render", "handler"])(
    "typed text returns after a fallback for a sibling's %s",
    async (source) => {
      const store = createStore(`sibling ${transport} ${source}`, { record: "Ada" });
      let isAway = false;
      class Note extends Component {
        text = localState("");
        form = formState(z.object({ title: z.string(), password: z.string() }), { onSubmit() {} });
        render = () => (
          <>
            <h2>{store.state.record}</h2>
            <form {...this.form.props()}>
              <input {...this.form.input("title")} />
              <input {...this.form.input("password", { type: "password" })} />
            </form>
            <div>
              <textarea value={this.text} oninput={({ value }) => (this.text = value)} />
            </div>
            <output>{`${this.form.values.title ?? ""}/${this.text}`}</output>
          </>
        );
      }
      const Like = (_, context) => {
        const like = () => {
          if (source === "handler") fail("away");
          isAway = true;
          context.requestUpdate();
        };
        if (!isAway) return buttons({ like });
        isAway = false;
        fail("away");
      };
      class Boundary extends Component {
        render = () => [<Note />, <Like />];
        renderError = () => buttons({ retry: () => this.context.requestUpdate() });
      }
      const { page, takeErrors } = await show(Boundary, { transport });
      await page.fill("[name=title]", "A title");
      await page.fill("[name=password]", "hidden");
      await page.fill("textarea", "A draft");
      await expectText(page, "output").toBe("A title/A draft");
      await page.click("#like");
      await page.click("#retry");
      await expectText(page, "output").toBe("A title/A draft");
      await expectValue(page, "textarea").toBe("A draft");
      expect(await page.inputValue("[name=password]")).toBe("");

      // The text belongs to its record, and must not enter the next one.
      await page.click("#like");
      await page.waitForSelector("#retry");
      store.state.record = "Bo";
      await page.click("#retry");
      await expectText(page, "h2").toBe("Bo");
      await atRest(page);
      expect(await page.textContent("output")).toBe("/");
      expect(await takeErrors(2)).toEqual(["away", "away"]);
      await page.takeErrors(2);
    },
  );

  test("a boundary's fallback outlasts other events, and its own button works", async () => {
    class Boundary extends Component {
      render = () => <Fragile />;
      renderError = () => buttons({ retry: () => this.context.requestUpdate() });
    }
    class Outside extends Component {
      count = localState(0);
      render = () => (
        <button type="button" id="outside" onclick={() => this.count++}>
          {this.count}
        </button>
      );
    }
    const Both = () => (
      <>
        <Outside />
        <Boundary />
      </>
    );
    const { page, takeErrors } = await show(Both, { transport });
    await page.click("#spoil");
    await page.click("#outside");
    await expectText(page, "#outside").toBe("1");
    await page.click("#retry");
    await expectText(page, "p").toBe("0");
    expect(await takeErrors()).toEqual(["a private detail"]);
    expect(await page.takeErrors()).toEqual(["a private detail"]);
  });
});

test.each([
  ["development", true],
  ["production", false],
])("a first load that fails shows its error only in development: %s", async (mode, isShown) => {
  vi.stubEnv("NODE_ENV", mode);
  const { url, takeErrors } = await serve(() => fail("a private detail"));
  const response = await fetch(url);
  expect([response.status, /a private detail|controls\.tsx/.test(await response.text())]).toEqual([
    500,
    isShown,
  ]);
  expect(await takeErrors()).toEqual(["a private detail"]);
});
