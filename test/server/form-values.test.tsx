import fc from "fast-check";
import { Component, formState, JWTStateResolver, localState } from "rxxxt";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { ValueSealer } from "../../server/token/value-sealer.js";
import { live } from "../support/live-page.js";

const Anything = z.looseObject({});

/** A live form. `form()` is that of the latest render, since a rebuild makes a new one. */
async function liveForm(render, { schema = Anything, initial, onInit, onSubmit, ...options } = {}) {
  const saves = [];
  let form;
  class Editor extends Component {
    form = formState(schema, {
      initial,
      onSubmit(values, { changed }) {
        saves.push({ values, changed });
        onSubmit?.(values);
      },
    });
    onInit() {
      if (!this.context.resumed) onInit?.(this.form);
    }
    render() {
      form = this.form;
      return (
        <form id="form" {...form.props()}>
          {render(form)}
        </form>
      );
    }
  }
  const { page } = await live(Editor, options);
  const send = (type, query, params) => {
    // A browser sends each param that the form asks for, and this one shows that it has seen a discard.
    const [proof] = /discards\d+/.exec(page.html) ?? [];
    const all = proof ? { ...params, [proof]: type } : params;
    return page.trigger("form", type, { form: [...new URLSearchParams(query)], params: all });
  };
  return {
    page,
    saves,
    form: () => form,
    type: (name, text, fieldKey) => send("input", { [name]: text }, { name, fieldKey }),
    save: () => send("submit", "", { edited: [] }),
  };
}

const inputs =
  (...names) =>
  (form) =>
    names.map((name) => <input key={name} {...form.input(name)} />);

const itemRows = (form) =>
  form.list("rows").rows.map((row) => <input key={row.key} {...row.input("item")} />);

test("the values of a reset are not readable in the token, and are whole after a rebuild", async () => {
  const row = { host: "smtp", password: "STORED", ownerHash: "UNRENDERED" };
  const { page, save, saves } = await liveForm(inputs("host", "password"), {
    onInit: (form) => form.reset(row),
  });
  expect(JSON.stringify(page.state)).not.toMatch(/STORED|UNRENDERED|ownerHash/);
  await page.rebuild();
  await save();
  expect(saves[0].values).toMatchObject({ host: "smtp", ownerHash: "UNRENDERED" });
});

test("groups, rows and passwords from setValue are not readable in the token", async () => {
  const rows = ["a", "b"].map((item) => ({ item, cost: `UNRENDERED ${item}` }));
  const initial = { owner: { name: "Ada", hash: "UNRENDERED" }, rows };
  const { page, form } = await liveForm(itemRows, { initial });
  form().setValue("owner", { ...form().values.owner, name: "Grace" });
  form().setValue("rows", [
    form().values.rows[1],
    { ...form().values.rows[0], item: "c" },
    { ...rows[0], n: 1 },
  ]);
  form().setValue("password", "UNRENDERED");
  await page.content();
  expect(JSON.stringify(page.state)).not.toMatch(/UNRENDERED|cost|hash/);
  await page.rebuild();
  expect(form().values).toEqual({
    owner: { name: "Grace", hash: "UNRENDERED" },
    rows: [rows[1], { ...rows[0], item: "c" }, { ...rows[0], n: 1 }],
    password: "UNRENDERED",
  });
});

test("a sealed value outlives a rotation of the secret", () => {
  const [old, current] = ["o".repeat(32), "c".repeat(32)];
  const sealed = new ValueSealer(old).seal("text");
  expect(() => new ValueSealer(current).open(sealed)).toThrow(/no longer has/);
  expect(new ValueSealer(current).open(new ValueSealer([current, old]).reseal(sealed))).toBe("text");
});

