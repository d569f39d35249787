import { Component, formState, localState } from "rxxxt";
import { expect, test } from "vitest";
import { z } from "zod";
import { atRest, expectText, expectValue, show } from "../support/browser.js";
import { buttons } from "../support/controls.js";
import { CHROMIUM } from "../support/engines.js";
import { latch } from "../support/serve.js";
import { moreTicks, Ticking } from "../support/ticker.js";

const compose = (devtools, text) =>
  devtools.send("Input.imeSetComposition", { text, selectionStart: text.length, selectionEnd: text.length });

const selected = (page, selector) =>
  page.$eval(selector, (select) => [...select.selectedOptions].map(({ value }) => value));

test.each(["input", "textarea"])(
  "nothing is written to a composing %s, though its inputs are sent",
  async (Tag) => {
    class Shouting extends Component {
      text = localState("");
      render = () => (
        <>
          <Tag id="field" value={this.text} oninput={(e) => (this.text = e.value.toUpperCase())} />
          <p>{this.text}</p>
        </>
      );
    }
    const { page } = await show(Shouting);
    const devtools = await page.context().newCDPSession(page);
    await page.focus("#field");
    for (const text of ["n", "ni", "にh"]) {
      await compose(devtools, text);
      await expectText(page, "p").toBe(text.toUpperCase());
      await atRest(page);
      expect(await page.inputValue("#field")).toBe(text);
    }
    await devtools.send("Input.insertText", { text: "日本go" });
    await expectText(page, "p").toBe("日本GO");
    await expectValue(page, "#field").toBe("日本GO");
  },
);

test("a composition goes on while its row moves", async () => {
  class Jumping extends Component {
    text = localState("");
    render = () =>
      (this.text.length % 2 ? [2, 3, 1] : [1, 2, 3]).map((row) => (
        <p key={row}>{row === 1 && <input value={this.text} oninput={(e) => (this.text = e.value)} />}</p>
      ));
  }
  const { page } = await show(Jumping);
  const devtools = await page.context().newCDPSession(page);
  await page.focus("input");
  for (const text of ["n", "ni", "nih"]) {
    await compose(devtools, text);
    await atRest(page);
  }
  await devtools.send("Input.insertText", { text: "日本" });
  await atRest(page);
  expect(await page.inputValue("input")).toBe("日本");
});

class Profile extends Component {
  values = localState({ name: "Ada", note: "", plan: "free", size: "s", isPublic: false, volume: "50" });
  saved = localState("");
  set = (name, value) => (this.values[name] = value);
  render() {
    const { name, note, plan, size, isPublic, volume } = this.values;
    return (
      <form>
        <input id="name" value={name} oninput={(e) => this.set("name", e.value)} />
        <textarea id="note" value={note} onchange={(e) => this.set("note", e.value)} />
        <select id="plan" value={plan} onchange={(e) => this.set("plan", e.value)}>
          <option>paid</option>
          <option>free</option>
        </select>
        {["s", "m"].map((id) => (
          <input
            key={id}
            id={id}
            type="radio"
            name="size"
            checked={size === id}
            onchange={() => this.set("size", id)}
          />
        ))}
        <input
          id="public"
          type="checkbox"
          checked={isPublic}
          onchange={(e) => this.set("isPublic", e.checked)}
        />
        <input id="volume" type="range" value={volume} oninput={(e) => this.set("volume", e.value)} />
        <button type="reset">Reset</button>
        {buttons({ save: () => (this.saved = Object.values(this.values).join()) })}
        <p>{this.saved}</p>
      </form>
    );
  }
}

const FILLED = "Grace,Hello,paid,m,true,80";
const INITIAL = "Ada,,free,s,false,50";

async function fillProfile(page) {
  await page.fill("#name", "Grace");
  await page.fill("#note", "Hello");
  await page.selectOption("#plan", "paid");
  await page.check("#m");
  await page.check("#public");
  await page.fill("#volume", "80");
}

const shownProfile = (page) =>
  page.$eval("form", ({ elements }) =>
    [
      ...["name", "note", "plan"].map((id) => elements[id].value),
      document.querySelector("[type=radio]:checked").id,
      elements.public.checked,
      elements.volume.value,
    ].join(),
  );

