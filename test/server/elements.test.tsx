import { El, Fragment, h, raw } from "rxxxt";
import { describe, expect, test } from "vitest";
import { staticHtml } from "../../server/view/html.js";
import { recordWarnings } from "../support/live-page.js";

const html = (child) => staticHtml(child, "The test");

describe("HTML", () => {
  test.each([
    [
      <p title={'"><b>&'}>{"<b>&\r\0"}</p>,
      '<p title="&quot;&gt;&lt;b&gt;&amp;">&lt;b&gt;&amp;&#13;\ufffd</p>',
    ],
    [<p>{[0, 1n, null, undefined, true, false, new Set(["a", "b"])]}</p>, "<p>01<!---->ab</p>"],
    [<label className="a" htmlFor="b" />, '<label class="a" for="b"></label>'],
    [<p class={["a", false, { b: true, c: false }, ["d"]]} />, '<p class="a b d"></p>'],
    [
      <p style={{ marginTop: 4, opacity: 0.5, "--Own": 1, color: null }} />,
      '<p style="margin-top:4px;opacity:0.5;--Own:1"></p>',
    ],
    [
      <p hidden inert={false} title={null} aria-busy={false} draggable />,
      '<p hidden aria-busy="false" draggable="true"></p>',
    ],
    [<input defaultValue="a" />, '<input value="a">'],
    [<pre>{"\nline"}</pre>, "<pre>\n\nline</pre>"],
    [<textarea defaultValue="</textarea>" />, "<textarea>&lt;/textarea&gt;</textarea>"],
    [<script>{raw('"</script>"')}</script>, '<script>"<\\/script>"</script>'],
    [<div>{raw("<b>é</b>")}</div>, "<div><!--[--><b>é</b><!--]--></div>"],
  ])("case %#", (element, expected) => expect(html(element)).toBe(expected));

  test("JSX, El and h give the same", () => {
    const expected = '<div class="a">text<input><b></b></div>';
    expect(
      html(
        <div class="a">
          text
          <input />
          <b />
        </div>,
      ),
    ).toBe(expected);
    expect(html(El.div({ class: "a" }, "text", El.input({}), El.b()))).toBe(expected);
    expect(html(h("div", { class: "a" }, "text", h(Fragment, null, h("input"), h("b"))))).toBe(expected);
  });

  test("long content in any script is written whole", () => {
    const texts = Array.from(
      { length: 9000 },
      (_, index) => ["plain", "é🎉", "x".repeat(index % 200)][index % 3] + index,
    );
    expect(html(texts.map((text) => <p title={text}>{text}</p>))).toBe(
      texts.map((text) => `<p title="${text}">${text}</p>`).join(""),
    );
    const short = texts.map((_, index) => index);
    expect(html(short.map((index) => <li>{index}</li>))).toBe(
      short.map((index) => `<li>${index}</li>`).join(""),
    );
  });

  test("a javascript: URL and a second CSS declaration are left out", () => {
    const warnings = recordWarnings();
    expect(html(<a href={" \x01JaVa\nScript:alert(1)"} style={{ color: "red;top:0" }} />)).toBe("<a></a>");
    expect(warnings).toHaveLength(2);
  });
});

test.each([
  [() => h("p", { "a b": 1 }), 'the attribute name "a b"'],
  [() => h("p><b"), "is not a tag name"],
  [() => h("p", { onclick: "alert(1)" }), "Pass a function"],
  [() => h("p", { class: "a", className: "b" }), "twice, under two spellings"],
  [() => h("p", null, {}), "an object cannot be a child"],
  [() => h("br", null, "text"), "<br> cannot have children"],
  [() => h("script", null, "text"), "Wrap it in raw()"],
  [() => h("p", "text"), "stands where the props belong"],
  [() => h(undefined), "neither a tag nor a component"],
])("a mistake is named: %#", (make, message) => expect(make).toThrow(message));

test.each([
  [[1, 2, 2], true],
  [[3, 1, 3], true],
  [["a", 1, "a"], true],
  [[3, 1, 2], false],
  [[1, "1"], false],
])("the keys %j repeat: %s", (keys, repeats) => {
  const make = () => (
    <ul>
      {keys.map((key) => (
        <li key={key} />
      ))}
    </ul>
  );
  if (repeats) expect(make).toThrow("two siblings have the key");
  else expect(make).not.toThrow();
});