test.each([
  [z.number().nullable(), null, { x: null }],
  [z.string().optional(), null, {}],
  [z.email().optional(), "", {}],
  [z.coerce.number().optional(), null, {}],
  [z.string(), "", { x: "" }],
])("an untouched empty value is kept if the schema takes it: %#", async (x, given, values) => {
  const { save, saves } = await liveForm(inputs("x"), { schema: z.object({ x }), initial: { x: given } });
  await save();
  expect(saves).toStrictEqual([{ values, changed: [] }]);
});

test("a field that was changed back, or was saved, follows the initial values again", async () => {
  const row = { title: "Bug", owner: null };
  const { type, save, saves } = await liveForm(inputs("title", "owner"), {
    initial: () => row,
    onSubmit: (values) => Object.assign(row, values),
  });
  await type("owner", "me");
  await type("owner", "");
  await type("title", "Mine");
  await save();
  Object.assign(row, { title: "Theirs", owner: "bob" });
  await save();
  expect(saves).toEqual([
    { values: { title: "Mine", owner: null }, changed: ["title"] },
    { values: { title: "Theirs", owner: "bob" }, changed: [] },
  ]);
});

test("rearranged rows follow another user's edits, and a save of them adds no row twice", async () => {
  const order = { rows: ["a", "b"].map((item) => ({ item, count: 1 })) };
  const { form, type, save, page } = await liveForm(itemRows, {
    initial: () => order,
    onSubmit: ({ rows }) => (order.rows = rows.map((row, id) => ({ ...row, id }))),
  });
  form().list("rows").move(0, 1);
  form().list("rows").append({});
  await type("rows.2.item", "c");
  order.rows[0].count = 5;
  await page.rebuild();
  const rows = [{ item: "b", count: 1 }, { item: "a", count: 5 }, { item: "c" }];
  await save();
  expect(order.rows).toMatchObject(rows);
  order.rows[2].count = 7;
  expect([form().values, form().isDirty]).toEqual([order, false]);
});

test("an edit of a row that has gone reaches no other row, and a control past the end adds one", async () => {
  const { form, type } = await liveForm(inputs("rows.0.item", "rows.1.item"), {
    initial: { rows: [{ item: "a" }, { item: "b" }] },
  });
  const [first] = form().list("rows").rows;
  first.remove();
  first.remove();
  await type("rows.0.item", "late");
  await type("rows.1.item", "c", "rows.2.item");
  expect(form().values).toEqual({ rows: [{ item: "b" }, { item: "c" }] });
  expect(() => form().list("rows").insert(3, {})).toThrow(/insert\(\) on the list "rows" .* from 0 to 2/);
  expect(() => form().list("rows.0.item")).toThrow(/no list/);
});

test("a component in a row without a key has the state key that it has outside a form", async () => {
  class Note extends Component {
    text = localState("");
    render = () => null;
  }
  const keysWith = async (props) => {
    const rows = (form) => (
      <>
        {[0, 1].map((index) => (
          <p>
            <input {...props(form, index)} />
            <Note />
          </p>
        ))}
        {[0, 1].map((index) => (
          <p key={index}>
            <input {...props(form, index)} />
            <Note />
          </p>
        ))}
      </>
    );
    const { page } = await liveForm(rows, { initial: { rows: [{}, {}] } });
    return Object.keys(page.state).filter((key) => key.endsWith(".text"));
  };
  const keys = await keysWith(() => ({}));
  expect(keys).toHaveLength(4);
  expect(await keysWith((form, index) => form.input(`rows.${index}.item`))).toEqual(keys);
});

test("a control of the app's own sets its field, which is then validated", async () => {
  const Picker = ({ field }) => (
    <button id="pick" type="button" onclick={() => field.set((field.value ?? 0) + 1)}>
      {field.error ?? field.value}
    </button>
  );
  const { page, save, saves } = await liveForm((form) => <Picker field={form.field("stars")} />, {
    schema: z.object({ stars: z.number().min(2, "More.") }),
  });
  await page.click("pick");
  await page.expectText("pick").toBe("More.");
  await page.click("pick");
  await page.expectText("pick").toBe("2");
  await save();
  expect(saves).toEqual([{ values: { stars: 2 }, changed: ["stars"] }]);
});

