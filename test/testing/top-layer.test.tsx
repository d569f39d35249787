import { Component, localState } from "rxxxt";
import { expect, test } from "vitest";
import { mount } from "../support/mount.js";

const button = (name) => ({ role: "button", name });

class Page extends Component {
  log = localState([]);
  note = (text) => () => void this.log.push(text);

  render() {
    return (
      <main>
        <output>{this.log.join()}</output>
        <button popovertarget="menu">Me</button>
        <div id="menu" popover="auto" ontoggle={this.note("toggle")}>
          <button onclick={this.note("out")}>Sign out</button>
          <button popovertarget="more">More</button>
        </div>
        <div id="more" popover="auto" />
        <button commandfor="help" command="toggle-popover">
          Help
        </button>
        <div id="help" popover="manual" />
        <button commandfor="ask" command="show-modal">
          Delete
        </button>
        <dialog id="ask" onclose={this.note("close")}>
          <form method="dialog">
            <button value="yes">Delete</button>
          </form>
        </dialog>
        <p style="display: none">
          <input aria-label="Code" />
        </p>
      </main>
    );
  }
}

const openPopovers = (page) => page.findAll(":popover-open").map(({ id }) => id);

test("a popover opens from its button, stays open through a patch, and closes as in a browser", async () => {
  const page = await mount(Page);
  await page.click(button("Me"));
  await page.click(button("Sign out"));
  await page.click(button("More"));
  expect([page.text("output"), openPopovers(page)]).toEqual(["toggle,out", ["menu", "more"]]);
  expect(page.html("#more")).toBe('<div id="more" popover="auto"></div>');

  await page.press(button("More"), "Escape");
  expect(openPopovers(page)).toEqual(["menu"]);
  await page.click(button("Me"));
  expect(openPopovers(page)).toEqual([]);

  await page.click(button("Me"));
  await page.click(button("Help"));
  await page.click("output");
  expect(openPopovers(page)).toEqual(["help"]);
});

test("a modal dialog takes the focus, shuts out the page, and closes by its form or by Escape", async () => {
  const page = await mount(Page);
  await page.click(button("Delete"));
  expect(page.has("#ask:modal :focus")).toBe(true);
  await expect(page.click("[popovertarget]")).rejects.toThrow('It is behind the modal <dialog id="ask">.');
  await page.click(button("Delete"));
  expect([page.find("#ask").returnValue, page.has("[command=show-modal]:focus")]).toEqual(["yes", true]);

  await page.click(button("Delete"));
  await page.press("#ask button", "Escape");
  expect([page.has(":modal"), page.text("output")]).toEqual([false, "close,close"]);
});

test.for([
  [button("Sign out"), 'exists, but is hidden. It is inside <div id="menu">, which is a closed popover.'],
  [{ role: "dialog" }, "exists, but is hidden. It is closed."],
  [{ role: "textbox", name: "Code" }, "exists, but is hidden. It is inside <p>, which has display: none."],
  [{ text: "Sign out" }, 'is hidden. It is inside <div id="menu">, which is a closed popover.'],
  [button("Sign in"), "Nothing matches"],
])("a click on %j says: %s", async ([target, message]) => {
  await expect((await mount(Page)).click(target)).rejects.toThrow(message);
});