test.each(["loaded", "connected"])(
  "what is filled in before the runtime has %s stays, and reaches the server before a click",
  async (stage) => {
    const [loading, connecting] = [latch(), latch()];
    const { page } = await show(Profile, {
      waits: false,
      before: (page) => page.route("**/runtime.*", (route) => loading.opened.then(() => route.continue())),
      setUp: (app) =>
        app.http.use(async (c, next) => {
          if (c.req.header("sec-fetch-mode") !== "navigate" && !c.req.path.includes("runtime"))
            await connecting.opened;
          await next();
        }),
    });
    if (stage === "loaded") await fillProfile(page);
    loading.open();
    await page.waitForFunction(() => window.rxxxt?.token);
    if (stage === "connected") await fillProfile(page);
    await page.click("#save");
    expect(await page.getAttribute("html", "data-rxxxt")).toBe("connecting");
    connecting.open();
    await expectText(page, "p").toBe(FILLED);
    expect(await shownProfile(page)).toBe(FILLED);
  },
);

test.each(["runtime", "filters"])(
  "a form state gets what is typed before the %s script has loaded",
  async (name) => {
    class Editor extends Component {
      form = formState(z.object({ title: z.string() }), { initial: { title: "Old" } });
      render = () => (
        <form {...this.form.props()}>
          <input {...this.form.input("title")} />
          <p>{this.form.values.title}</p>
        </form>
      );
    }
    const loading = latch();
    const { page } = await show(Editor, {
      waits: false,
      before: (page) => page.route(`**/${name}.*`, (route) => loading.opened.then(() => route.continue())),
    });
    if (name !== "runtime") await page.waitForFunction(() => window.rxxxt);
    await page.fill("input[name=title]", "New");
    loading.open();
    await expectText(page, "p").toBe("New");
    await expectValue(page, "input[name=title]").toBe("New");
  },
);

test.each([
  ["button", (page) => page.click("[type=reset]")],
  ["script", (page) => page.$eval("form", (form) => form.reset())],
])("after a reset by %s, the server has the values that the form shows", async (_, reset) => {
  const { page } = await show(Profile);
  await fillProfile(page);
  await page.click("#save");
  await expectText(page, "p").toBe(FILLED);
  await reset(page);
  await page.evaluate(() => new Promise((resolve) => setTimeout(resolve)));
  await page.click("#save");
  await expectText(page, "p").toBe(INITIAL);
  expect(await shownProfile(page)).toBe(INITIAL);
});

test("a reset handler gets the values after the reset, and an untouched field goes on following the server", async () => {
  const forms = [];
  const later = latch();
  class Form extends Component {
    total = localState("1");
    onInit = () => this.context.addWorker(() => later.opened.then(() => (this.total = "2")));
    render = () => (
      <>
        <form id="handled" onreset={(e) => forms.push([...e.form])}>
          <input name="city" defaultValue="Oslo" />
        </form>
        <form id="plain">
          <input id="total" value={this.total} />
        </form>
      </>
    );
  }
  const { page } = await show(Form);
  await page.fill("[name=city]", "Rome");
  await page.$eval("#handled", (form) => form.reset());
  await expect.poll(() => forms).toEqual([[["city", "Oslo"]]]);
  await page.$eval("#plain", (form) => new Promise((resolve) => setTimeout(resolve, 0, form.reset())));
  later.open();
  await expectValue(page, "#total").toBe("2");
});

