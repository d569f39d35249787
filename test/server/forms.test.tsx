import { Component, formState, localState } from "rxxxt";
import * as v from "valibot";
import { expect, test } from "vitest";
import { z } from "zod";
import { firstLoadError, live } from "../support/live-page.js";

/** A live form whose fields `render` gives. `submit` takes what a browser would send, as a query string. */
async function liveForm(schema, render, { initial, ...options } = {}) {
  const submitted = [];
  let form;
  class Editor extends Component {
    isOpen = localState(true);
    form = formState(schema, { initial, onSubmit: (values) => submitted.push(values) });
    render() {
      form = this.form;
      return (
        <form id="form" {...form.props()}>
          {render(form, this.isOpen)}
          <button id="close" type="button" onclick={() => (this.isOpen = false)} />
        </form>
      );
    }
  }
  const served = await live(Editor, options);
  const send = (type, query, name) =>
    served.page.trigger("form", type, { form: [...new URLSearchParams(query)], params: { name } });
  return { ...served, form, submitted, send, submit: (query) => send("submit", query) };
}

const Anything = z.looseObject({});

test("only the fields of the latest renders are taken, and no disabled one", async () => {
  const Role = ({ form }) => <input {...form.input("role")} />;
  const { page, submit, send, submitted } = await liveForm(
    Anything,
    (form, isOpen) => (
      <>
        <input {...form.input("name")} />
        <input {...form.input("id", { disabled: true })} />
        <input {...form.checkbox("tags", "a")} />
        <input {...form.checkbox("tags", "locked", { disabled: true })} />
        <input {...form.radio("plan", "free")} />
        {isOpen && <input {...form.input("note")} />}
        {isOpen && <Role form={form} />}
      </>
    ),
    { initial: { id: "7", tags: ["locked", "hidden"] } },
  );
  await page.click("close");
  await send("input", "role=admin", "role");
  await submit("name=Ada&id=8&note=x&role=admin&isAdmin=1&__proto__.x=1&tags=a&tags=b&plan=pro");
  expect(submitted).toStrictEqual([{ name: "Ada", id: "7", tags: ["locked", "hidden", "a"] }]);
});

test.each([
  [{ type: "number" }, "-1.5e2", -150],
  [{ type: "number" }, " ", undefined],
  [{ type: "number" }, "0x10", "0x10"],
  [{ type: "number" }, "1e999", "1e999"],
  [{ type: "number", as: "text" }, "007", "007"],
  [{ type: "date" }, "2024-02-29", new Date("2024-02-29T00:00Z")],
  [{ type: "date" }, "2023-02-29", "2023-02-29"],
  [{ type: "date", as: "text" }, "2024-02-29", "2024-02-29"],
])("an input with %o turns %j into %o", async (options, text, value) => {
  const { submit, submitted } = await liveForm(Anything, (form) => <input {...form.input("x", options)} />);
  await submit({ x: text });
  expect(submitted).toEqual([{ x: value }]);
});

test("radios give their own values, false among them", async () => {
  const { submit, submitted } = await liveForm(z.object({ agrees: z.boolean() }), (form) => (
    <>
      <input {...form.radio("agrees", true)} />
      <input {...form.radio("agrees", false)} />
    </>
  ));
  await submit("agrees=false");
  await submit("agrees=true");
  expect(submitted).toEqual([{ agrees: false }, { agrees: true }]);
});

test("an optional group is absent while all its fields are empty", async () => {
  const schema = z.object({
    firm: z.object({ name: z.string().min(1, "Name it."), vat: z.string() }).optional(),
  });
  const { form, submit, submitted } = await liveForm(schema, (form) => (
    <>
      <input {...form.input("firm.name")} />
      <input {...form.input("firm.vat")} />
    </>
  ));
  await submit("firm.name=&firm.vat=12");
  expect(form.error("firm.name")).toBe("Name it.");
  await submit("firm.name=&firm.vat=");
  expect(submitted).toStrictEqual([{}]);
});

test("an error goes to the nearest place that the page has for it", async () => {
  const schema = z.object({ tags: z.array(z.literal("a", "No such tag.")), gone: z.string("Is missing.") });
  const { form, submit } = await liveForm(schema, (form) => <input {...form.checkbox("tags", "b")} />);
  await submit("tags=b");
  expect([form.error("tags"), form.error()]).toEqual(["No such tag.", "gone: Is missing."]);
});