test("the state of a form with rows, as the first release stored it, goes on", async () => {
  const stored = {
    resets: 1,
    base: { title: "Order", rows: [{ item: "a" }] },
    changes: [
      ["rows", [{ item: "b" }, { item: "c" }, {}]],
      ["rows.1.item", "typed"],
    ],
    touched: ["rows.2.item"],
    errors: [["rows.2.item", "Name it."]],
  };
  class OldTokens extends JWTStateResolver {
    async resolve(...given) {
      const state = await super.resolve(...given);
      const key = Object.keys(state).find((name) => name.endsWith(".form.form"));
      return { [key]: JSON.stringify(stored) };
    }
  }
  const { page, form } = await liveForm(itemRows, {
    stateResolver: new OldTokens({ secret: "s".repeat(32) }),
  });
  await page.rebuild();
  form().setValue("rows", form().values.rows.slice(1));
  expect(form().values).toEqual({ title: "Order", rows: [{ item: "typed" }, {}] });
  expect(form().error("rows.1.item")).toBe("Name it.");
});

test("ticking a box does not reveal the initial values that have no box", async () => {
  const { page, form, type } = await liveForm((form) => <input {...form.checkbox("roles", "editor")} />, {
    initial: { roles: ["UNRENDERED"] },
  });
  await type("roles", "editor");
  expect(form().values).toEqual({ roles: ["UNRENDERED", "editor"] });
  expect(JSON.stringify(page.state)).not.toContain("UNRENDERED");
});

test("a keystroke reads each row a fixed number of times, with a component for each row too", async () => {
  const Row = ({ row }) => <input {...row.input("item")} />;
  const readsOfRows = async (length) => {
    const render = (form) => form.list("rows").rows.map((row) => <Row key={row.key} row={row} />);
    const initial = () => ({ rows: Array.from({ length }, (_, index) => ({ item: `${index}` })) });
    const { type } = await liveForm(render, { initial });
    const fingerprint = vi.spyOn(ValueSealer.prototype, "fingerprint").mockClear();
    await type("rows.0.item", "x");
    return fingerprint.mock.calls.length;
  };
  const few = await readsOfRows(4);
  expect(few).toBeGreaterThan(0);
  expect(await readsOfRows(40)).toBe(10 * few);
});

