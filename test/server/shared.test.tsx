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

test("handlers get the context of the page that sent the event, and no page's own data", async () => {
  const seen = [];
  const Buttons = shared(({ list }) => (
    <>
      <a id="plain" onclick={(_, context) => seen.push(context.getHeader("x-user"), list.push("x"))} />
      <a id="options" onclick={eventHandler((_, context) => seen.push(context.getHeader("x-user")))} />
    </>
  ));
  class Page extends Component {
    list = localState([]);

    render() {
      return (
        <>
          <Buttons list={this.list} />
          <a id="own" onclick={(...given) => seen.push(given.length, this.list.length)} />
        </>
      );
    }
  }
  const { url } = await serve(Page);
  const [ann, bob] = [await connect(url, { "x-user": "ann" }), await connect(url, { "x-user": "bob" })];
  await bob.fire(bob.event("plain"));
  await ann.fire(ann.event("options"));
  await ann.fire(ann.event("own"));
  expect(seen).toEqual(["bob", 1, "ann", 1, 0]);
});

test("what cannot be shared is refused", () => {
  expect(() => shared(class List extends Component {})).toThrow("List is a class");
  expect(() => shared((_props, context) => context.path)).toThrow("takes a context");
  expect(() => shared(undefined)).toThrow("takes a function component");
});
