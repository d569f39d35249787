import { Component, localState } from "rxxxt";
import { describe, expect, test, vi } from "vitest";
import { expectText, show } from "../support/browser.js";
import { buttons, fail } from "../support/controls.js";
import { serve, TRANSPORTS } from "../support/serve.js";

class Fragile extends Component {
  count = localState(0);
  render() {
    if (this.count < 0) fail("a private detail");
    return (
      <>
        {buttons({
          add: () => this.count++,
          spoil: () => (this.count = -1),
          throw: () => fail("a private detail"),
        })}
        <p>{this.count}</p>
      </>
    );
  }
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("with no boundary, a render or a handler that throws leaves the page usable, and production says no more", async () => {
    vi.stubEnv("NODE_ENV", "production");
    const { page, takeErrors } = await show(Fragile, { transport });
    for (const id of ["add", "spoil", "add", "throw", "add"]) await page.click(`#${id}`);
    await expectText(page, "p").toBe("3");
    expect(await takeErrors(2)).toEqual(["a private detail", "a private detail"]);
    expect(await page.takeErrors(2)).toEqual(Array(2).fill("Something went wrong on the server."));
  });

  test("a boundary's fallback outlasts other events, and its own button works", async () => {
    class Boundary extends Component {
      render = () => <Fragile />;
      renderError = () => buttons({ retry: () => this.context.requestUpdate() });
    }
    class Outside extends Component {
      count = localState(0);
      render = () => (
        <button type="button" id="outside" onclick={() => this.count++}>
          {this.count}
        </button>
      );
    }
    const Both = () => (
      <>
        <Outside />
        <Boundary />
      </>
    );
    const { page, takeErrors } = await show(Both, { transport });
    await page.click("#spoil");
    await page.click("#outside");
    await expectText(page, "#outside").toBe("1");
    await page.click("#retry");
    await expectText(page, "p").toBe("0");
    expect(await takeErrors()).toEqual(["a private detail"]);
    expect(await page.takeErrors()).toEqual(["a private detail"]);
  });
});

test.each([
  ["development", true],
  ["production", false],
])("a first load that fails shows its error only in development: %s", async (mode, isShown) => {
  vi.stubEnv("NODE_ENV", mode);
  const { url, takeErrors } = await serve(() => fail("a private detail"));
  const response = await fetch(url);
  expect([response.status, /a private detail|controls\.tsx/.test(await response.text())]).toEqual([
    500,
    isShown,
  ]);
  expect(await takeErrors()).toEqual(["a private detail"]);
});
