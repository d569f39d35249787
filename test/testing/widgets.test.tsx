import { App, browserState, Component, h, localState, Portal, VirtualList } from "rxxxt";
import { expect, test } from "vitest";
import { firstLoadError, live } from "../support/live-page.js";
import { mount } from "../support/mount.js";

const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);

class Page extends Component {
  rows = localState(["a", "b", 3]);
  log = localState([]);
  isOpen = localState(false);
  sort = ({ key, from, to }) => {
    this.log.push(`${typeof key} ${from}>${to}`);
    this.rows.splice(to, 0, ...this.rows.splice(from, 1));
  };

  render() {
    return (
      <main data-scroll="end">
        <output id="log">{this.log.join()}</output>
        <ul id="rows" onsort={this.sort}>
          <li>Title</li>
          {this.rows.map((row) => (
            <li key={row} id={`row-${row}`} data-leave>
              {row}
            </li>
          ))}
        </ul>
        <button id="open" data-pending-disable onclick={() => (this.isOpen = true)} />
        <Portal>
          <dialog modal open={this.isOpen} onclose={() => (this.isOpen = false)}>
            <button id="delete" data-confirm="Sure?" onclick={() => this.rows.pop()} />
          </dialog>
        </Portal>
        <p id="more" onvisible={() => this.log.push("seen")} />
        <VirtualList id="list" count={1000} rowHeight={10} height={20}>
          {(from, to) => range(from, to).map((row) => <i key={row}>{row}</i>)}
        </VirtualList>
        <x-chart prop:points={[1, 2]} />
      </main>
    );
  }
}

test("the element features work on a test page", async () => {
  const answers = [false, true];
  const page = await mount(Page, { confirm: () => answers.shift() });
  for (const key of ["Space", "ArrowUp", "Space"]) await page.press("#row-3", key);
  await page.dispatch("#more", "visible");
  expect([page.text("#rows"), page.text("#log")]).toEqual(["Titlea3b", "number 2>1,seen"]);

  page.find("#list").scrollTop = 5000;
  await page.dispatch("#list", "scroll");
  await page.restart();
  expect(page.texts("i")).toEqual(range(498, 505).map(String));
  expect(page.find("x-chart").points).toEqual([1, 2]);

  await page.click("#open");
  await page.click("body > :modal #delete");
  await page.click("#delete");
  await page.press("#delete", "Escape");
  expect([page.text("#rows"), page.has(":modal"), page.has("#open:focus")]).toEqual(["Titlea3", false, true]);
});

test("a sort position and a scroll range from the browser are bounded", async () => {
  const { page } = await live(Page);
  const sort = (detail) => page.trigger("rows", "rx-sort", { detail });
  for (const detail of [null, { key: "z", to: 0 }, { key: "a", to: 0.5 }, { key: "a", to: 1, source: "x" }])
    await sort(detail);
  await sort({ key: "a", from: 99, to: 1e9 });
  await sort({ key: "a", to: -5 });
  await sort({ key: "a", to: 0, before: 3 });
  expect(await page.text("log")).toBe("string 0&gt;2,string 2&gt;0,string 0&gt;1");

  const rowsAfter = async (first) => {
    await page.trigger("list", "rx-range", { detail: { first, height: 1e6 } });
    return [...(await page.content()).matchAll(/<i>(\d+)/g)].map(([, row]) => Number(row));
  };
  expect(await rowsAfter(1e12)).toEqual(range(996, 1000));
  expect(await rowsAfter("5")).toEqual(range(996, 1000));
  expect(await rowsAfter(-1)).toEqual(range(0, 5));
});

