import { Component, h, Link, localState } from "rxxxt";
import { expect, test, vi } from "vitest";
import { buttons } from "../support/controls.js";
import { live } from "../support/live-page.js";
import { serve } from "../support/serve.js";

class Unstorable extends Component {
  rows = localState([{ onDone() {} }]);
  render() {
    return null;
  }
}

class Writer extends Component {
  count = localState(0);
  render() {
    return ++this.count;
  }
}

const Twins = () => [1, 1].map((id) => <p key={id} />);
const Spaced = () => h("p", { "a b": "" });
const Endless = () => [<Endless key="a" />, <Endless key="b" />];
const Aimless = () => <Link to="/x" />;
const Matcher = (_, context) => String(context.matchPath("/{1st}"));

test.each([
  ["duplicate keys", Twins, /Twins.*the key 1.*a key of its own/s],
  ["a bad attribute name", Spaced, /Spaced.*"a b".*Start with a letter/s],
  ["nesting without end", Endless, /Endless is nested 501 components deep.*a condition/s],
  ["a link without href", Aimless, /Link.*no href.*<Link href=/s],
  ["a bad pattern", Matcher, /Matcher.*\{1st\}/s],
  ["a value that cannot be stored", Unstorable, /Unstorable\.rows.*\[0\]\.onDone.*ordinary fields/s],
  ["a write during a render", Writer, /Writer\.count.*render.*handler/s],
])(
  "the error for %s names the component and the fix, and production shows none of it",
  async (_, root, told) => {
    vi.stubEnv("NODE_ENV", "production");
    const { url, takeErrors } = await serve(root);
    const response = await fetch(url);
    expect(await takeErrors()).toEqual([expect.stringMatching(told)]);
    expect(response.status).toBe(500);
    expect(await response.text()).not.toMatch(new RegExp(`${root.name}|\\.ts`));
  },
);

test("an event that starts nesting without end is taken back, and its page goes on", async () => {
  class Page extends Component {
    isOpen = localState(false);
    count = localState(0);
    render = () => (
      <>
        {this.isOpen && <Endless />}
        {buttons({ open: () => (this.isOpen = true), add: () => this.count++ })}
        <p>{this.count}</p>
      </>
    );
  }
  const { page, takeErrors } = await live(Page);
  await page.click("open");
  expect(await takeErrors()).toEqual([expect.stringContaining("Endless is nested")]);
  await page.click("add");
  expect(await page.content()).toContain("<p>1</p>");
});
