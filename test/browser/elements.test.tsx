import { browserState, Component, eventHandler, formState, h, Link, localState, raw, upload } from "rxxxt";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { atRest, expectText, expectTexts, expectValue, newContext, show } from "../support/browser.js";
import { TRANSPORTS } from "../support/serve.js";

/** Shows `render(step)`. `next` makes the server render the next step. */
async function showSteps(render, options) {
  class Steps extends Component {
    step = localState(0);
    render = () => (
      <>
        <button type="button" id="next" onclick={() => this.step++}>
          {this.step}
        </button>
        {render(this.step)}
      </>
    );
  }
  const { page } = await show(Steps, options);
  async function next() {
    await page.$eval("#next", (button) => button.click());
    await atRest(page);
  }
  return { page, next };
}

test("a player loads the source that a patch changes, adds or uncovers, and no other patch restarts it", async () => {
  const sources = [["a"], ["b"], ["b"], ["c", "b"], ["c"], ["c"]];
  const { page, next } = await showSteps((step) => (
    <audio title={`${step}`} src={step === 4 ? "data:,own" : undefined}>
      {sources[step].map((name, index, all) => (
        <source key={all.length - index} src={`data:,${name}`} />
      ))}
    </audio>
  ));
  await page.$eval("audio", (audio) => {
    window.loads = [];
    audio.load = () => loads.push(audio.querySelector("source").src.at(-1));
  });
  const loads = [];
  for (const _ of sources.slice(1)) {
    await next();
    loads.push(await page.evaluate(() => loads.splice(0).join()));
  }
  expect(loads).toEqual(["b", "", "c", "", "c"]);
});

test("a frame shows its new document with its new sandbox, and adds no history entry", async () => {
  const setUp = ({ http }) => http.get("/frame/:n", (c) => c.html(`<p>${c.req.param("n")}</p>`));
  const frames = [
    { src: "/frame/1" },
    { src: "/frame/2" },
    { src: "/frame/2", sandbox: "allow-scripts" },
    { srcdoc: raw("<p>3</p>") },
  ];
  const { page, next } = await showSteps((step) => <iframe title="Frame" {...frames[step]} />, { setUp });
  const length = await page.evaluate(() => history.length);
  const shown = () => page.frames()[1].evaluate(() => [document.body.textContent, origin === "null"]);
  for (const expected of [
    ["2", false],
    ["2", true],
    ["3", false],
  ]) {
    await next();
    await expect.poll(shown).toEqual(expected);
  }
  expect(await page.evaluate(() => history.length)).toBe(length);
});

test("the attributes of SVG and MathML get the case that the parser gives them", async () => {
  const { page, next } = await showSteps((step) => (
    <p>
      {h("svg", (step < 2 && { tabIndex: step, viewbox: step ? "0 0 9 9" : undefined }) || {})}
      {h("math", { displayStyle: step === 1 ? "true" : undefined })}
    </p>
  ));
  await next();
  expect(await page.innerHTML("p")).toBe(
    '<svg tabindex="1" viewBox="0 0 9 9"></svg><math displaystyle="true"></math>',
  );
  await next();
  expect(await page.innerHTML("p")).toBe("<svg></svg><math></math>");
});

test("an untouched select shows what a load of each render would", async () => {
  const steps = [
    [{ value: "B" }, "ABC", "", "B"],
    [{}, "ABC", "C", "C"],
    [{ value: "B" }, "ABC", "", "B"],
    [{ defaultValue: "C" }, "ABC", "", "C"],
    [{ defaultValue: "B" }, "ABC", "", "B"],
    [{ defaultValue: "D" }, "ABC", "", "A"],
    [{ defaultValue: "D" }, "ABCD", "", "D"],
  ];
  const { page, next } = await showSteps((step) => {
    const [props, options, selected] = steps[step];
    return (
      <select {...props}>
        {[...options].map((name) => (
          <option key={name} selected={selected ? name === selected : undefined}>
            {name}
          </option>
        ))}
      </select>
    );
  });
  for (const [, , , expected] of steps.slice(1)) {
    await next();
    expect(await page.inputValue("select")).toBe(expected);
  }
});

