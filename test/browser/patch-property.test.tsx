import fc from "fast-check";
import { Component, Fragment, h, memo, raw } from "rxxxt";
import { expect, test } from "vitest";
import { show } from "../support/browser.js";

const SEED = Number(process.env.SEED ?? 20261221);
const RUNS = Number(process.env.RUNS ?? 150);

// Few tags and keys, so that two trees have much in common.
const { children: trees } = fc.letrec((tie) => {
  const key = fc.constantFrom(undefined, undefined, "a", "b", "c", "1", 1, -1);
  const text = fc.constantFrom(
    "",
    "x",
    " ",
    'a <b> & "c"\r\n',
    "😀 then a text that is long enough to be patched in part",
    "😁 then a text that is long enough to be patched in parts",
  );
  return {
    children: fc.uniqueArray(tie("node"), { maxLength: 5, size: "max", selector: (node) => node?.key ?? {} }),
    node: fc.oneof(
      { maxDepth: 3, depthSize: "xlarge" },
      text,
      fc.constantFrom(
        null,
        false,
        { kind: "raw", html: "<i>one</i>two" },
        { kind: "raw", html: "<i>1</i><u></u>" },
        { kind: "raw", html: "" },
      ),
      {
        weight: 6,
        arbitrary: fc.record({
          kind: fc.constantFrom(
            "div",
            "div",
            "section",
            "fragment",
            "fragment",
            "list",
            "component",
            "component",
          ),
          key,
          title: fc.constantFrom(undefined, "", "t", "\"'<"),
          class: fc.constantFrom(undefined, "p", "p q"),
          handler: fc.constantFrom(undefined, 0, 1),
          children: tie("children"),
        }),
      },
    ),
  };
});

/** The same tree with its children shuffled, dropped and changed here and there. */
function vary(nodes, choices) {
  const varied = nodes.flatMap((node) => {
    const choice = choices.next().value % 10;
    if (choice === 0) return [];
    if (choice === 1) return [null, node];
    return node?.children
      ? { ...node, ...(choice === 2 && { title: "changed" }), children: vary(node.children, choices) }
      : node;
  });
  if (choices.next().value % 2 === 0) return varied;
  return varied
    .map((node) => [choices.next().value, node])
    .sort(([one], [other]) => one - other)
    .map(([, node]) => node);
}

const pairs = fc.oneof(
  fc.tuple(trees, trees),
  fc.tuple(trees, fc.infiniteStream(fc.nat(999))).map(([tree, choices]) => [tree, vary(tree, choices)]),
);

const HANDLERS = [() => "one", () => "other"];

/** What the page should show. A component's children reach it past its parent, so that it also renders alone. */
const contents = new Map();
const instances = new Map();

class Part extends Component {
  render() {
    const { path } = this.props;
    this.shown = JSON.stringify(ownPart(contents.get(path)));
    instances.set(path, this);
    return h(Fragment, null, ...elementsOf(contents.get(path), path), null, null);
  }
}
const MemoPart = memo(Part);

const ownPart = (nodes) =>
  nodes.map((node) =>
    node?.children ? { ...node, children: node.kind === "component" ? 0 : ownPart(node.children) } : node,
  );

/** Two nodes have the same path exactly if the one must be patched into the other. */
function pathOf(parent, node, index) {
  const key = node.kind === "list" ? undefined : node.key;
  return `${parent}/${key === undefined ? index : `${typeof key}${key}`}${node.kind === "list" ? "fragment" : node.kind}`;
}

function elementsOf(nodes, parent) {
  return nodes.map((node, index) => {
    if (!node?.kind) return node;
    if (node.kind === "raw") return raw(node.html);
    const path = pathOf(parent, node, index);
    const { kind, key, title } = node;
    if (kind === "component") return h(MemoPart, { key, path });
    const children = elementsOf(node.children, path);
    if (kind === "list") return children;
    if (kind === "fragment") return h(Fragment, { key }, ...children, null, null);
    return h(
      kind,
      { key, title, class: node.class, onclick: HANDLERS[node.handler], "data-path": path },
      ...children,
      null,
      null,
    );
  });
}

function fill(nodes, parent) {
  nodes.forEach((node, index) => {
    if (!node?.children) return;
    const path = pathOf(parent, node, index);
    if (node.kind === "component") contents.set(path, node.children);
    fill(node.children, path);
  });
}

/** What the tree says, worked out without the framework. */
function expectedText(nodes) {
  return nodes
    .map((node) =>
      node?.children
        ? expectedText(node.children)
        : node?.kind
          ? node.html.replace(/<.*?>/g, "")
          : node || "",
    )
    .join("");
}

/** Runs in the page. Marks every element, and returns the content beside that of a first load. */
async function inspect() {
  const describe = (node) => {
    if (node.nodeType !== Node.ELEMENT_NODE)
      return node.nodeType === Node.TEXT_NODE ? node.data : `<!--${node.data}-->`;
    const attributes = [...node.attributes]
      .map(({ name, value }) => ` ${name}=${JSON.stringify(value)}`)
      .sort();
    return `<${node.localName}${attributes.join("")}>${[...node.childNodes].map(describe).join("").replaceAll("<!---->", "")}</>`;
  };
  const loaded = new DOMParser().parseFromString(await (await fetch("/?loaded")).text(), "text/html");
  const elements = [...document.querySelectorAll("[data-path]")];
  const replaced = elements.filter(
    (element) => (window.known?.get(element.dataset.path) ?? element) !== element,
  );
  window.known = new Map(elements.map((element) => [element.dataset.path, element]));
  return {
    patched: describe(document.querySelector("main")),
    loaded: describe(loaded.querySelector("main")),
    text: document.querySelector("main").textContent,
    replaced: replaced.map((element) => element.dataset.path),
  };
}

test.each(["operations", "resync"])("patching one tree by %s gives the DOM of the other", async (way) => {
  let context;
  contents.set("", []);
  const Root = (_, own) => {
    if (own.isLive) context = own;
    return h("main", null, h(MemoPart, { path: "" }));
  };
  const { page, app } = await show(Root, { limits: { parkedSessions: 1 } });
  await expect.poll(() => context).toBeDefined();
  const live = new Map(instances);
  const session = app.environment.registry.find(
    await page.evaluate(() => JSON.parse(document.getElementById("rxxxt-boot").text).session),
  );
  const resync = session.resync.bind(session);
  let resyncs = 0;
  session.resync = () => {
    resyncs++;
    resync();
  };

  async function change(tree) {
    contents.set("", tree);
    fill(tree, "");
    for (const [path, part] of live)
      if (part.shown !== JSON.stringify(ownPart(contents.get(path)))) part.context.requestUpdate();
    if (way === "resync") resync();
    instances.clear();
    await page
      .evaluate(() => {
        window.patched = new Promise((resolve) => rxxxt.on("patched", resolve));
      })
      .then(() => context.emit("patched"));
    await page.evaluate(() => window.patched);
    for (const [path, part] of instances) live.set(path, part);
    const { patched, loaded, text, replaced } = await page.evaluate(inspect);
    expect(patched).toBe(loaded);
    expect(text).toBe(expectedText(tree));
    // HTML holds no keys, so a resync promises only the right content.
    if (way === "operations") expect(replaced).toEqual([]);
  }

  await fc.assert(
    fc.asyncProperty(pairs, async ([first, second]) => {
      await change(first);
      await change(second);
    }),
    { seed: SEED, numRuns: way === "resync" ? RUNS / 3 : RUNS, endOnFailure: true },
  );
  // A patch that went wrong must not be saved by the runtime's asking for the whole content.
  expect(resyncs).toBe(0);
});