test("a select shows the render's choice as options come and go, and an unchanged one gets no write", async () => {
  class Selects extends Ticking {
    fruits = localState(["apple"]);
    fruit = localState("apple");
    colours = localState(["red"]);
    add(fruit) {
      this.fruits.push(fruit);
      this.fruit = fruit;
    }
    render() {
      const options = (names) => names.map((name) => <option key={name}>{name}</option>);
      return (
        <>
          <select id="byValue" value={this.fruit}>
            <option>none</option>
            <optgroup label="Fruit">{options(this.fruits)}</optgroup>
          </select>
          <select id="byOption">
            <optgroup label="Fruit">
              {this.fruits.map((name) => (
                <option key={name} selected={name === this.fruit}>
                  {name}
                </option>
              ))}
            </optgroup>
          </select>
          <select id="free">{options(this.fruits)}</select>
          <select id="many" multiple value={this.colours}>
            {options(["red", "green", "blue"])}
          </select>
          <select id="still" value="b">
            {options(["a", "b"])}
          </select>
          {buttons({
            add: () => this.add("pear"),
            reverse: () => this.fruits.reverse(),
            two: () => (this.colours = ["green", "blue"]),
          })}
          <b id="ticks">{this.ticks}</b>
        </>
      );
    }
  }
  const { page } = await show(Selects);
  await page.$eval("#still", (select) => {
    window.writes = 0;
    new MutationObserver(() => writes++).observe(select, {
      subtree: true,
      childList: true,
      attributes: true,
    });
    for (const option of select.options)
      Object.defineProperty(option, "selected", {
        get: () => option.matches(":checked"),
        set: () => writes++,
      });
  });
  const choices = () =>
    Promise.all(["#byValue", "#byOption", "#free", "#many"].map((id) => selected(page, id)));
  for (const id of ["#add", "#reverse"]) {
    await page.click(id);
    await atRest(page);
    expect(await choices()).toEqual([["pear"], ["pear"], ["apple"], ["red"]]);
  }
  await page.click("#two");
  await expect.poll(() => selected(page, "#many")).toEqual(["green", "blue"]);
  await moreTicks(page);
  expect(await page.evaluate(() => writes)).toBe(0);
});

test("a submit by the second of two named buttons has the fields of a native post", async () => {
  const [live, native] = [[], []];
  const Fields = ({ id, ...attributes }) => (
    <>
      <form id={id} {...attributes}>
        <input name="title" defaultValue="Ünï 😀" dirname="title.dir" />
        <input name="off" disabled defaultValue="no" />
        <input name="tag" type="checkbox" value="a" defaultChecked />
        <input name="tag" type="checkbox" value="b" />
        <input name="tag" type="checkbox" defaultChecked />
        <select name="many" multiple defaultValue={["x", "y"]}>
          <option>x</option>
          <option>y</option>
        </select>
        <button type="submit" name="action" value="draft">
          Draft
        </button>
        <button type="submit" name="action" value="publish">
          Publish
        </button>
      </form>
      <input name="outside" form={id} defaultValue="tied" />
    </>
  );
  const Root = () => (
    <>
      <Fields id="live" onsubmit={(e) => live.push(...e.form)} />
      <Fields id="native" method="post" action="/native" />
    </>
  );
  const { page } = await show(Root, {
    setUp: (app) =>
      app.http.post("/native", async (c) => {
        native.push(...(await c.req.formData()));
        return c.text("Posted");
      }),
  });
  await page.click("#live [value=publish]");
  await atRest(page);
  await page.click("#native [value=publish]");
  await expectText(page, "body").toBe("Posted");
  expect(live).toEqual(native);
  expect(live.slice(-2)).toEqual([
    ["action", "publish"],
    ["outside", "tied"],
  ]);
});

const INPUTS = {
  text: ["a", "b", "c"],
  search: ["a", "b", "c"],
  tel: ["1", "2", "3"],
  url: ["a:a", "a:b", "a:c"],
  email: ["a@a", "b@a", "c@a"],
  password: ["a", "b", "c"],
  number: ["1", "2.5", "3"],
  range: ["1", "2", "3"],
  color: ["#111111", "#222222", "#333333"],
  date: ["2001-01-01", "2002-02-02", "2003-03-03"],
  time: ["01:01", "02:02", "03:03"],
  month: ["2001-01", "2002-02", "2003-03"],
  week: ["2001-W01", "2002-W02", "2003-W03"],
  "datetime-local": ["2001-01-01T01:01", "2002-02-02T02:02", "2003-03-03T03:03"],
};

test("every type of input keeps its last edit through an older echo, and then follows the server", async () => {
  const column = (index) => Object.values(INPUTS).map((values) => values[index]);
  const second = latch();
  class Inputs extends Component {
    values = localState(column(2).map(() => ""));
    async take(index, value) {
      if (value === column(1)[index]) await second.opened;
      this.values[index] = value;
    }
    render = () => (
      <>
        {Object.keys(INPUTS).map((type, index) => (
          <input
            key={type}
            type={type}
            step="any"
            value={this.values[index]}
            oninput={(e) => this.take(index, e.value)}
          />
        ))}
        {buttons({ set: () => (this.values = column(2)) })}
        <p>{this.values.join()}</p>
      </>
    );
  }
  const { page, proxy } = await CHROMIUM.show(Inputs);
  const shown = () => page.$$eval("input", (inputs) => inputs.map(({ value }) => value));
  proxy.hold("down");
  for (const index of [0, 1])
    for (const [type, values] of Object.entries(INPUTS)) await page.fill(`[type=${type}]`, values[index]);
  proxy.release("down");
  await expectText(page, "p").toBe(column(0).join());
  expect(await shown()).toEqual(column(1));
  second.open();
  await expectText(page, "p").toBe(column(1).join());
  await page.click("#set");
  await expect.poll(shown).toEqual(column(2));
});