test("a form hears a control that is tied to it with form=", async () => {
  class Profile extends Component {
    form = formState(z.object({ name: z.string().min(1, "Needed") }));
    render = () => (
      <>
        <input {...this.form.input("name")} form="profile" />
        {this.form.message("name")}
        <form {...this.form.props()} id="profile">
          <button type="submit">Save</button>
        </form>
      </>
    );
  }
  const { page } = await show(Profile);
  await page.click("button");
  await expectText(page, "[data-error]").toBe("Needed");
  await page.fill("input", "Ada");
  await expectText(page, "[data-error]").toBe("");
});

test("a form with method=dialog runs its handler and closes its dialog", async () => {
  const calls = [];
  const { page } = await show(() => (
    <dialog open>
      <form method="dialog" onsubmit={({ form }) => calls.push(form.get("answer"))}>
        <button type="submit" name="answer" value="yes" />
      </form>
    </dialog>
  ));
  await page.click("button");
  await expect.poll(() => calls).toEqual(["yes"]);
  expect(await page.$eval("dialog", ({ open, returnValue }) => [open, returnValue])).toEqual([false, "yes"]);
});

describe("an upload field", () => {
  class Attach extends Component {
    files = upload();
    taken = localState([]);
    render = () => (
      <form
        {...this.files.dropZone()}
        onsubmit={async () => (this.taken = await this.files.take(({ name }) => name))}
      >
        <input {...this.files.input()} required />
        <button type="submit">{this.taken.join()}</button>
      </form>
    );
  }

  test("that is required blocks a submit only while it has no file", async () => {
    const { page } = await show(Attach);
    const isValid = () => page.$eval("form", (form) => form.checkValidity());
    expect(await isValid()).toBe(false);
    await page.setInputFiles("input", { name: "a.txt", mimeType: "text/plain", buffer: Buffer.from("a") });
    await page.click("button");
    await expectText(page, "button").toBe("a.txt");
    await expect.poll(isValid).toBe(false);
  });

  test("keeps data-dragging across a child, where the browser names no relatedTarget", async () => {
    const { page } = await show(Attach);
    const marks = () => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File(["a"], "a.txt"));
      return ["form enter", "button enter", "form leave", "button leave"].map((step) => {
        const [tag, type] = step.split(" ");
        document
          .querySelector(tag)
          .dispatchEvent(new DragEvent(`drag${type}`, { bubbles: true, dataTransfer }));
        return document.querySelector("form").hasAttribute("data-dragging");
      });
    };
    await expect.poll(() => page.evaluate(marks)).toEqual([true, true, true, false]);
  });
});

test.each(TRANSPORTS)(
  "dragend runs although the drop moves its card to another list, over %s",
  async (transport) => {
    class Board extends Component {
      side = localState("left");
      isHeld = localState(false);
      render = () =>
        ["left", "right"].map((side) => (
          <div
            key={side}
            id={side}
            style={{ height: 100 }}
            ondragover={eventHandler(() => {}, { preventDefault: true })}
            ondrop={() => (this.side = this.isHeld ? side : "left")}
          >
            {this.side === side && (
              <p draggable ondragstart={() => (this.isHeld = true)} ondragend={() => (this.isHeld = false)}>
                {this.isHeld ? "Held" : "Free"}
              </p>
            )}
          </div>
        ));
    }
    let loaded;
    const before = (page) =>
      void (loaded = page.waitForEvent("requestfinished", (r) => r.url().includes("/drag.")));
    const { page } = await show(Board, { transport, before });
    await loaded;
    await page.dragAndDrop("p", "#right");
    await expectTexts(page, "#right p").toEqual(["Free"]);
  },
);

test("an element that a script has moved goes when its owner goes", async () => {
  const { page, next } = await showSteps(
    (step) =>
      step === 0 && (
        <main>
          <p>
            <b>Tip</b>
          </p>
        </main>
      ),
  );
  await page.$eval("b", (tip) => document.body.append(tip));
  await next();
  expect(await page.locator("b").count()).toBe(0);
});

test.each([
  ["ul", "li"],
  ["table", "tr"],
])("a %s returns to the server's order after a script has reordered it", async (List, Row) => {
  const rows = (names) => [...names].map((name) => <Row key={name} id={name} />);
  const { page, next } = await showSteps((step) => (
    <>
      <List>{rows(["ABCDE", "ABCED", "ABCEDF"][step])}</List>
      <List id="other" />
    </>
  ));
  const order = () => page.$$eval(`${List}:not(#other) ${Row}`, (all) => all.map(({ id }) => id).join(""));
  await page.evaluate(() => B.after(A));
  await next();
  expect(await order()).toBe("ABCED");
  await page.evaluate(() => other.append(C));
  await next();
  expect(await order()).toBe("ABCEDF");
});

