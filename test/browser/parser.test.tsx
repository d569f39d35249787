import { Component, localState, raw } from "rxxxt";
import { describe, expect, test, vi } from "vitest";
import { atRest, expectText, expectTexts, open, recordFrames, show } from "../support/browser.js";
import { buttons } from "../support/controls.js";
import { ENGINES, expectProperty, settled } from "../support/engines.js";
import { serve } from "../support/serve.js";

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Its own state changes, so it is patched without its parent. */
class Alone extends Component {
  step = localState(Number(this.context.query.get("step")));
  onInit = () => this.context.addWindowEvent("step", (e) => (this.step = e.detail));
  render = () => this.props.view(this.step);
}

const alone = (view) => <Alone view={view} />;
const text = (step) => `\n<b>&amp; "${step}"</b>\r\n`;

const CASES = {
  row: (
    <table>
      <tbody>
        {alone((n) =>
          times(n, (i) => (
            <tr key={i}>
              <td>{n}</td>
            </tr>
          )),
        )}
      </tbody>
    </table>
  ),
  cell: (
    <table>
      <tbody>
        <tr>{alone((n) => times(n, (i) => <td key={i}>{n}</td>))}</tr>
      </tbody>
    </table>
  ),
  rowInTable: (
    <table>
      <caption>Rows</caption>
      {alone((n) => times(n, (i) => <col key={i} />))}
      {alone((n) =>
        times(n, (i) => (
          <tr key={i}>
            <td>{n}</td>
          </tr>
        )),
      )}
      <tfoot />
    </table>
  ),
  option: <select>{alone((n) => times(n, (i) => <option key={i}>{n}</option>))}</select>,
  datalist: <datalist>{alone((n) => times(n, (i) => <option key={i} value={n} />))}</datalist>,
  shape: (
    <svg>{alone((n) => times(n, (i) => <circle key={i} r={n} pathLength={n > 1 ? n : undefined} />))}</svg>
  ),
  svgNames: alone((n) => (
    <svg viewBox={n > 0 ? `0 0 ${n} ${n}` : undefined}>
      <title>{text(n)}</title>
      <style>{`.x${n} > a { fill: red }`}</style>
      {n > 0 && <linearGradient gradientUnits="userSpaceOnUse" />}
      <use xlink:href={n > 0 ? `#s${n}` : undefined} xml:lang={n > 0 ? "en" : undefined} />
      <a>{n > 1 && <text>{n}</text>}</a>
    </svg>
  )),
  foreignObject: (
    <svg>
      <foreignObject>
        {alone((n) =>
          times(n, (i) => (
            <p key={i}>
              <a>{n}</a>
            </p>
          )),
        )}
      </foreignObject>
    </svg>
  ),
  math: <math>{alone((n) => times(n, (i) => <mtext key={i}>{n > 1 && <b>{n}</b>}</mtext>))}</math>,
  textarea: alone((n) => times(n, (i) => <textarea key={i} defaultValue={text(n)} />)),
  pre: alone((n) => [
    <pre key="kept">
      {n > 0 && text(n)}
      {"\nlast"}
    </pre>,
    n > 1 && <pre key="new">{text(n)}</pre>,
  ]),
  template: (
    <template>
      {alone((n) =>
        times(n, (i) => (
          <tr key={i}>
            <td>{n}</td>
          </tr>
        )),
      )}
    </template>
  ),
  style: alone((n) => times(n, (i) => <style key={i}>{`.x${n} > a::after { content: "<&" }`}</style>)),
  json: alone((n) =>
    times(n, (i) => (
      <script key={i} type="application/json">
        {raw(`"</script>${n}"`)}
      </script>
    )),
  ),
  title: alone((n) => n > 0 && <title>{text(n)}</title>),
  unparsed: alone((n) => (
    <>
      {times(n, (i) => (
        <noscript key={i}>
          <p>{n}</p>
        </noscript>
      ))}
      {n > 1 && (
        <iframe title="Frame">
          <p>{n}</p>
        </iframe>
      )}
      <i>{n}</i>
    </>
  )),
  media: <video>{alone((n) => times(n, (i) => <track key={i} label={`${n}`} />))}</video>,
  ruby: <ruby>漢{alone((n) => times(n, (i) => <rt key={i}>{n}</rt>))}</ruby>,
  roots: (
    <p>
      a
      {alone((n) =>
        n === 0 ? null : n === 1 ? (
          "text"
        ) : (
          <>
            x<b>{n}</b>y
          </>
        ),
      )}
      z
    </p>
  ),
  form: (
    <form>{alone((n) => times(n, (i) => <input key={i} name={["id", "remove", "children"][i]} />))}</form>
  ),
  clobbered: alone((n) => (
    <form class={`step-${n}`} style={`order: ${n};`}>
      {[
        "id",
        "action",
        "attributes",
        "children",
        "style",
        "remove",
        "length",
        "matches",
        "closest",
        "type",
      ].map((name) => (
        <input key={name} name={name} />
      ))}
      {n > 1 && <b>{n}</b>}
    </form>
  )),
  oddAttribute: alone((n) => <p {...{ "@click": n > 0 ? `go(${n})` : undefined, ":class": `${n}` }} />),
};

const AllCases = () =>
  Object.entries(CASES).map(([id, content]) => (
    <div key={id} id={id} class="case">
      {content}
    </div>
  ));

