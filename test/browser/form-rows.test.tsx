import { Component, createStore, Fragment, formState, localState } from "rxxxt";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { atRest, expectTexts, newContext, open, show } from "../support/browser.js";
import { startProxy } from "../support/proxy.js";
import { serve } from "../support/serve.js";

const Anything = z.looseObject({});

/** An editor whose form holds what `render` gives, and the list of its submits. */
function editor(initial, render, schema = Anything) {
  const saves = [];
  class Editor extends Component {
    form = formState(schema, { initial, onSubmit: (values, { changed }) => saves.push({ values, changed }) });
    render() {
      return (
        <form {...this.form.props()}>
          {render(this.form)}
          <button id="save">Save</button>
        </form>
      );
    }
  }
  return { Editor, saves };
}

async function openBehindProxy(root, transport) {
  const proxy = await startProxy((await serve(root, { transport })).port);
  return { proxy, page: await open(proxy.url) };
}

const expectInputs = (page) =>
  expect.poll(() => page.$$eval("p input", (inputs) => inputs.map(({ value }) => value).join()));

const cells = (form, index) => {
  const { rows } = form.values;
  return (
    <>
      <input {...form.input(`rows.${index}.item`)} />
      <button type="button" onclick={() => form.setValue("rows", rows.toSpliced(index, 1))} />
    </>
  );
};
const Row = ({ form, index }) => <p>{cells(form, index)}</p>;
const Card = ({ children }) => <div>{children}</div>;

const LISTS = {
  "index keys": (form) => form.values.rows.map((_, index) => <p key={index}>{cells(form, index)}</p>),
  "no keys": (form) => form.values.rows.map((_, index) => <p>{cells(form, index)}</p>),
  "id keys": (form) => form.values.rows.map(({ id }, index) => <p key={id}>{cells(form, index)}</p>),
  "components that get an index": (form) =>
    [...form.values.rows.keys()].map((index) => <Row key={index} form={form} index={index} />),
  "fragments in a component's children": (form) => (
    <Card>
      {form.values.rows.map((_, index) => (
        <Fragment key={`row-${index}`}>
          <p>{cells(form, index)}</p>
        </Fragment>
      ))}
    </Card>
  ),
  "form.list": (form) =>
    form.list("rows").rows.map((row) => (
      <p key={row.key}>
        <input {...row.input("item")} />
        <button type="button" onclick={() => row.remove()} />
      </p>
    )),
};

describe.each(["websocket", "http"])("over %s", (transport) => {
  test.each(Object.keys(LISTS))(
    "Remove, typing and Save reach the row that the user saw: %s",
    async (kind) => {
      const rows = [..."ABCDE"].map((item, id) => ({ id, item }));
      const { Editor, saves } = editor({ rows }, LISTS[kind]);
      const { page, proxy } = await openBehindProxy(Editor, transport);
      proxy.hold("down");
      for (const index of [0, 0, 2]) await page.locator("p button").nth(index).click();
      await page.locator("p input").nth(3).press("Home");
      await page.keyboard.type("x");
      await page.keyboard.press("Enter");
      proxy.release("down");
      await expectInputs(page).toBe("B,xD,E");
      await atRest(page);
      expect(saves).toEqual([
        { values: { rows: [rows[1], { id: 3, item: "xD" }, rows[4]] }, changed: ["rows", "rows.1.item"] },
      ]);
      await page.keyboard.type("y");
      await expectInputs(page).toBe("B,xyD,E");
      expect(await page.getAttribute(":focus", "name")).toBe("rows.1.item");
    },
  );

  test("nested rows keep their errors, choices and components' state as they move", async () => {
    class Counter extends Component {
      count = localState(0);
      render = () => <i onclick={() => this.count++}>{this.count}</i>;
    }
    const schema = z.object({
      rows: z.array(z.object({ size: z.string(), tags: z.array(z.string().min(2, "Short.")) })),
    });
    const rows = [
      { size: "s", tags: ["aa", "b"] },
      { size: "m", tags: ["cc"] },
    ];
    const render = (form) => (
      <>
        {form.values.rows.map(({ tags }, index) => (
          <div key={index}>
            <Counter />
            <input {...form.radio(`rows.${index}.size`, "s")} />
            <input {...form.radio(`rows.${index}.size`, "m")} />
            {tags.map((_, tag) => (
              <p key={tag}>
                <input {...form.input(`rows.${index}.tags.${tag}`)} />
                {form.message(`rows.${index}.tags.${tag}`)}
              </p>
            ))}
          </div>
        ))}
        <button id="move" type="button" onclick={() => form.list("rows").move(1, 0)} />
        <button id="insert" type="button" onclick={() => form.list("rows.1.tags").insert(0, "new")} />
      </>
    );
    const { Editor, saves } = editor({ rows }, render, schema);
    const { page, proxy } = await openBehindProxy(Editor, transport);
    await page.click("#save");
    await expectTexts(page, "[data-error]").toEqual(["", "Short.", ""]);
    proxy.hold("down");
    await page.click("#move");
    await page.click("#insert");
    await page.locator("i").first().click();
    await page.locator("p input").first().fill("zz");
    proxy.release("down");
    await expectInputs(page).toBe("cc,new,zz,b");
    await atRest(page);
    await expectTexts(page, "[data-error]").toEqual(["", "", "", "Short."]);
    await expectTexts(page, "i").toEqual(["0", "1"]);
    expect(await page.$$eval(":checked", (radios) => radios.map(({ value }) => value))).toEqual(["m", "s"]);
    await page.locator("p input").last().fill("bb");
    await page.click("#save");
    await expect
      .poll(() => saves[0]?.values)
      .toEqual({ rows: [rows[1], { size: "s", tags: ["new", "zz", "bb"] }] });
  });
});

