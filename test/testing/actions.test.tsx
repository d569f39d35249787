import { readFile } from "node:fs/promises";
import { Component, eventHandler, formState, localState, upload } from "rxxxt";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { mount } from "../support/mount.js";
import { TRANSPORTS } from "../support/serve.js";

const HOUR = 3_600_000;

class Counter extends Component {
  count = localState(this.props.start ?? 0);
  clicks = 0;
  render() {
    const add = () => {
      this.count++;
      this.context.emit("counted", { count: this.count, clicks: ++this.clicks });
    };
    return <button onclick={add}>Count: {this.count}</button>;
  }
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  const app = { transport };

  test("a click runs its handler, and the page shows the result and what was emitted", async () => {
    const page = await mount(<Counter start={4} />, { app });
    await page.click("button");
    expect(page.text("button")).toBe("Count: 5");
    expect(page.html()).toBe("<button>Count: 5</button>");
    expect(page.emitted).toStrictEqual([{ name: "counted", data: { count: 5, clicks: 1 } }]);
  });

  test("a restart keeps the state, and ordinary fields start afresh; a reload keeps neither", async () => {
    const page = await mount(Counter, { app });
    await page.click("button");
    await page.restart();
    await page.click("button");
    expect(page.emitted.at(-1).data).toEqual({ count: 2, clicks: 1 });
    await page.reload();
    expect(page.text()).toBe("Count: 0");
  });

  test("a form shows its errors, and submits its values and files", async () => {
    const saved = [];
    const schema = z.object({
      name: z.string().min(1, "Enter a name."),
      size: z.string(),
      tags: z.array(z.string()),
      news: z.boolean(),
    });
    class Signup extends Component {
      files = upload();
      form = formState(schema, {
        onSubmit: async (values) =>
          saved.push(
            values,
            await this.files.take(async ({ name, path }) => `${name}: ${await readFile(path)}`),
          ),
      });
      render() {
        const { form } = this;
        return (
          <form {...form.props()}>
            <label>
              Name <input {...form.input("name")} />
            </label>
            {form.message("name", { class: "error" })}
            <select id="size" {...form.select("size")}>
              <option value="s">Small</option>
              <option value="l">Large</option>
            </select>
            <select id="tags" {...form.select("tags", { multiple: true })}>
              {["a", "b", "c"].map((tag) => (
                <option>{tag}</option>
              ))}
            </select>
            <input aria-label="News" {...form.checkbox("news")} />
            <input aria-label="Photo" {...this.files.input()} />
            <button type="reset">Clear</button>
            <button>Save</button>
          </form>
        );
      }
    }
    const page = await mount(Signup, { app });
    await page.submit("form");
    expect(page.text(".error")).toBe("Enter a name.");
    await page.fill({ label: "Name" }, "Bob");
    await page.click({ role: "button", name: "Clear" });
    expect(page.value({ label: "Name" })).toBe("");

    await page.fill({ role: "textbox", name: "Name" }, "Ada");
    await page.select("#size", "Large");
    await page.select("#tags", "a", "c");
    await page.check({ label: "News" });
    await page.check({ label: "News" });
    await page.upload({ label: "Photo" }, { name: "a.txt", content: "Hello" });
    await page.press({ label: "Name" }, "Enter");
    expect(saved).toEqual([{ name: "Ada", size: "l", tags: ["a", "c"], news: true }, ["a.txt: Hello"]]);
  });
});

test("a debounce or a throttle costs no time, and a burst of keys is still one event", async () => {
  const seen = [];
  const note = (options) => eventHandler(({ value }) => seen.push(value), options);
  const page = await mount(() => (
    <>
      <input id="debounced" oninput={note({ debounce: HOUR })} />
      <input id="throttled" oninput={note({ throttle: HOUR })} />
    </>
  ));
  await page.type("#debounced", "a{b[c");
  await page.type("#throttled", "xyz");
  expect(seen).toEqual(["a{b[c", "x", "xyz"]);
});