test.each([
  ["before it", "9 s ago, order ZX8", "10 s ago, order ZX8"],
  ["right before it", "9ZX8", "10ZX8"],
  ["right after it", "ZX8", "ZX8, paid"],
  ["on both sides", "9 s, ZX8, 1 item", "10 s, ZX8, 2 items"],
])("a selection survives a change %s", async (_, ...texts) => {
  const { page, next } = await showSteps((step) => <p>{texts[step]}</p>);
  await page.$eval("p", ({ firstChild: text }) => {
    const at = text.data.indexOf("ZX8");
    getSelection().setBaseAndExtent(text, at + 3, text, at);
  });
  await next();
  expect(await page.textContent("p")).toBe(texts[1]);
  expect(await page.evaluate(() => [`${getSelection()}`, getSelection().direction])).toEqual([
    "ZX8",
    "backward",
  ]);
});

test.each(TRANSPORTS)(
  "a form's fields may have the name of any of its members, over %s",
  async (transport) => {
    const names = await (await (await newContext()).newPage()).evaluate(() => {
      const found = [];
      for (let type = HTMLFormElement.prototype; type; type = Object.getPrototypeOf(type))
        found.push(...Object.getOwnPropertyNames(type));
      return [...new Set(found)];
    });
    const fields = names.map((name) => <input key={name} type="hidden" name={name} />);
    const rawFields = names.map((name) => `<input type="hidden" name="${name}">`).join("");
    let renders = 0;
    class Forms extends Component {
      ui = browserState("ui", { isOpen: true });
      sizes = localState([]);
      onInit = () => this.context.addQuerySelectorEvent("form", "reset", () => {});
      render() {
        const { length } = this.sizes;
        const form = (key) => (
          <form
            key={key}
            // Over HTTP this makes each reply a resync.
            title={`${renders++}`}
            class={`after-${length}`}
            style={{ order: length }}
            lang={length % 2 ? undefined : "en"}
            data-hook="form"
            data-open={this.ui.get("isOpen")}
            onsubmit={(e) => this.sizes.push([...e.form].length)}
            onclick={() => {}}
          >
            {length % 2 === 1 && <i autofocus />}
            {fields}
            {length} sent
            <button type="submit" id={key} />
          </form>
        );
        return (
          <>
            {[["a", "b"], ["b", "c", "a"], ["c"]][Math.min(length, 2)].map(form)}
            {raw(`<form title="${length}">${rawFields}</form>`)}
            <Link href="/next">{this.context.path}</Link>
            <output>{this.sizes.join()}</output>
          </>
        );
      }
    }
    const { page } = await show(Forms, { transport });
    for (const [index, id] of ["a", "c", "c"].entries()) {
      await page.evaluate((button) => document.getElementById(button).click(), id);
      await expectText(page, "output").toBe(
        Array(index + 1)
          .fill(names.length)
          .join(),
      );
    }
    await page.evaluate(() => document.querySelector("a").click());
    await expectText(page, "a").toBe("/next");
    expect(await page.evaluate(() => document.body.innerHTML.match(/<form|after-\d|\d sent/g))).toEqual([
      "<form",
      "after-3",
      "3 sent",
      "<form",
    ]);
  },
);

test.each(TRANSPORTS)("a page works when a proxy strips its comments, over %s", async (transport) => {
  const before = (page) =>
    page.route(
      (url) => url.pathname === "/",
      async (route) => {
        const response = await route.fetch();
        await route.fulfill({ response, body: (await response.text()).replace(/<!--.*?-->/gs, "") });
      },
      { times: 1 },
    );
  const Word = ({ text }) => text;
  const { page, next } = await showSteps(
    (step) => (
      <p>
        <Word text="Step " />
        <Word text={`${step}`} />
        {raw(`<b> of ${step + 1}</b>`)}
        <input />
      </p>
    ),
    { transport, before },
  );
  await page.fill("input", "Draft");
  await next();
  await expectText(page, "p").toBe("Step 1 of 2");
  await expectValue(page, "input").toBe("Draft");
});