describe.each(["websocket", "http", "scripts off"])("with %s", (mode) => {
  async function openEditor(root) {
    if (mode !== "scripts off") return openBehindProxy(root, mode);
    const context = await newContext({ javaScriptEnabled: false });
    const { page } = await show(root, { context, waits: false });
    return { page };
  }

  test("a form that is saved untouched gives back what it was given", async () => {
    const initial = {
      text: null,
      blank: "",
      count: null,
      level: null,
      flag: null,
      group: null,
      due: new Date("2024-05-06T07:08:09Z"),
      line: "a\nb",
      note: "\nc\r\nd <&>",
      zip: 1234,
      hidden: { deep: [1n] },
      locked: { text: "kept", flag: true, boxes: ["y"], many: ["x"] },
      tags: ["fixed", "free"],
    };
    const { Editor, saves } = editor(initial, (form) => (
      <>
        {["text", "blank", "line", "zip", "group.name"].map((name) => (
          <input key={name} {...form.input(name)} />
        ))}
        <input {...form.input("count", { type: "number" })} />
        <input {...form.input("level", { type: "range" })} />
        <input {...form.input("due", { type: "date" })} />
        <input {...form.checkbox("flag")} />
        <input {...form.checkbox("group.flag")} />
        <textarea {...form.textarea("note")} />
        <fieldset disabled>
          <input {...form.input("locked.text")} />
          <input {...form.checkbox("locked.flag")} />
          <input {...form.checkbox("locked.boxes", "y")} />
          <select {...form.select("locked.many", { multiple: true })}>
            <option>x</option>
          </select>
        </fieldset>
        <input {...form.checkbox("tags", "fixed")} disabled />
        <input id="free" {...form.checkbox("tags", "free")} />
      </>
    ));
    const { page } = await openEditor(Editor);
    await page.click("#save");
    await expect.poll(() => saves).toStrictEqual([{ values: initial, changed: [] }]);
    await page.uncheck("#free");
    await page.click("#save");
    await expect
      .poll(() => saves[1])
      .toStrictEqual({ values: { ...initial, tags: ["fixed"] }, changed: ["tags"] });
  });

  test("a save keeps what another user has saved in the other fields and rows", async () => {
    const rows = [{ item: "A" }, { item: "B" }, { item: "C" }];
    const store = createStore(`issue ${mode}`, { issue: { owner: "nobody", isOpen: true, rows } });
    const { Editor, saves } = editor(
      () => store.state.issue,
      (form) => (
        <>
          <input {...form.input("owner")} />
          <input {...form.checkbox("isOpen")} />
          {LISTS["index keys"](form)}
        </>
      ),
    );
    const { page, proxy } = await openEditor(Editor);
    proxy?.hold("down");
    Object.assign(store.state.issue, { owner: "bob", isOpen: false });
    store.state.issue.rows.shift();
    await page.locator("p input").nth(1).fill("mine");
    await page.click("#save");
    proxy?.release("down");
    const values = { owner: "bob", isOpen: false, rows: [{ item: "mine" }, { item: "C" }] };
    await expect.poll(() => saves).toEqual([{ values, changed: ["rows.0.item"] }]);
    await expectInputs(page).toBe("mine,C");
  });
});
