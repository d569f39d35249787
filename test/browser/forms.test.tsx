import { Component, formState, localState } from "rxxxt";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import {
  atRest,
  expectText,
  expectTexts,
  expectValue,
  newContext,
  open,
  show,
  stateIn,
} from "../support/browser.js";
import { startProxy } from "../support/proxy.js";
import { serve } from "../support/serve.js";

const SCHEMAS = {
  zod: z.object({
    name: z.string().min(1, "Enter your name."),
    password: z.string().min(4, "Too short."),
    bio: z.string().min(2).optional(),
    age: z.number().min(18, "Too young.").optional(),
    born: z.date().optional(),
    news: z.boolean(),
    days: z.array(z.number()),
    plan: z.enum(["free", "pro"]).optional(),
    sizes: z.array(z.number()),
    address: z.object({ city: z.string().min(1, "Enter a city."), zip: z.number().optional() }),
  }),
  valibot: v.object({
    name: v.pipe(v.string(), v.minLength(1, "Enter your name.")),
    password: v.pipe(v.string(), v.minLength(4, "Too short.")),
    bio: v.optional(v.pipe(v.string(), v.minLength(2))),
    age: v.optional(v.pipe(v.number(), v.minValue(18, "Too young."))),
    born: v.optional(v.date()),
    news: v.boolean(),
    days: v.array(v.number()),
    plan: v.optional(v.picklist(["free", "pro"])),
    sizes: v.array(v.number()),
    address: v.object({
      city: v.pipe(v.string(), v.minLength(1, "Enter a city.")),
      zip: v.optional(v.number()),
    }),
  }),
};

function profileForm(schema, afterSubmit = () => {}) {
  const submitted = [];
  class Profile extends Component {
    form = formState(schema, {
      onSubmit: (values) => {
        submitted.push(values);
        afterSubmit(this.form);
      },
    });
    render() {
      const { form } = this;
      return (
        <form {...form.props()}>
          <input id="name" {...form.input("name")} />
          <input id="password" {...form.input("password", { type: "password" })} />
          <textarea id="bio" {...form.textarea("bio")} />
          <input id="age" {...form.input("age", { type: "number" })} />
          <input id="born" {...form.input("born", { type: "date" })} />
          <input id="news" {...form.checkbox("news")} />
          {[1, 2, 3].map((day) => (
            <input key={day} id={`day${day}`} {...form.checkbox("days", day)} />
          ))}
          <input id="free" {...form.radio("plan", "free")} />
          <input id="pro" {...form.radio("plan", "pro")} />
          <select id="sizes" {...form.select("sizes", { multiple: true, as: "number" })}>
            <option>38</option>
            <option>39</option>
            <option>40</option>
          </select>
          <input id="city" {...form.input("address.city")} />
          <input id="zip" {...form.input("address.zip", { type: "number" })} />
          <button id="save">Save</button>
          <button id="undo" type="reset">
            Undo
          </button>
          <p id="dirty">{String(form.isDirty)}</p>
          {["name", "password", "age", "born", "address.city"].map((name) => (
            <p key={name}>{form.message(name)}</p>
          ))}
        </form>
      );
    }
  }
  return { Profile, submitted };
}

async function fillRequired(page) {
  await page.fill("#name", "Ada");
  await page.fill("#password", "open sesame");
  await page.fill("#city", "London");
}

const expectErrors = (page) => expectTexts(page, "[data-error]:not(:empty)");

