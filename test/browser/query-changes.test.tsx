import { Component, eventHandler, formState, Link, localState, Router, urlState } from "rxxxt";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { atRest, expectText, open } from "../support/browser.js";
import { watchLost } from "../support/lost.js";
import { startProxy } from "../support/proxy.js";
import { serve, TRANSPORTS } from "../support/serve.js";

const Box = ({ onText, ...props }) => <input {...props} oninput={({ value }) => onText(value)} />;

/** All its fields but #rename are empty at first, so that only their handlers tell them apart. */
function makePage(written, history) {
  return class Page extends Component {
    filters = urlState({ q: "", tag: "", city: "", id: 0, user: "ann" }, { history });
    draft = localState("");
    notes = localState({});
    form = formState(z.object({ title: z.string() }), { initial: { title: "" }, onSubmit() {} });
    debounced = eventHandler(({ value }) => this.setTag(value), { debounce: 60_000 });

    setTag(tag) {
      Object.assign(this.filters, { tag });
    }

    async render() {
      const { q, tag, city, id, user } = this.filters;
      const { context } = this;
      const record = `${user} ${id}`;
      const write = ({ value }) => {
        this.notes[record] = value;
        written.push(`${record}: ${value}`);
      };
      return (
        <main>
          <output>{context.location}</output>
          <Link id="sort" query={{ sort: "price" }} />
          <Link id="page" query={{ page: 2 }} />
          <Link id="id" query={{ id: 2 }} />
          <Link id="user" query={{ user: "bob" }} />
          <Link id="other" href="/other" />
          <input id="q" value={q} oninput={({ value }) => (this.filters.q = value)} />
          <input id="tag" value={tag} oninput={this.debounced} />
          <Box id="city" value={city} onText={(text) => (this.filters.city = text)} />
          <input
            id="find"
            value={context.query.get("find") ?? ""}
            oninput={({ value }) => context.navigate(`?find=${value}`, { replace: true })}
          />
          <input id="draft" value={this.draft} oninput={({ value }) => (this.draft = value)} />
          <form {...this.form.props()}>
            <input {...this.form.input("title")} id="title" />
          </form>
          <textarea id="note" value={this.notes[record] ?? ""} oninput={write} />
          <input id="rename" value={user} oninput={write} />
          {["row"].map((key) => (
            <p key={key}>
              <input
                id="row"
                value={this.notes.row ?? ""}
                oninput={({ value }) => (this.notes.row = value)}
              />
            </p>
          ))}
        </main>
      );
    }
  };
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  async function show(history = "replace") {
    const written = [];
    const router = new Router()
      .add("/", makePage(written, history))
      .add("/other", () => <output>Other</output>);
    const proxy = await startProxy((await serve(router, { transport })).port);
    const page = await open(proxy.url);
    /** No answer arrives until the steps have ended. */
    async function inFlight(steps) {
      proxy.hold("up");
      await steps();
      proxy.release("up");
      await atRest(page);
    }
    const click = (selector) => page.$eval(selector, (link) => link.click());
    async function type(selector, text) {
      await page.focus(selector);
      await page.keyboard.type(text);
    }
    const go = (steps) =>
      page.evaluate((by) => {
        history.go(by);
        return new Promise((resolve) => addEventListener("popstate", () => resolve(), { once: true }));
      }, steps);
    const address = () => page.url().slice(proxy.url.length);
    return { page, written, inFlight, click, type, go, address, lost: await watchLost(page) };
  }

  test("text that is typed during a change of the query arrives whole in a field that means the same", async () => {
    const { page, inFlight, click, type, go, lost } = await show();
    const cases = [
      ["#sort", ["#title", "#note", "#row", "#draft", "#tag", "#city", "#q"]],
      ["#page", ["#draft", "#row", "#q"]],
      ["#id", ["#tag", "#city", "#q"]],
      ["Back", ["#q", "#city"]],
      ["#user", ["#find"]],
    ];
    for (const [link, fields] of cases) {
      const expected = [];
      await inFlight(async () => {
        await (link === "Back" ? go(-1) : click(link));
        for (const field of fields) {
          await type(field, "tea");
          expected.push(await page.inputValue(field));
        }
      });
      const shown = await Promise.all(fields.map((field) => page.inputValue(field)));
      expect([link, shown, await lost()]).toEqual([link, expected, []]);
    }
  });

  test("no part of a text reaches the record that a change of the query has put into its field", async () => {
    const { page, written, inFlight, click, type, lost } = await show();
    for (const [link, field] of [
      ["#id", "#note"],
      ["#user", "#rename"],
      ["#page", "#note"],
    ]) {
      await inFlight(async () => {
        await click(link);
        await type(field, "2 e");
      });
      await page.keyboard.type("ggs");
    }
    await inFlight(() => type("#note", "ok"));
    expect([written, await lost()]).toEqual([["bob 2: o", "bob 2: ok"], Array(9).fill("input")]);
  });

  test.each([
    ["#q", "replace", "/?q=tea"],
    ["#tag", "replace", "/?tag=tea"],
    ["#tag", "push", "/?tag=tea"],
    ["#find", "replace", "/?find=tea"],
  ])(
    "Back finds the search in %s (%s) that a link has followed at once",
    async (field, history, expected) => {
      const { page, inFlight, click, type, go, address } = await show(history);
      await inFlight(async () => {
        await type(field, "tea");
        await click("#other");
      });
      await expectText(page, "output").toBe("Other");
      await go(-1);
      await expectText(page, "output").toBe(expected);
      expect([address(), await page.inputValue(field)]).toEqual([expected, "tea"]);
      if (history === "replace") return;
      await go(-1);
      await expectText(page, "output").toBe("/");
    },
  );

  test("Forward finds the search that Back has followed at once", async () => {
    const { page, inFlight, click, type, go, address } = await show();
    await inFlight(() => click("#sort"));
    await inFlight(async () => {
      await type("#tag", "tea");
      await go(-1);
    });
    await expectText(page, "output").toBe("/");
    expect([address(), await page.inputValue("#tag")]).toEqual(["/", ""]);
    await go(1);
    await expectText(page, "output").toBe("/?sort=price&tag=tea");
    expect(address()).toBe("/?sort=price&tag=tea");
  });
});
