import { randomUUID } from "node:crypto";
import { Component, eventHandler, formState, Link, localState, Router } from "rxxxt";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { atRest, expectText, expectValue, open, show } from "../support/browser.js";
import { buttons, fail } from "../support/controls.js";
import { watchLost } from "../support/lost.js";
import { latch, TRANSPORTS } from "../support/serve.js";

const Anything = z.looseObject({});

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("an edit of a row is reported when another user has removed the row, and not when this one has", async () => {
    let rows = ["a", "b", "c", "d", "e"].map((id) => ({ id, item: id }));
    const remove = (gone) => (rows = rows.filter(({ id }) => id !== gone));
    class Editor extends Component {
      form = formState(Anything, { initial: () => ({ rows }) });
      render() {
        const list = this.form.list("rows");
        const items = this.form.values.rows.map(({ item }) => item);
        const deleteA = () => remove("a") && this.context.requestUpdate();
        return (
          <form {...this.form.props()}>
            {list.rows.map((row) => (
              <input key={row.key} {...row.input("item")} />
            ))}
            {buttons({ deleteA, removeFirst: () => list.rows[0].remove() })}
            <p>{items.join()}</p>
          </form>
        );
      }
    }
    const { page } = await show(Editor, { transport });
    const lost = await watchLost(page);
    const type = (index, text) => page.locator("input").nth(index).fill(text);
    await type(0, "A");
    await page.click("#deleteA");
    await expectText(page, "p").toBe("b,c,d,e");
    await type(0, "B");
    await expectText(page, "p").toBe("B,c,d,e");
    await atRest(page);
    expect(await lost()).toEqual([]);

    // Leaving a field renders the form, which would show the removal before the edit.
    const focus = (index) =>
      page
        .locator("input")
        .nth(index)
        .focus()
        .then(() => atRest(page));
    await focus(2);
    remove("b");
    await type(2, "D");
    await expectText(page, "p").toBe("c,D,e");
    await expect.poll(lost).toEqual(["input"]);
    await page.getByRole("alert").waitFor();
    await focus(0);
    remove("c");
    await type(0, "C");
    await expect.poll(lost).toEqual(["input", "input"]);
    await type(1, "E");
    await expectText(page, "p").toBe("D,E");

    await page.$eval("input", (input) => {
      document.querySelector("#removeFirst").click();
      input.value = "late";
      input.dispatchEvent(new Event("input", { bubbles: true }));
    });
    await expectText(page, "p").toBe("E");
    await type(0, "last");
    await expectText(page, "p").toBe("last");
    expect(await lost()).toHaveLength(2);
  });

  test("a draft that another record displaces is reported and never reaches it, unless it was saved or reset", async () => {
    let id = 1;
    const saves = [];
    class Reply extends Component {
      form = formState(Anything, {
        initial: () => ({ id, text: "" }),
        onSubmit: (values) => saves.push(values) && id++,
      });
      skip() {
        id++;
        this.form.reset();
      }
      render = () => (
        <form {...this.form.props()}>
          <input {...this.form.input("text")} />
          {buttons({ skip: () => this.skip() })}
          <button id="save" />
          <p>{Object.values(this.form.values).join()}</p>
        </form>
      );
    }
    const { page } = await show(Reply, { transport });
    const lost = await watchLost(page);
    const type = async (text, shown = `${id},${text}`) => {
      await page.fill("input", text);
      await expectText(page, "p").toBe(shown);
      await atRest(page);
    };
    for (const [button, next] of [
      ["#save", "2,"],
      ["#skip", "3,"],
    ]) {
      await type("draft");
      await page.click(button);
      await expectText(page, "p").toBe(next);
    }
    await type("for 3");
    expect(await lost()).toEqual([]);
    id++;
    await type("for 3!", "4,");
    await page.getByRole("alert").waitFor();
    await expectValue(page, "input").toBe("");
    await type("for 4");
    await page.click("#save");
    await expect
      .poll(() => saves)
      .toEqual([
        { id: 1, text: "draft" },
        { id: 4, text: "for 4" },
      ]);
  });

  test("a render that has failed for a passing reason is tried again", async () => {
    let [saved, failures] = [0, 0];
    const Total = (_, context) => {
      if (failures-- > 0) fail("away");
      const save = () => {
        [saved, failures] = [saved + 1, 1];
        context.requestUpdate();
      };
      return [<p>{saved}</p>, buttons({ save })];
    };
    const { page, takeErrors } = await show(Total, { transport });
    await page.click("#save");
    await expectText(page, "p").toBe("1");
    expect([await takeErrors(), await page.takeErrors()]).toEqual([["away"], ["away"]]);
  });

  test.each([
    ["follows a plain link", (page) => page.click("a")],
    ["closes the tab", (page) => page.close({ runBeforeUnload: true })],
  ])("a debounced edit is sent when the user %s, also behind a slow event", async (_, leave) => {
    const saves = [];
    const [started, slow] = [latch(), latch()];
    const Note = () => (
      <>
        <input oninput={eventHandler(({ value }) => saves.push(value), { debounce: 600_000 })} />
        {buttons({ slow: () => started.open() ?? slow.opened })}
        <a href="/away">Away</a>
      </>
    );
    const setUp = ({ http }) => http.get("/away", (c) => c.html("Away"));
    const { url, page: first } = await show(Note, { transport, setUp });
    await first.fill("input", "first");
    await leave(first);
    await expect.poll(() => saves).toEqual(["first"]);

    const second = await open(url);
    await second.click("#slow");
    await started.opened;
    await second.fill("input", "second");
    await leave(second);
    await expect.poll(() => second.isClosed() || second.url() !== `${url}/`).toBe(true);
    slow.open();
    await expect.poll(() => saves).toEqual(["first", "second"]);
  });

  test.each(["after", "before"])(
    "a link that is clicked %s the end of a handler replaces its slow page, and keeps its writes",
    async (when) => {
      const [handling, mayEnd, rendering, slow] = [latch(), latch(), latch(), latch()];
      const router = new Router()
        .add("/slow", async () => rendering.open() ?? (await slow.opened))
        .add("/{*}", (_, { path, cookies }) => <h1>{`${path} ${cookies.cart}`}</h1>);
      class Shop extends Component {
        items = localState([]);
        async buy() {
          handling.open();
          await mayEnd.opened;
          this.items.push("tea");
          this.context.setCookie("cart", "full");
          this.context.navigate("/slow");
        }
        render = () => (
          <>
            {buttons({ buy: () => this.buy() })}
            <Link href="/next">Next</Link>
            <p>{this.items.join()}</p>
            {router.view()}
          </>
        );
      }
      const { page } = await show(Shop, { transport });
      const lost = await watchLost(page);
      await page.click("#buy");
      await handling.opened;
      if (when === "after") {
        mayEnd.open();
        await rendering.opened;
        await page.waitForSelector("#buy[data-pending]");
      }
      await page.click("a");
      mayEnd.open();
      await expectText(page, "h1").toBe("/next full");
      await atRest(page);
      expect([await page.textContent("p"), await lost()]).toEqual(["tea", []]);
      slow.open();
    },
  );
});

test("a draft survives rebuilds if each instance makes up its record's id", async () => {
  const saves = [];
  class Create extends Component {
    form = formState(Anything, {
      initial: () => ({ id: this.id }),
      onSubmit: ({ title, text }) => saves.push([title, text]),
    });
    async onInit() {
      this.id = await randomUUID();
    }
    render = () => (
      <form {...this.form.props()}>
        <input {...this.form.input("title")} />
        <textarea {...this.form.textarea("text")} />
        <button>{this.form.values.title}</button>
      </form>
    );
  }
  const { page } = await show(Create, { transport: "http" });
  const lost = await watchLost(page);
  await page.fill("input", "A title");
  await expectText(page, "button").toBe("A title");
  await page.fill("textarea", "A text");
  await atRest(page);
  await page.click("button");
  await expect.poll(() => saves).toEqual([["A title", "A text"]]);
  expect(await lost()).toEqual([]);
});