describe.each([
  ["zod", "websocket"],
  ["valibot", "http"],
])("with %s over %s", (library, transport) => {
  test("numbers, dates, boxes, lists and nested names arrive typed, and text as it was typed", async () => {
    const { Profile, submitted } = profileForm(SCHEMAS[library]);
    const { page } = await show(Profile, { transport });
    await fillRequired(page);
    await page.fill("#name", " عادة 李 👩‍👩‍👧 <b>&amp; ");
    await page.fill("#bio", "\none\n\ntwo\n");
    await page.fill("#age", "36.50");
    await page.fill("#born", "1815-12-10");
    for (const id of ["#news", "#day1", "#day3", "#pro"]) await page.check(id);
    await page.selectOption("#sizes", ["38", "40"]);
    await page.fill("#zip", "0");
    await page.click("#save");
    await expect
      .poll(() => submitted)
      .toEqual([
        {
          name: " عادة 李 👩‍👩‍👧 <b>&amp; ",
          password: "open sesame",
          bio: "\none\n\ntwo\n",
          age: 36.5,
          born: new Date("1815-12-10T00:00:00Z"),
          news: true,
          days: [1, 3],
          plan: "pro",
          sizes: [38, 40],
          address: { city: "London", zip: 0 },
        },
      ]);
    await atRest(page);
    expect(await page.inputValue("#age")).toBe("36.50");
    expect(await page.inputValue("#password")).toBe("open sesame");
    expect(JSON.stringify(await stateIn(page))).toContain("London");
    expect(JSON.stringify(await stateIn(page))).not.toContain("sesame");
  });

  test("an optional field that is empty, or was emptied, is absent", async () => {
    const { Profile, submitted } = profileForm(SCHEMAS[library]);
    const { page } = await show(Profile, { transport });
    await fillRequired(page);
    await page.fill("#age", "20");
    await page.fill("#age", "");
    await page.click("#save");
    await expect
      .poll(() => submitted)
      .toStrictEqual([
        {
          name: "Ada",
          password: "open sesame",
          news: false,
          days: [],
          sizes: [],
          address: { city: "London" },
        },
      ]);
  });

  test("an error shows once its field was left, and goes as the user mends it", async () => {
    const { page } = await show(profileForm(SCHEMAS[library]).Profile, { transport });
    await page.fill("#age", "7");
    await expectText(page, "#dirty").toBe("true");
    await expectErrors(page).toEqual([]);
    await page.focus("#zip");
    await expectErrors(page).toEqual(["Too young."]);
    expect(await page.getAttribute("#age", "aria-invalid")).toBe("true");
    expect(await page.textContent(`[id="${await page.getAttribute("#age", "aria-describedby")}"]`)).toBe(
      "Too young.",
    );
    await page.fill("#age", "70");
    await expectErrors(page).toEqual([]);
    expect(await page.locator("[aria-invalid], [aria-describedby]").count()).toBe(0);
  });

  test("a submit shows every error in the schema's own words, and focuses the first", async () => {
    const { Profile, submitted } = profileForm(SCHEMAS[library]);
    const { page } = await show(Profile, { transport });
    await page.fill("#name", "Ada");
    await page.click("#save");
    await expectErrors(page).toEqual(["Too short.", "Enter a city."]);
    await expect.poll(() => page.evaluate(() => document.activeElement.id)).toBe("password");
    expect(submitted).toEqual([]);
  });
});

test.each([
  ["a date", "#born", "12", "websocket"],
  ["a number", "#age", "2e", "http"],
])(
  "%s that is half typed stops the submit, and does not pass as empty",
  async (_, field, keys, transport) => {
    const { Profile, submitted } = profileForm(SCHEMAS.zod);
    const { page } = await show(Profile, { transport });
    await fillRequired(page);
    await page.locator(field).pressSequentially(keys);
    await page.keyboard.press("Enter");
    const complaint = await page.$eval(field, ({ validationMessage }) => validationMessage);
    await expectErrors(page).toEqual([complaint]);
    await page.click("#save");
    await expect.poll(() => page.locator(`${field}:focus`).count()).toBe(1);
    await atRest(page);
    expect(submitted).toEqual([]);
    expect(await page.$eval(field, ({ validity }) => validity.badInput)).toBe(true);
    for (const _ of keys) await page.keyboard.press("Backspace");
    await page.click("#save");
    await expect.poll(() => submitted).toHaveLength(1);
  },
);

test("pasted line ends of any system arrive as the field shows them, and composed text stays whole", async () => {
  const { Profile, submitted } = profileForm(SCHEMAS.valibot);
  const context = await newContext({ permissions: ["clipboard-read", "clipboard-write"] });
  const { page } = await show(Profile, { context });
  await fillRequired(page);
  await page.evaluate(() => navigator.clipboard.writeText("a\r\nb\n\tहिन्दी e\u0301\u2028 🇯🇵\r\n"));
  await page.press("#bio", "ControlOrMeta+v");
  const devTools = await context.newCDPSession(page);
  await devTools.send("Input.imeSetComposition", { text: "にほ", selectionStart: 2, selectionEnd: 2 });
  await atRest(page);
  await devTools.send("Input.insertText", { text: "日本" });
  await page.click("#save");
  const bio = "a\nb\n\tहिन्दी e\u0301\u2028 🇯🇵\n日本";
  await expect.poll(() => submitted).toMatchObject([{ bio }]);
  expect(await page.inputValue("#bio")).toBe(bio);
});

test("the server's own error holds until its field is edited", async () => {
  const { Profile } = profileForm(SCHEMAS.zod, (form) => form.setError("name", "Taken."));
  const { page } = await show(Profile);
  await fillRequired(page);
  await page.click("#save");
  await expectErrors(page).toEqual(["Taken."]);
  await page.fill("#age", "7");
  await page.focus("#zip");
  await expectErrors(page).toEqual(["Taken.", "Too young."]);
  await page.fill("#name", "Grace");
  await expectErrors(page).toEqual(["Too young."]);
});

