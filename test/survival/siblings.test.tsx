import { decodeJwt } from "jose";
import { Component, EncryptedStateResolver, h, localState, memo, StoredStateResolver } from "rxxxt";
import { describe, expect, test } from "vitest";
import { SECRET, serve } from "../support/serve.js";
import { WirePage } from "../support/wire.js";

class Counter extends Component {
  count = localState(0);
  render() {
    const { name = "plain" } = this.props;
    return <button id={name} onclick={() => this.count++}>{`${name}=${this.count};`}</button>;
  }
}

const Card = ({ name }) => (
  <div>
    <Counter key="only" name={name} />
  </div>
);

/** Each list of names gives a component with other source code, as a release would. "hr" is an element. */
function release(names, Item = Counter) {
  const children = names.split(" ").map((name) => {
    if (name === "hr") return 'h("hr")';
    return name === "plain" ? "h(Item)" : `h(Item, { name: "${name}" })`;
  });
  return new Function("h", "Item", `return function Page() { return h("main", null, ${children}); }`)(
    h,
    Item,
  );
}

/** Clicks a once and b twice, and returns what the next release shows. */
async function countsAfter(old, next, { clicks = "a b b", options = {}, nextOptions = {} } = {}) {
  const page = await WirePage.load((await serve(old, options)).url);
  for (const id of clicks.split(" ")) await page.post([page.event(id)]);
  page.url = (await serve(next, { ...options, ...nextOptions })).url;
  const counts = async () =>
    (await page.post([], { digest: undefined })).text.match(/\w+=\d+(?=;)/g).join(" ");
  const first = await counts();
  // The new token must hold the state at its new places.
  expect(await counts()).toBe(first);
  return first;
}

describe.each(Object.entries({ Counter, Card }))("siblings of the type %s", (_, Item) => {
  test.each([
    ["a b", "a=1 b=2"],
    ["c a b", "c=0 a=1 b=2"],
    ["a c b", "a=1 c=0 b=2"],
    ["b", "b=2"],
    ["b a", "b=2 a=1"],
    ["b c", "b=2 c=0"],
    ["hr a b", "a=1 b=2"],
    ["a renamed", "a=1 renamed=2"],
  ])("keep their own state when a b becomes %s", async (names, expected) => {
    expect(await countsAfter(release("a b", Item), release(names, Item))).toBe(expected);
  });
});

test.each([
  ["encrypted tokens", { options: { stateResolver: new EncryptedStateResolver({ secret: SECRET }) } }],
  ["stored state", { options: { stateResolver: new StoredStateResolver() } }],
  ["a new secret", { nextOptions: { secret: [`next ${SECRET}`, SECRET] } }],
])("state follows its component with %s", async (_, settings) => {
  expect(await countsAfter(release("a b"), release("c a b"), settings)).toBe("c=0 a=1 b=2");
});

test("migrate gets the fields of the component that had them", async () => {
  const migrate = (fields, { component }) => {
    if (component) fields.count *= 10;
  };
  const nextOptions = { version: 1, migrate };
  expect(await countsAfter(release("a b"), release("c b a"), { nextOptions })).toBe("c=0 b=20 a=10");
});

test("a component without props keeps its state, also under a memo parent", async () => {
  const [old, next] = [memo(release("plain")), memo(release("c plain"))];
  expect(await countsAfter(old, next, { clicks: "plain" })).toBe("c=0 plain=1");
});

test("under unchanged code, state stays at its place when the data changes", async () => {
  const pageOf = (names) => () => names.map((name) => h(Counter, { name }));
  const inPlace = (names) => () => h("main", null, ...pageOf(names)());
  expect(await countsAfter(inPlace(["a", "b"]), inPlace(["b", "a"]))).toBe("b=1 a=2");
});

test("the fingerprints are not in the state claim, and depend on the secret", async () => {
  const claimsWith = async (secret) =>
    decodeJwt((await WirePage.load((await serve(release("a"), { secret })).url)).token);
  const [one, other] = [await claimsWith(SECRET), await claimsWith(`other ${SECRET}`)];
  expect(Object.values(one.state)).toEqual([0]);
  expect(one.fp).not.toBe(other.fp);
});

test("the fingerprints follow a live page's props and components, as a rebuild would make them", async () => {
  class Page extends Component {
    step = localState(0);
    render() {
      const names = [["a"], ["b"], ["b", "c"], []][this.step];
      const next = h("button", { id: "next", onclick: () => this.step++ });
      return h("main", null, next, ...names.map((name) => h(Card, { name })));
    }
  }
  const { url } = await serve(Page);
  const [live, rebuilt] = [await WirePage.load(url), await WirePage.load(url)];
  await live.connect();
  const seen = new Set([decodeJwt(live.token).fp]);
  for (let step = 1; step <= 3; step++) {
    await live.fire(live.event("next"));
    await rebuilt.post([rebuilt.event("next")]);
    expect(decodeJwt(live.token).fp).toBe(decodeJwt(rebuilt.token).fp);
    seen.add(decodeJwt(live.token).fp);
  }
  expect(seen.size).toBe(4);
});
