import { expect, test } from "vitest";
import { isOneCssValue, joinDeclarations } from "../../server/view/style.js";

test.each([
  "rgb(0,0,0",
  "a)",
  "[a",
  "([)]",
  "{",
  "red/*",
  "/**/",
  '"a',
  '"""',
  "a\\",
  "url(a",
  'url(a")")',
  "xurl(/*)",
  "#url([)",
  "red !important blue",
  "red;top:0",
])("%j is left out of a style", (text) => expect(isOneCssValue(text)).toBe(false));

test.each([
  "calc((1px + 2px) * 3)",
  "[full-start] minmax(1em, 1fr)",
  "url(data:image/png;base64,AA==)",
  "URL( 'a(;.png' )",
  '"(!" "/*"',
  "red !important",
])("%j is one value", (text) => expect(isOneCssValue(text)).toBe(true));

test.each([
  ["margin", "margin-top", "margin:0;margin-top:1"],
  ["inset", "top", "inset:0;top:1"],
  ["all", "display", "all:0;display:1"],
  ["margin", "display", "margin:0 !important;display:1"],
])("!important on %s does not override a later %s", (first, second, expected) => {
  expect(
    joinDeclarations([
      [first, "0 !important"],
      [second, "1"],
    ]),
  ).toBe(expected);
});