test.each(["#save", "#undo"])(
  "a reset through %s clears the fields, the password and the errors",
  async (button) => {
    const { page } = await show(profileForm(SCHEMAS.zod, (form) => form.reset()).Profile);
    await page.fill("#age", button === "#undo" ? "7" : "70");
    await fillRequired(page);
    await page.check("#day2");
    await expectText(page, "#dirty").toBe("true");
    await page.click(button);
    await expectText(page, "#dirty").toBe("false");
    for (const id of ["#name", "#password", "#age"]) await expectValue(page, id).toBe("");
    await atRest(page);
    expect(await page.isChecked("#day2")).toBe(false);
    await expectErrors(page).toEqual([]);
  },
);

test("text typed after Enter stays, and does not bring back what the submit cleared", async () => {
  const { Profile, submitted } = profileForm(SCHEMAS.zod, (form) => form.reset());
  const proxy = await startProxy((await serve(Profile)).port);
  const page = await open(proxy.url);
  await fillRequired(page);
  await atRest(page);
  proxy.hold("down");
  await page.press("#city", "Enter");
  await page.fill("#bio", "next");
  proxy.release("down");
  await atRest(page);
  expect(submitted).toHaveLength(1);
  expect([await page.inputValue("#name"), await page.inputValue("#bio")]).toEqual(["", "next"]);
});

test("a half-filled form goes on in another process", async () => {
  const { Profile, submitted } = profileForm(SCHEMAS.zod);
  const [first, second] = [await serve(Profile), await serve(Profile)];
  const proxy = await startProxy(first.port);
  const page = await open(proxy.url);
  await page.fill("#age", "7");
  await fillRequired(page);
  await expectErrors(page).toEqual(["Too young."]);
  await atRest(page);
  proxy.targetPort = second.port;
  proxy.cut();
  await expect.poll(() => second.app.environment.registry.size).toBe(1);
  await atRest(page);
  await expectErrors(page).toEqual(["Too young."]);
  await page.fill("#age", "70");
  await page.click("#save");
  await expect.poll(() => submitted).toMatchObject([{ name: "Ada", password: "open sesame", age: 70 }]);
});

test("rows can be added and removed, in a child component too", async () => {
  const submitted = [];
  const Order = z.object({
    rows: z.array(z.object({ item: z.string().min(1, "Name it."), count: z.number() })),
  });
  const Row = ({ form, index }) => (
    <p>
      <input id={`item${index}`} {...form.input(`rows.${index}.item`)} />
      <input id={`count${index}`} {...form.input(`rows.${index}.count`, { type: "number" })} />
      {form.message(`rows.${index}.item`)}
    </p>
  );
  class Cart extends Component {
    form = formState(Order, {
      initial: { rows: [{ item: "tea", count: 1 }] },
      onSubmit: (values) => submitted.push(values),
    });
    render() {
      const { form } = this;
      const { rows } = form.values;
      return (
        <form {...form.props()}>
          {[...rows.keys()].map((index) => (
            <Row key={index} form={form} index={index} />
          ))}
          <button
            id="add"
            type="button"
            onclick={() => form.setValue("rows", [...form.values.rows, { count: 1 }])}
          />
          <button id="shift" type="button" onclick={() => form.setValue("rows", form.values.rows.slice(1))} />
          <button id="save" />
        </form>
      );
    }
  }
  const { page } = await show(Cart, { transport: "http" });
  await page.click("#add");
  await page.fill("#count1", "3");
  await page.click("#save");
  await expectErrors(page).toEqual(["Name it."]);
  await page.fill("#item1", "milk");
  await page.click("#shift");
  await expectValue(page, "#item0").toBe("milk");
  await page.click("#save");
  await expect.poll(() => submitted).toEqual([{ rows: [{ item: "milk", count: 3 }] }]);
});

test("a password that is shown as text keeps its characters, and stays out of the token", async () => {
  class Login extends Component {
    isShown = localState(false);
    form = formState(z.object({ password: z.string() }));
    render() {
      return (
        <form {...this.form.props()}>
          <input {...this.form.input("password", { type: this.isShown ? "text" : "password" })} />
          <button type="button" onclick={() => (this.isShown = true)} />
        </form>
      );
    }
  }
  const { page } = await show(Login);
  await page.fill("input", "open");
  await page.click("button");
  await page.locator("[type=text]").press("End");
  await page.keyboard.type(" sesame");
  await atRest(page);
  expect(await page.inputValue("input")).toBe("open sesame");
  expect(JSON.stringify(await stateIn(page))).not.toMatch(/open|sesame/);
});