/** Each case's nodes with their namespaces, without what only the runtime cares for. */
const describeCases = (page) =>
  page.evaluate(() => {
    const get = (node, name) => Reflect.get(Element.prototype, name, node);
    const describeNode = (node) => {
      if (!(node instanceof Element)) return node instanceof Text ? JSON.stringify(node.data) : "";
      const attributes = [...get(node, "attributes")]
        .filter(({ name }) => !name.startsWith("data-rx"))
        .map(({ namespaceURI, name, value }) => `${namespaceURI ?? ""} ${name}=${value}`);
      const children = /^(noscript|iframe)$/.test(node.localName)
        ? []
        : (node.localName === "template" ? node.content : node).childNodes;
      return `<${node.namespaceURI.split("/").pop()}:${node.localName}${attributes.sort()}>${[...children].map(describeNode).join("")}</>`;
    };
    return Object.fromEntries(
      [...document.querySelectorAll(".case")].map((div) => [div.id, describeNode(div)]),
    );
  });

describe.each(ENGINES)("in $name", (engine) => {
  test("where the parser has rules of its own, patches give the nodes that a fresh load gives", async () => {
    const { page, proxy } = await engine.show(AllCases);
    await page.evaluate(() => {
      window.wholes = 0;
      const { parse } = JSON;
      JSON.parse = (json) => {
        const value = parse(json);
        if (value?.html !== undefined) window.wholes++;
        return value;
      };
    });
    const patched = [];
    const steps = [1, 3, 0];
    for (const step of steps) {
      await page.evaluate((detail) => dispatchEvent(new CustomEvent("step", { detail })), step);
      await expectProperty(page, "#unparsed i", "textContent").toBe(`${step}`);
      await expect.poll(() => page.$eval("#oddAttribute p", (p) => p.getAttribute(":class"))).toBe(`${step}`);
      patched.push(await describeCases(page));
    }
    expect(await page.evaluate(() => window.wholes)).toBe(0);
    for (const [index, step] of steps.entries()) {
      await page.goto(`${proxy.url}/?step=${step}`);
      await settled(page);
      expect(patched[index]).toEqual(await describeCases(page));
    }
  });
});

test("rows directly in a table load without a resync, and their handlers work as they move", async () => {
  class Table extends Component {
    rows = localState(["a", "b", "c"]);
    raise = (row) => (this.rows = [row, ...this.rows.filter((other) => other !== row)]);
    render = () => (
      <table>
        {this.rows.map((row) => (
          <tr key={row} id={row} onclick={() => this.raise(row)}>
            <td>{row}</td>
          </tr>
        ))}
      </table>
    );
  }
  let frames;
  const { page } = await show(Table, { before: (page) => (frames = recordFrames(page)) });
  for (const id of ["#c", "#b"]) await page.click(id);
  await expectTexts(page, "table > tbody > tr").toEqual(["b", "c", "a"]);
  expect(frames.received.join()).not.toContain('"html"');
});

test("in development, a div in a p is an error that names both, and no patch is sent for it", async () => {
  class Nested extends Component {
    isWrong = localState(false);
    render = () => <p onclick={() => (this.isWrong = true)}>Text{this.isWrong && <div>Block</div>}</p>;
  }
  const { page, takeErrors } = await show(Nested);
  await page.click("p");
  for (const messages of [await takeErrors(), await page.takeErrors()])
    expect(messages).toEqual([expect.stringContaining("<div> cannot be inside <p>")]);
  expect(await page.innerHTML("p")).toBe("Text");
});

test("in production, a div in a p never misplaces a patch", async () => {
  vi.stubEnv("NODE_ENV", "production");
  class Nested extends Component {
    count = localState(0);
    render = () => (
      <>
        <p>
          <div>Block</div>
        </p>
        <output>{this.count}</output>
        <i>Still</i>
        {buttons({ add: () => this.count++ })}
      </>
    );
  }
  const { page } = await show(Nested);
  for (const count of ["1", "2"]) {
    await page.click("#add");
    await expectText(page, "output").toBe(count);
  }
  expect([await page.textContent("div"), await page.textContent("i")]).toEqual(["Block", "Still"]);
  expect(new Set(await page.takeErrors())).toEqual(new Set([expect.stringContaining("Check its nesting")]));
});

test.each(["websocket", "http"])(
  "a script runs with the first load alone, and once, over %s",
  async (transport) => {
    const script = (name) => <script key={name}>{raw(name && `(window.ran ??= []).push("${name}")`)}</script>;
    let renders = 0;
    class Scripts extends Component {
      step = localState(0);
      render() {
        const { step } = this;
        const moving = [script("first"), <hr key="a" />, <hr key="b" />];
        return (
          <main title={`${renders++}`}>
            {step > 0 ? [...moving.slice(1), moving[0]] : moving}
            {step > 0 && script("added")}
            {step > 0 && <script src="/added.js" />}
            <script>{raw(`(window.ran ??= []).push("text ${step}")`)}</script>
            <script>{raw(step > 0 ? 'ran.push("filled")' : "")}</script>
            {raw(`<script>ran.push("raw ${step}")</script>`)}
            {step > 0 && <svg>{script("svg")}</svg>}
            {buttons({ next: () => this.step++ })}
            <p>{step}</p>
          </main>
        );
      }
    }
    const { url } = await serve(Scripts, { transport });
    const page = await open(url);
    const requests = [];
    page.on("request", (request) => requests.push(request.url()));
    await page.evaluate(() => delete Element.prototype.moveBefore);
    for (const step of ["1", "2"]) {
      await page.click("#next");
      await expectText(page, "p").toBe(step);
    }
    await atRest(page);
    expect(await page.evaluate(() => ran)).toEqual(["first", "text 0", "raw 0"]);
    expect(requests).not.toContain(`${url}/added.js`);
  },
);