test("a schema may be async, compare two passwords, and change the values", async () => {
  const schema = z
    .object({ password: z.string(), again: z.string() })
    .refine(async ({ password, again }) => password === again, { path: ["again"], message: "They differ." })
    .transform(({ password }) => password.length);
  const { form, send, submit, submitted } = await liveForm(schema, (form) => (
    <>
      <input {...form.input("password", { type: "password" })} />
      <input {...form.input("again", { type: "password" })} />
    </>
  ));
  await send("focusout", "password=111&again=112", "again");
  expect(form.error("again")).toBe("They differ.");
  await send("input", "password=112&again=112", "password");
  expect(form.error("again")).toBeUndefined();
  await submit("password=112&again=112");
  expect(submitted).toEqual([3]);
});

test.each([
  ["Sesame!", v.regex(/\d/), 'Invalid format: Expected /\\d/ but received "•••"'],
  ["e", v.regex(/\d/), 'Invalid format: Expected /\\d/ but received "•••"'],
  ["!?(", v.regex(/\d/), 'Invalid format: Expected /\\d/ but received "•••"'],
  [
    " Sesame ",
    v.check(
      () => false,
      ({ input }) => `Not ${input.trim().toLowerCase()}.`,
    ),
    "Not •••.",
  ],
  ["pass", v.minLength(9, "Choose a longer password."), "Choose a longer password."],
])("the password %j does not get into the token by way of a message", async (password, rule, message) => {
  const schema = v.object({ pin: v.pipe(v.string(), rule) });
  const { page, submit } = await liveForm(schema, (form) => (
    <input {...form.input("pin", { type: "password" })} />
  ));
  await submit({ pin: password });
  expect(Object.values(page.state)).toContainEqual({ touched: ["pin", ""], errors: [["pin", message]] });
});

test("the token holds what has changed, and not the initial values", async () => {
  const { page, form, send } = await liveForm(Anything, (form) => <input {...form.input("name")} />, {
    initial: () => ({ name: "Ada", hash: "not for the page" }),
  });
  expect(Object.values(page.state)).toContainEqual({});
  await send("input", "name=Grace", "name");
  expect(Object.values(page.state)).toContainEqual({ changes: [["name", "Grace"]] });
  expect([form.values, form.isDirty]).toEqual([{ name: "Grace", hash: "not for the page" }, true]);
  await send("input", "name=Ada", "name");
  expect(form.isDirty).toBe(false);
});

test("a reset to new values makes them the initial ones, without their password", async () => {
  const { page, form } = await liveForm(Anything, (form) => (
    <>
      <input {...form.input("name")} />
      <input {...form.input("password")} />
    </>
  ));
  form.reset({ name: "Grace", password: "sesame" });
  expect(await page.content()).toContain('value="Grace"');
  expect([form.values, form.isDirty]).toEqual([{ name: "Grace" }, false]);
});

test("text past the state's limit is refused, and the form goes on", async () => {
  const { submit, submitted, takeErrors } = await liveForm(
    Anything,
    (form) => <input {...form.input("name")} />,
    {
      limits: { stateBytes: 500 },
    },
  );
  await submit({ name: "x".repeat(600) });
  expect(await takeErrors()).toEqual([expect.stringMatching(/^Editor.form would take .* limits.stateBytes/)]);
  await submit("name=Ada");
  expect(submitted).toEqual([{ name: "Ada" }]);
});

test("a late submit does not reach another form that has taken its place", async () => {
  const ran = [];
  class Steps extends Component {
    isSaved = localState(false);
    save = formState(Anything, { onSubmit: () => (this.isSaved = ran.push("save") > 0) });
    remove = formState(Anything, { onSubmit: () => ran.push("remove") });
    render = () => <form id="form" {...(this.isSaved ? this.remove : this.save).props()} />;
  }
  const { page } = await live(Steps);
  await page.fire(page.event("form", "submit", { form: [] }), page.event("form", "submit", { form: [] }));
  expect(ran).toEqual(["save"]);
});

test.each([
  [() => formState({}), () => null, /takes a Standard Schema/],
  [
    () => formState(Anything, { onsubmit() {} }),
    () => null,
    /no option "onsubmit". It has: initial, onSubmit/,
  ],
  [
    () => formState(Anything, { initial: "x" }),
    () => null,
    /"initial" of formState\(\) must be a plain object/,
  ],
  [() => formState(Anything), (form) => form.input("a..b"), /Wrong.form got the name "a..b"/],
  [() => formState(Anything), (form) => form.input("a", { type: "file" }), /Use upload\(\)/],
  [() => formState(Anything), (form) => form.reset(), /Wrong.form was written while Wrong rendered/],
])("a mistake is named: %#", async (declare, use, message) => {
  class Wrong extends Component {
    form = declare();
    render = () => use(this.form);
  }
  expect(await firstLoadError(Wrong)).toMatch(message);
});