test("a VirtualList sorts by the indexes of the whole list, also a row that is held out of its range", async () => {
  const rows = range(0, 10_000);
  const moves = [];
  const { page } = await live(() => (
    <VirtualList
      id="list"
      count={rows.length}
      rowHeight={400}
      onsort={({ key, from, to }) => moves.push([key, from, to])}
    >
      {(from, to) => (
        <>
          {rows.slice(from, to).map((row) => (
            <i key={row}>{row}</i>
          ))}
        </>
      )}
    </VirtualList>
  ));
  const rowsAfter = async (detail) => {
    await page.trigger("list", "rx-range", { detail });
    return [...(await page.content()).matchAll(/<i>(\d+)/g)].map(([, row]) => Number(row));
  };
  const sort = async (detail) =>
    page.fire({
      id: ++page.lastId,
      to: /data-on-rx-sort="([^"]+)/.exec(await page.content())[1],
      data: { detail },
    });
  // The held row is not quite where the browser last saw it.
  expect(await rowsAfter({ first: 50, height: 400, held: [7, 6] })).toEqual([7, 49, 50, 51, 52]);
  await sort({ key: 7, to: 0, before: 51 });
  expect(await rowsAfter({ first: 50, held: [90, 90] })).toEqual([49, 50, 51, 52, 90]);
  await sort({ key: 90, to: 0, before: 51 });
  await sort({ key: 50, to: 1e9 });
  await sort({ key: 7, to: 0 });
  expect(moves).toEqual([
    [7, 7, 50],
    [90, 90, 51],
    [50, 50, 9999],
  ]);
  for (const held of [[7, 90], [7, 1e9], [{}, 7], "77"])
    expect(await rowsAfter({ first: 50, held })).toEqual([49, 50, 51, 52]);
  expect(await rowsAfter({ first: 50, height: 1e9 })).toEqual(range(39, 73));
});

test("an app translates what a screen reader says about sorting", async () => {
  const sortNotices = { hint: "Espace", position: "{number} sur {count}", pickedUp: "Saisi : {position}" };
  const page = await mount(Page, { app: { browser: { sortNotices } } });
  await page.press("#row-b", "Space");
  expect([page.text("[aria-live]"), page.has("#row-b[aria-description=Espace]")]).toEqual([
    "Saisi : 2 sur 3",
    true,
  ]);
  expect(() => new App(Page, { browser: { sortNotices: { position: "{nombre}" } } })).toThrow(
    'The option "position" of App\'s browser.sortNotices must be a text with no placeholders but {number}, {count}.',
  );
});

const ui = browserState(
  "nested",
  { filter: { text: "a", tags: ["x"] }, user: null, width: 10 },
  { persist: true },
);

test("browser state has nested values, isNot and values in a style", async () => {
  const page = await mount(() => (
    <>
      <input value={ui.get("filter.text")} />
      <button
        id="set"
        onclick={[ui.set("filter.tags.1", "y"), ui.set("user.name", "Ada"), ui.set("width", 20)]}
      />
      <button id="reset" onclick={ui.set("filter", { tags: [], text: "" })} />
      <p
        hidden={ui.isNot("filter.text", "b")}
        style={{ color: "red", marginTop: ui.get("width"), zIndex: ui.get("width") }}
      >
        {ui.get("filter.tags")} {ui.get("user.name")}
      </p>
    </>
  ));
  const { style } = page.find("p");
  expect([page.find("p").hidden, style.marginTop]).toEqual([true, "10px"]);
  await page.fill("input", "b");
  await page.click("#set");
  expect([page.text("p:not([hidden])"), style.marginTop, style.zIndex, style.color]).toEqual([
    "x, y Ada",
    "20px",
    "20",
    "red",
  ]);
  await page.click("#reset");
  expect([page.value("input"), page.find("p").hidden]).toEqual(["", true]);
});

const nothing = () => {};

test.for([
  [() => ui.get("filter.txet"), 'has no key "filter.txet". It has: text, tags.'],
  [() => <p onclick={[nothing, nothing]} />, "and one handler"],
  [
    () => (
      <ul onsort={nothing}>
        {["a"].map((row) => (
          <li>{row}</li>
        ))}
      </ul>
    ),
    "each of its rows needs a key",
  ],
  [() => h("div", { "prop:x": 1 }), "only a custom element takes"],
  [() => <x-y prop:innerHTML="<b>" />, "prop:innerHTML of <x-y> cannot be set"],
  [() => <x-y prop:at={{ when: new Date() }} />, "JSON cannot hold"],
  [() => <Portal to={5} />, 'The option "to" of Portal'],
  [
    () => (
      <VirtualList count={-1} rowHeight={1} height={1}>
        {nothing}
      </VirtualList>
    ),
    'The option "count" of VirtualList',
  ],
])("a mistake is named: %#", async ([root, message]) =>
  expect(await firstLoadError(root)).toContain(message),
);
