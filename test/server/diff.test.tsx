import fc from "fast-check";
import { Fragment, h } from "rxxxt";
import { expect, test } from "vitest";
import { diff } from "../../server/view/diff.js";
import { normalizeChild } from "../../server/view/element.js";
import { findHandler } from "../../server/view/find-handler.js";
import { toHtml } from "../../server/view/html.js";
import { View } from "../../server/view/tape.js";
import { INSERT, MOVE, REMOVE, SET_ATTRIBUTE, SET_TEXT } from "../../shared/protocol.js";

function show(view, child) {
  Object.assign(view, { next: normalizeChild(child), isStale: true });
  return diff(view).ops;
}

function viewOf(child) {
  const view = new View("someview");
  show(view, child);
  return view;
}

const list = (keys) => (
  <ul>
    {[...keys].map((key) => (
      <li key={key}>{key}</li>
    ))}
  </ul>
);

test.each([
  ["nothing", list("abc"), list("abc"), []],
  [
    "a text",
    <p>
      a<b>1</b>
    </p>,
    <p>
      a<b>2</b>
    </p>,
    [[SET_TEXT, [0, 1, 0], "2"]],
  ],
  [
    "attributes",
    <p id="a" title="t" />,
    <p id="b" lang="en" />,
    [
      [SET_ATTRIBUTE, [0], "title", null],
      [SET_ATTRIBUTE, [0], "id", "b"],
      [SET_ATTRIBUTE, [0], "lang", "en"],
    ],
  ],
  [
    "a banner",
    <p>
      {null}
      <b />
    </p>,
    <p>
      <i />
      <b />
    </p>,
    [[INSERT, [0, 0], "<i></i>"]],
  ],
  ["neighbours that go", list("abcd"), list("ad"), [[REMOVE, [0, 1], 2]]],
  ["the last row first", list("abcd"), list("dabc"), [[MOVE, [0, 3], 1, 0]]],
])("the operations for %s", (_, before, after, operations) => {
  expect(show(viewOf(before), after)).toEqual(operations);
});

const addressesIn = (view) =>
  [...toHtml(view).html.matchAll(/data-on-click="([\w-]+)/g)].map(([, address]) => address);

test("a row that looks the same still gets its new closure, and other code another address", () => {
  const rows = (round) => [1, 2].map((key) => <a key={key} onclick={() => [round, key]} />);
  const view = viewOf(rows(1));
  const [, second] = addressesIn(view);
  expect(show(view, rows(2))).toEqual([]);
  expect(findHandler(view, second).handler()).toEqual([2, 2]);

  expect(
    show(
      view,
      [1, 2].map((key) => <a key={key} onclick={() => "other"} />),
    ),
  ).toHaveLength(2);
  expect(findHandler(view, second)).toBeUndefined();
});

test("after any run of renders, the tape is that of the last one", () => {
  const handler = () => {};
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, "a", "b"),
      fc
        .tuple(
          fc.constantFrom("p", "p", Fragment),
          fc.constantFrom({}, {}, { id: "a" }, { id: "b", onclick: handler }, { "data-ignore": true }),
          fc.array(tie("tree"), { maxLength: 3 }),
        )
        .map(([type, props, children]) => h(type, props, ...children)),
      fc
        .uniqueArray(fc.tuple(fc.nat(24), tie("tree")), {
          selector: ([key]) => key,
          maxLength: 20,
          size: "max",
        })
        .map((rows) => rows.map(([key, child]) => h("li", { key }, child))),
    ),
  }));
  fc.assert(
    fc.property(fc.array(tree, { minLength: 2, maxLength: 4 }), (trees) => {
      const view = new View("someview");
      for (const child of trees) {
        show(view, child);
        expect(toHtml(view)).toEqual(toHtml(viewOf(child)));
        expect(view.tape).toHaveLength(viewOf(child).tape.length);
      }
      expect(show(view, trees.at(-1))).toEqual([]);
    }),
    { seed: 7, numRuns: 150 },
  );
});
