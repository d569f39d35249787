import { Component, createStore, eventHandler, localState, Router, shared } from "rxxxt";
import { expect, test } from "vitest";
import { serve } from "../support/serve.js";
import { WirePage } from "../support/wire.js";

async function connect(url, headers) {
  const page = await WirePage.load(url, headers);
  await page.connect();
  return page;
}

test.each([
  ["a plain", (render) => render],
  ["an async", (render) => async (props) => render(await props)],
])("%s component renders once for all pages with equal props, and follows its store", async (_, wrap) => {
  const store = createStore("scores", { a: 0, b: 0 });
  const renders = [];
  const Score = shared(
    wrap(({ filter }) => {
      renders.push(filter.team);
      return <p>{store.state[filter.team]}</p>;
    }),
  );
  const { url } = await serve(
    new Router().add("/{team}", ({ params }) => <Score filter={{ team: params.team }} />),
  );
  const pages = [];
  for (const team of "aaab") pages.push(await connect(`${url}/${team}`));
  expect(renders).toEqual(["a", "b"]);

  const patches = pages.slice(0, 3).map((page) => page.next(({ ops }) => ops));
  store.state.a = 7;
  expect((await Promise.all(patches)).map(({ ops }) => ops[0][2])).toEqual(["7", "7", "7"]);
  expect(renders).toEqual(["a", "b", "a"]);
});

test("the output is dropped with the last page that shows it", async () => {
  let renders = 0;
  const Clock = shared(() => <p>{++renders}</p>);
  const { url } = await serve(Clock, { limits: { parkedSessions: 0 } });
  const page = await connect(url);
  const shown = `<p>${renders}</p>`;
  const html = async () => (await WirePage.load(url)).html;
  expect(await html()).toContain(shown);
  page.socket.close(1000);
  await expect.poll(html).not.toContain(shown);
});

test("handlers get the context of the page that sent the event", async () => {
  const seen = [];
  const Buttons = shared(() => (
    <>
      <a id="plain" onclick={(_, context) => seen.push(context.getHeader("x-user"))} />
      <a id="options" onclick={eventHandler((_, context) => seen.push(context.getHeader("x-user")))} />
    </>
  ));
  const { url } = await serve(() => [
    <Buttons />,
    <a id="own" onclick={(...given) => seen.push(given.length)} />,
  ]);
  const [ann, bob] = [await connect(url, { "x-user": "ann" }), await connect(url, { "x-user": "bob" })];
  await bob.fire(bob.event("plain"));
  await ann.fire(ann.event("options"));
  await ann.fire(ann.event("own"));
  expect(seen).toEqual(["bob", "ann", 1]);
});

test("neither a handler nor a child can change the props that all pages share", async () => {
  const writes = [
    ({ list }) => list.push("secret"),
    ({ user }) => (user.name = "secret"),
    ({ tags }) => tags.add("secret"),
    ({ byId }) => byId.get(1).unshift("secret"),
    ({ at }) => at.setTime(5),
  ];
  const show = ({ list, user, tags, byId, at }) =>
    [list, user.name, [...tags], byId.get(1), Number(at)].join();
  const Child = ({ cart }) => [<a id="child" onclick={() => writes[0](cart)} />, <p>{show(cart)}</p>];
  const Cart = shared(({ cart }) => [
    writes.map((write, at) => <a key={at} id={`write${at}`} onclick={() => write(cart)} />),
    <Child key="child" cart={cart} />,
  ]);
  class Page extends Component {
    cart = localState({
      list: [],
      user: { name: "" },
      tags: new Set(),
      byId: new Map([[1, []]]),
      at: new Date(0),
    });

    render() {
      return <Cart cart={this.cart} />;
    }
  }
  const errors = [];
  const { url } = await serve(Page, { onError: ({ message }) => void errors.push(message) });
  const page = await connect(url);
  for (const id of ["child", ...writes.map((_, at) => `write${at}`)]) await page.fire(page.event(id));
  expect(errors).toEqual(Array(6).fill(expect.stringContaining("props of a shared() component")));
  expect((await WirePage.load(url)).html).toContain("<p>,,,,0</p>");
});

const TAG = Symbol();
const twins = () => [{ name: "x" }, { name: "x" }];
const store = createStore("parts", { rows: [{ name: "a" }, { name: "b" }] });

/** Each case makes the props for page 0 or 1, and shows which page that was. The last item tells whether it is shared. */
test.each([
  [
    "the same object twice",
    (at, rows = twins()) => ({ rows, row: rows[at] }),
    ({ rows, row }) => rows.indexOf(row),
    true,
  ],
  [
    "a Set of rows",
    (at, rows = twins()) => ({ rows, set: new Set([rows[at]]) }),
    ({ rows, set }) => rows.findIndex((row) => set.has(row)),
    true,
  ],
  [
    "a Map by row",
    (at, rows = twins()) => ({ map: new Map([[rows[0], at]]), rows }),
    ({ rows, map }) => map.get(rows[0]),
    true,
  ],
  [
    "the same Date twice",
    (at, days = [new Date(0), new Date(0)]) => ({ days, day: days[at] }),
    ({ days, day }) => days.indexOf(day),
    true,
  ],
  [
    "a cycle",
    (at, node = { at }) => ({ node: Object.assign(node, { self: node }) }),
    ({ node }) => node.self === node && node.at,
    true,
  ],
  [
    "a part of a store",
    (at) => ({ of: { row: store.state.rows[at] } }),
    ({ of }) => store.state.rows.indexOf(of.row),
    true,
  ],
  [
    "an array's property",
    (at) => ({ rows: Object.assign([], { total: at }) }),
    ({ rows }) => rows.total,
    false,
  ],
  ["a hole", (at) => ({ rows: at ? [undefined] : Array(1) }), ({ rows }) => Object.keys(rows).length, false],
  ["a symbol key", (at) => ({ row: { [TAG]: at } }), ({ row }) => row[TAG], false],
  [
    "a hidden key",
    (at) => ({ row: Object.defineProperty({}, "at", { value: at }) }),
    ({ row }) => row.at,
    false,
  ],
  [
    "a function that knows the rows",
    (at, rows = twins()) => ({ rows, isOn: (row) => row === rows[at] }),
    ({ rows, isOn }) => rows.findIndex(isOn),
    false,
  ],
])("props with %s give the same output as without shared()", async (_, propsFor, show, isShared) => {
  const rendered = new Set();
  const Shown = shared((props) => {
    rendered.add(props);
    return <p>{show(props)}</p>;
  });
  const { url } = await serve(() => [0, 1, 0].map((at) => <Shown {...propsFor(at)} />));
  expect((await WirePage.load(url)).html).toContain("<p>0</p><p>1</p><p>0</p>");
  if (isShared) expect(rendered.size).toBe(2);
});

test("with a function among the props, a page acts on its own data, and sees the change", async () => {
  const add = (list) => list.push("x");
  const List = shared(({ list, onAdd }) => (
    <a id="add" onclick={() => onAdd(list)}>
      {list.length}
    </a>
  ));
  class Page extends Component {
    list = localState([]);

    render() {
      return <List list={this.list} onAdd={add} />;
    }
  }
  const { url } = await serve(Page);
  for (const page of [await connect(url), await connect(url)])
    expect((await page.fire(page.event("add"))).ops[0][2]).toBe("1");
});

test("what cannot be shared is refused", () => {
  expect(() => shared(class List extends Component {})).toThrow("List is a class");
  expect(() => shared((_props, context) => context.path)).toThrow("takes a context");
  expect(() => shared(undefined)).toThrow("takes a function component");
});
