import { expect, test } from "vitest";
import { scripts } from "#runtime";
import { atRest, expectText, expectTexts, open, recordFrames } from "../support/browser.js";
import { entryWith, makeProject } from "../support/command.js";
import { serve, TRANSPORTS } from "../support/serve.js";

const APP = `const Row = ({ text }) => <li>{text}</li>;
class Root extends Component {
  items = localState(["<b>a</b>"]);
  theme = globalState("dark");
  add = async () => {
    await new Promise((resolve) => setTimeout(resolve, 50));
    this.items.push("b");
  };
  render = () => <main><button id="add" onclick={this.add}>Add</button><ul>{this.items.map((text) => <Row key={text} text={text} />)}</ul></main>;
}`;

test.each(TRANSPORTS)(
  "it shows the components, the state's size by field and each event, over %s",
  async (transport) => {
    const { url } = await makeProject({ "main.tsx": entryWith(APP, `{ transport: "${transport}" }`) }).dev();
    let frames;
    const page = await open(url, { before: (tab) => (frames = recordFrames(tab)) });
    const choose = (name) => page.getByRole("button", { name, exact: true }).click();
    const view = "rxxxt-dev .view";

    await choose("rxxxt");
    await expectText(page, view).toBe('Rootitems: ["<b>a</b>"]Row key=<b>a</b> text="<b>a</b>"');
    await page.click("#add");
    await atRest(page);
    await expectTexts(page, `${view} li li b`).toEqual(["Row", "Row"]);

    await choose("State");
    const token = await page.evaluate(() => rxxxt.token);
    const { state } = JSON.parse(Buffer.from(token.split(".")[1], "base64url").toString());
    // Its key, its value, a colon and a comma.
    const [items, theme] = Object.entries(state).map((entry) => JSON.stringify(entry).length - 1);
    await expectTexts(page, `${view} td`).toEqual([
      ...["Root.items", "local", '["<b>a</b>","b"]', `${items} B`],
      ...["theme", "global", '"dark"', `${theme} B`],
    ]);
    await expectText(page, `${view} p`).toBe(
      `The token is ${token.length} B. The state is ${items + theme} B as JSON.`,
    );

    await choose("Events");
    await expectTexts(page, `${view} td:nth-child(2)`).toEqual(['click on button#add "Add"']);
    const [, , time, bytes] = await page.locator(`${view} td`).allTextContents();
    expect(Number.parseFloat(time)).toBeGreaterThan(45);
    if (transport === "http") expect(Number.parseInt(bytes, 10)).toBeGreaterThan(50);
    else expect(bytes).toBe(`${frames.received.find((frame) => frame.includes('"ack"')).length} B`);

    for (const body of ["not JSON", "null", '{"token":"other","session":{}}'])
      expect(await (await fetch(`${url}/_rxxxt/dev/inspect`, { method: "POST", body })).json()).toBeNull();
  },
);

test("none of it is in the runtime, or served by an app that the command has not started", async () => {
  expect(
    Object.values(scripts).filter(({ code }) => /rxxxt-dev|dev\/|inspector|EventSource/i.test(code)),
  ).toEqual([]);
  const { url } = await serve(() => "Hello");
  expect(await (await fetch(url)).text()).not.toContain("/dev/");
  for (const name of ["script.js", "status", "inspect"])
    expect((await fetch(`${url}/_rxxxt/dev/${name}`)).status).toBe(404);
});