test("key filters, params, noTrigger, window listeners and custom events act as in a browser", async () => {
  const seen = [];
  class Keys extends Component {
    onInit() {
      this.context.addWindowEvent("ping", ({ detail }) => seen.push(detail));
    }
    render() {
      const save = eventHandler(({ id }) => seen.push(`save ${id}`), {
        keys: ["Ctrl+s"],
        params: { id: "target.id" },
      });
      const later = eventHandler(({ value }) => seen.push(value), { noTrigger: true });
      return <input id="a" onkeydown={save} onchange={later} />;
    }
  }
  const page = await mount(Keys);
  await page.press("input", "s");
  await page.fill("input", "waits");
  expect(seen).toEqual([]);
  await page.press("input", "Ctrl+s");
  await page.dispatch("input", "ping", { n: 1 });
  expect(seen).toEqual(["waits", "save a", { n: 1 }]);
});

test("a field that is the server's shows what the server made of the text", async () => {
  class Shout extends Component {
    text = localState("");
    render = () => <input value={this.text} oninput={(e) => (this.text = e.value.toUpperCase())} />;
  }
  const page = await mount(Shout);
  await page.type("input", "ab");
  await page.type("input", "c");
  expect(page.value("input")).toBe("ABC");
});

describe("finding elements", () => {
  const List = () => (
    <main>
      <h1> Two rows </h1>
      <p id="a">
        A <button aria-label="Delete">x</button>
      </p>
      <p id="b">
        B <button aria-label="Delete">y</button>
        <button hidden>Secret</button>
      </p>
      <fieldset disabled>
        <input id="off" />
      </fieldset>
      <form>
        <input name="needed" required />
        <input id="fixed" readonly />
        <select />
      </form>
    </main>
  );

  test("by selector, by role and name, by text, and within another", async () => {
    const page = await mount(List);
    expect(page.text("button")).toBe("x");
    expect(page.text({ role: "heading", name: /rows/ })).toBe("Two rows");
    expect(page.text({ role: "button", name: "Delete", within: "#b" })).toBe("y");
    expect(page.html(page.find({ text: "y" }))).toBe('<button aria-label="Delete">y</button>');
    expect(page.texts({ role: "button" })).toEqual(["x", "y"]);
    expect([page.has("#a"), page.has({ role: "button", name: "Secret" })]).toEqual([true, false]);
  });

  test("what cannot be found or done fails with the cause and the page's HTML", async () => {
    const page = await mount(List);
    const attempts = {
      'Nothing matches "#c".': () => page.click("#c"),
      'Nothing matches { role: "link", name: /Home/ }.': async () =>
        page.text({ role: "link", name: /Home/ }),
      '2 elements match { role: "button" }. Add "within", or use findAll().': () =>
        page.click({ role: "button" }),
      '"#off" is disabled.': () => page.fill("#off", "x"),
      '"[hidden]" is hidden.': () => page.click("[hidden]"),
      '"#fixed" is read-only.': () => page.type("#fixed", "x"),
      '"h1" is not a text field.': () => page.fill("h1", "x"),
      '"h1" is not a field.': async () => page.value("h1"),
      '"h1" is not a <form>.': () => page.submit("h1"),
      '"h1" is not a checkbox or a radio.': () => page.check("h1"),
      '"h1" is not a file field.': () => page.upload("h1"),
      '"select" has no option "x" to choose.': () => page.select("select", "x"),
      '"form" is not sent by a browser while its field "needed" is invalid.': () => page.submit("form"),
    };
    expect(page.html()).toContain("<h1>");
    for (const [cause, attempt] of Object.entries(attempts))
      await expect(attempt()).rejects.toThrow(`${cause} The page at / is:\n\n${page.html()}`);
    expect(() => page.find({ name: "Delete" })).toThrow("A target is a selector");
  });
});

test("mount refuses what it cannot use", async () => {
  await expect(mount("Counter")).rejects.toThrow("mount() takes a component, an element, a Router or an App");
  await expect(mount(Counter, { url: "/" })).rejects.toThrow('mount() has no option "url"');
  await expect(mount(Counter, { timeout: "long" })).rejects.toThrow("must be a number of milliseconds");
  await expect(mount(Counter, { path: "shop" })).rejects.toThrow('must be one such as "/shop"');
});
