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

test("it folds and filters, also above a modal dialog, whose handlers do not hear it and which its Escape leaves open", async () => {
  const app = `const Row = ({ text }) => <li>{text}</li>;
  const List = () => <ul><Row text="Tea" /><Row text="Coffee" /></ul>;
  class Root extends Component {
    heard = localState(0);
    hasDialog = localState(true);
    render = () => <main><List /><output>{this.heard}</output>{this.hasDialog &&
      <dialog style="transform: scale(1); overflow: hidden" onclick={() => this.heard++} oninput={() => this.heard++}>
        <button id="count">Count</button><button id="remove" onclick={() => (this.hasDialog = false)}>Remove</button>
      </dialog>}</main>;
  }`;
  const page = await open((await makeProject({ "main.tsx": entryWith(app) }).dev()).url);
  const choose = (name) => page.getByRole("button", { name, exact: true }).click();
  const shown = "rxxxt-dev .view b:visible";
  await page.$eval("main dialog", (dialog) => dialog.showModal());

  await choose("rxxxt");
  await page.click("rxxxt-dev summary:has-text('List')");
  await page.click("#count");
  await expectTexts(page, "rxxxt-dev .field").toEqual(["heard: 1", "hasDialog: true"]);
  await expectTexts(page, shown).toEqual(["Root", "List"]);

  await page.getByLabel("Filter").fill("coff");
  await expectTexts(page, shown).toEqual(["Root", "List", "Row"]);
  await choose("State");
  await page.getByLabel("Filter").fill("HEARD");
  await expectTexts(page, "rxxxt-dev td:nth-child(odd)").toEqual(["Root.heard", "1"]);

  // The focus is in the inspector first, and then in the dialog.
  for (const focused of ["rxxxt-dev input", "#count"]) {
    await page.press(focused, "Escape");
    expect(await page.locator("main dialog:modal, rxxxt-dev section[hidden]").count()).toBe(2);
    await choose("rxxxt");
  }

  await page.click("#remove");
  await page.waitForSelector("main dialog", { state: "detached" });
  await page.getByLabel("Filter").fill("nothing");
  await expectText(page, "rxxxt-dev .view .dim").toBe("Nothing matches the filter.");
});

test("none of it is in the runtime, or served by an app that the command has not started", async () => {
  expect(
    Object.values(scripts).filter(({ code }) => /rxxxt-dev|dev\/|inspector|EventSource/i.test(code)),
  ).toEqual([]);
  const { url } = await serve(() => "Hello");
  expect(await (await fetch(url)).text()).not.toContain("/dev/");
  for (const name of ["script.js", "status", "inspect"])
    expect((await fetch(`${url}/_rxxxt/dev/${name}`)).status).toBe(404);
});