test("half a date and an address with a trailing space survive their echoes", async () => {
  class Partial extends Component {
    date = localState("2020-01-15");
    email = localState("");
    render = () => (
      <>
        <input id="date" type="date" value={this.date} oninput={(e) => (this.date = e.value)} />
        <input id="email" type="email" multiple value={this.email} oninput={(e) => (this.email = e.value)} />
        <p>
          {this.date} {this.email}
        </p>
      </>
    );
  }
  const { page } = await show(Partial);
  const press = async (keys) => {
    for (const key of keys) {
      await page.keyboard.press(key);
      await atRest(page);
    }
  };
  await page.focus("#date");
  await press(["Backspace", "0", "3", "Tab", "1", "9", "9", "9"]);
  await page.focus("#email");
  await press("a@b, c@d");
  expect(await page.textContent("p")).toBe("1999-03-15 a@b,c@d");
});

test("half a number stays when its echo comes after the user has left the field", async () => {
  class Amount extends Component {
    text = localState("");
    render = () => (
      <>
        <input id="amount" type="number" value={this.text} oninput={(e) => (this.text = e.value)} />
        <input id="next" />
      </>
    );
  }
  const { page, proxy } = await CHROMIUM.show(Amount);
  proxy.hold("up");
  await page.locator("#amount").pressSequentially("1e");
  await page.keyboard.press("Tab");
  proxy.release("up");
  await atRest(page);
  await page.focus("#amount");
  await page.keyboard.press("End");
  await page.keyboard.type("3");
  expect(await page.inputValue("#amount")).toBe("1e3");
});

test("a range takes a value and the maximum that allows it in one patch", async () => {
  class Range extends Component {
    max = localState(10);
    render = () => (
      <>
        <input type="range" value={this.max - 1} max={this.max} />
        {buttons({ widen: () => (this.max = 500) })}
      </>
    );
  }
  const { page } = await show(Range);
  await page.click("#widen");
  await expectValue(page, "input").toBe("499");
});

test("a password that the server reveals keeps its text, and a picked file stays picked", async () => {
  class Reveal extends Component {
    isShown = localState(false);
    render = () => (
      <>
        <input id="secret" type={this.isShown ? "text" : "password"} />
        <input id="file" type="file" class={{ shown: this.isShown }} />
        {buttons({ reveal: () => (this.isShown = true) })}
      </>
    );
  }
  const { page } = await show(Reveal);
  await page.fill("#secret", "open sesame");
  await page.setInputFiles("#file", { name: "a.txt", mimeType: "text/plain", buffer: Buffer.from("a") });
  await page.click("#reveal");
  await expectValue(page, "#secret[type=text]").toBe("open sesame");
  expect(await page.$eval("#file.shown", ({ files }) => files[0].name)).toBe("a.txt");
});

test("undo still works in a field that the server echoes", async () => {
  const { page } = await show(Profile);
  await page.focus("#name");
  await page.keyboard.press("End");
  await page.keyboard.type("m");
  await atRest(page);
  await page.keyboard.press("Control+z");
  await page.click("#save");
  await expectText(page, "p").toBe(INITIAL);
});

test("form.submit() runs the handler, and skips validation and scripts' listeners as it does natively", async () => {
  class Sizes extends Component {
    sent = localState([]);
    render = () => (
      <form onsubmit={({ form }) => this.sent.push(form.get("size"))}>
        <input name="size" defaultValue="L" />
        <input name="note" required />
        <p>{this.sent.join()}</p>
      </form>
    );
  }
  const { page } = await show(Sizes);
  await page.$eval("form", (form) => {
    form.addEventListener("submit", (event) => event.preventDefault());
    form.submit();
  });
  await expectText(page, "p").toBe("L");
});
