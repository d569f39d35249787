import { Component, localState } from "rxxxt";
import { expect, test } from "vitest";
import { mount } from "../support/mount.js";

class Commands extends Component {
  log = localState([]);

  render() {
    return (
      <form onsubmit={() => this.log.push("submit")} onkeydown={({ key }) => this.log.push(key)}>
        <input data-combobox aria-controls={this.props.list} />
        <ul id="commands" hidden>
          {["cut", "copy", "paste"].map((name) => (
            <li
              key={name}
              role="option"
              aria-disabled={name === "copy"}
              onclick={() => this.log.push(name)}
            />
          ))}
        </ul>
        <output>{this.log.join()}</output>
      </form>
    );
  }
}

test("a combobox skips disabled options, clicks the active one, and passes on only the keys it does not use", async () => {
  const page = await mount(<Commands list="commands" />);
  for (const key of ["ArrowDown", "ArrowDown", "Enter", "ArrowDown", "Escape", "Escape", "Enter"])
    await page.press("input", key);
  expect([page.text("output"), page.find("input").value]).toEqual(["paste,Escape,Enter,submit", ""]);
});

test("a combobox whose list is missing says so", async () => {
  const page = await mount(<Commands list="typo" />);
  await expect(page.press("input", "ArrowDown")).rejects.toThrow("needs aria-controls");
});