test("any changes of nested lists give what they give in plain arrays, and each row keeps its key and error", async () => {
  const initial = () => ({
    rows: ["a", "a", "b"].map((item) => ({ item, tags: [{ item: "t" }, { item: "t" }] })),
  });
  const render = (form) =>
    form.list("rows").rows.map((row) => (
      <p key={row.key}>
        {row.list("tags").rows.map((tag) => (
          <input key={tag.key} {...tag.input("item")} />
        ))}
      </p>
    ));
  const { form } = await liveForm(render, { initial });
  const step = fc.record({
    kind: fc.constantFrom("insert", "remove", "move", "edit"),
    isNested: fc.boolean(),
    usesSetValue: fc.boolean(),
    numbers: fc.tuple(fc.nat(9), fc.nat(9), fc.nat(9)),
  });
  const property = fc.property(fc.array(step, { maxLength: 12 }), (steps) => {
    form().reset();
    const expected = initial();
    const keys = new Map();
    const check = (list, rows) => {
      for (const [index, row] of list.rows.entries()) {
        if (!keys.has(rows[index])) {
          expect([...keys.values()]).not.toContain(row.key);
          keys.set(rows[index], row.key);
          row.setError("note", row.key);
        }
        expect([row.key, row.error("note")]).toEqual([keys.get(rows[index]), row.key]);
        if (rows[index].tags) check(row.list("tags"), rows[index].tags);
      }
    };
    check(form().list("rows"), expected.rows);
    for (const { kind, isNested, usesSetValue, numbers } of steps) {
      const outer = isNested && expected.rows.length > 0 ? numbers[0] % expected.rows.length : undefined;
      const listIn = ({ rows }) => (outer === undefined ? rows : rows[outer].tags);
      const name = outer === undefined ? "rows" : `rows.${outer}.tags`;
      const { length } = listIn(expected);
      if (length === 0 && kind !== "insert") continue;
      const [, from, to] = numbers.map((number) => number % Math.max(length, 1));
      const fresh = () => (outer === undefined ? { item: "a", tags: [{ item: "t" }] } : { item: "t" });
      const apply = (rows) => {
        if (kind === "edit") rows[from].item = `${to}`;
        else if (kind === "insert") rows.splice(from, 0, fresh());
        else if (kind === "remove") rows.splice(from, 1);
        else rows.splice(to, 0, ...rows.splice(from, 1));
        return rows;
      };
      const list = form().list(name);
      if (usesSetValue) form().setValue(name, apply(listIn(form().values)));
      else if (kind === "edit") list.rows[from].setValue("item", `${to}`);
      else if (kind === "insert") list.insert(from, fresh());
      else if (kind === "remove") list.rows[from].remove();
      else list.move(from, to);
      apply(listIn(expected));
      expect(form().values).toEqual(expected);
      check(form().list("rows"), expected.rows);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test("fields and rows that were saved as the schema's output follow the initial values again", async () => {
  const text = z.string().trim();
  const record = { title: "a", rows: [{ item: "apple" }] };
  const { form, type, save, saves } = await liveForm((form) => [inputs("title")(form), itemRows(form)], {
    schema: z.object({ title: text, rows: z.array(z.object({ item: text })) }),
    initial: () => record,
    onSubmit: (values) => Object.assign(record, structuredClone(values)),
  });
  form().list("rows").append({ item: " bread" });
  await type("title", "mine ");
  await type("rows.0.item", "apples ");
  await save();
  expect(form().isDirty).toBe(false);
  const theirs = { title: "theirs", rows: [{ item: "figs" }, { item: "bread" }] };
  Object.assign(record, theirs);
  await save();
  expect(saves[1]).toEqual({ values: theirs, changed: [] });
});

test("a save keeps a change that the initial values do not reflect", async () => {
  const { form, type, save } = await liveForm(inputs("title", "extra"), {
    schema: z.object({ title: z.string().trim() }),
    initial: { title: "a" },
  });
  await type("title", "mine ");
  await type("extra", "not in the schema");
  await save();
  expect(form().values).toEqual({ title: "mine ", extra: "not in the schema" });
});

test("a draft is neither shown in nor saved to a record with another id", async () => {
  let record = { id: "UNRENDERED", name: "Bo" };
  const { page, form, type, save, saves } = await liveForm(inputs("name"), { initial: () => record });
  await type("name", "Bob");
  expect(JSON.stringify(page.state)).not.toMatch(/UNRENDERED/);
  await page.rebuild();
  expect(form().values.name).toBe("Bob");
  record = { id: 1, name: "Ada" };
  await page.rebuild();
  expect(await page.content()).toContain('value="Ada"');
  await save();
  await type("name", "Ada L");
  await save();
  expect(saves).toEqual([
    { values: record, changed: [] },
    { values: { id: 1, name: "Ada L" }, changed: ["name"] },
  ]);
});

test("a draft stays when its record gets its first id, or when initial makes up a new id each time", async () => {
  let calls = 0;
  const record = {};
  for (const initial of [() => record, () => ({ id: ++calls })]) {
    const { type, save, saves } = await liveForm(inputs("name"), { initial });
    await type("name", "Bob");
    record.id = 1;
    await save();
    expect(saves[0].values.name).toBe("Bob");
  }
});
