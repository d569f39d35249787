import { Component, localState } from "rxxxt";
import { test } from "vitest";
import { live } from "../support/live-page.js";

// The user submitted "milk", and has typed on. The event before this one had "milkegg".
test.each([
  ["", "eggs"],
  ["egg", "eggs"],
  ["EGG", "eggs"],
  ["tea", "milkeggs"],
  ["milkegg", "milkeggs"],
])("with %j in the field on the server, an edit after a submit gives %j", async (held, expected) => {
  class Entry extends Component {
    text = localState(held);
    render = () => (
      <>
        <input id="field" value={this.text} oninput={({ value }) => (this.text = value)} />
        <p id="text">{this.text}</p>
      </>
    );
  }
  const { page } = await live(Entry);
  await page.content();
  const event = page.event("field", "input", { value: "milkeggs" });
  await page.fire({ ...event, drafts: [["", "milkeggs", 7, 4]] });
  await page.expectText("text").toBe(expected);
});
