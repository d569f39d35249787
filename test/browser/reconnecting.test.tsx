import { Component, Link, localState } from "rxxxt";
import { describe, expect, test } from "vitest";
import { ALL_ENGINES, expectProperty, focusedId, propertyOf, settled } from "../support/engines.js";

class Note extends Component {
  text = localState("");
  render = () => (
    <>
      <input id="text" value={this.text} oninput={(e) => (this.text = e.value)} />
      <Link href="/next">Next</Link>
      <p>
        {this.context.path} {this.text}
      </p>
    </>
  );
}

const expectStatus = (page) => expect.poll(() => page.evaluate(() => document.documentElement.dataset.rxxxt));

describe.each(ALL_ENGINES)("in $name", ({ show }) => {
  test("typing and a link wait through an outage, and the field keeps its text and the focus", async () => {
    const { page, proxy } = await show(Note);
    await page.focus("input");
    await page.keyboard.type("one");
    await expectProperty(page, "p", "textContent").toBe("/ one");
    proxy.refuses = true;
    proxy.cut();
    await expectStatus(page).toBe("offline");
    await page.keyboard.type(" two");
    await page.$eval("a", (link) => link.click());
    proxy.refuses = false;
    await expectProperty(page, "p", "textContent").toBe("/next one two");
    await settled(page);
    expect([await propertyOf(page, "input", "value"), await focusedId(page)]).toEqual(["one two", "text"]);
    expect(await page.evaluate(() => location.pathname)).toBe("/next");
  });
});
