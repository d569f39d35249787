import { expect, test } from "vitest";
import { atRest, expectText, expectTexts, expectValue, open } from "../support/browser.js";
import { COUNTER, entryWith, makeProject } from "../support/command.js";
import { freePort } from "../support/free-port.js";
import { TRANSPORTS } from "../support/serve.js";

const APP = `${COUNTER}
const Root = () => <main><Counter /><input /></main>;`;

const OVERLAY = "rxxxt-dev dialog[open]";

/** The title, the message, the place and the marked line. */
const expectOverlay = (page) => expectTexts(page, `${OVERLAY} :is(h1, .message, code, mark)`);

test("each kind of error shows over the page with its source line, and the fix brings the page back as it was", async () => {
  const policy = `app.http.use(async (c, next) => { await next(); c.header("content-security-policy", "default-src 'self'"); });`;
  const project = makeProject({ "main.tsx": entryWith(APP, "{}", policy) });
  const { url, expectOutput } = await project.dev();
  const page = await open(url);
  await page.click("main button");
  await page.fill("input", "Half");
  await atRest(page);

  const faults = [
    ["{this.count}<", "{this.count +}<", "Compile error", 'Unexpected "}"', 6],
    [
      "{this.count}<",
      "{this.count.a.b}<",
      "Render error in Counter",
      "TypeError: Cannot read properties of undefined",
      6,
    ],
    ["{this.count}<", "<p><div /></p><", "Render error in Counter", "<div>", 3],
    [
      "const Root",
      'throw new Error("<b>Early</b>"); const Root',
      "The app could not start",
      "Error: <b>Early</b>",
      9,
    ],
    [
      "const Root",
      'import { Ap } from "rxxxt"; Ap(); const Root',
      "The app could not start",
      "export named 'Ap'",
      9,
    ],
    [
      "const Root",
      'import "not-installed"; const Root',
      "Compile error",
      'Could not resolve "not-installed"',
      9,
    ],
  ];
  for (const [round, [right, wrong, title, message, line]] of faults.entries()) {
    project.edit("main.tsx", right, wrong);
    await expectOverlay(page).toEqual([
      title,
      expect.stringContaining(message),
      expect.stringMatching(`^main.tsx:${line}:\\d+$`),
      expect.stringContaining(project.read("main.tsx").split("\n")[line - 1]),
    ]);
    await expectOutput().toContain(message);
    expect(await page.locator("rxxxt-offline:visible").count()).toBe(0);
    project.write("main.tsx", entryWith(APP.replace("Count:", `Round ${round}:`), "{}", policy));
    await expectOverlay(page).toEqual([]);
    await expectText(page, "main button").toBe(`Round ${round}: 1`);
    await expectValue(page, "input").toBe("Half");
  }
  await page.keyboard.type(" done");
  await expectValue(page, "input").toBe("Half done");
});

test("a page that is loaded while the app is broken shows the error, and loads by itself after the fix", async () => {
  const project = makeProject({ "main.tsx": entryWith(APP.replace("{this.count}<", "{missing}<")) });
  const page = await open((await project.dev()).url, { waits: false });
  await expectOverlay(page).toContain("ReferenceError: missing is not defined");

  project.edit("main.tsx", "const Root", "absent(); const Root");
  await expectOverlay(page).toContain("ReferenceError: absent is not defined");
  expect((await page.reload()).status()).toBe(503);
  await expectOverlay(page).toContain("ReferenceError: absent is not defined");

  project.write("main.tsx", entryWith(APP));
  await expectText(page, "main button").toBe("Count: 0");
});

test("a handler's error can be closed, and a fix resets its boundary", async () => {
  const root = `class Root extends Component {
    render = () => <button onclick={() => JSON.parse("{")}>Go</button>;
    renderError = () => <button>Failed</button>;
  }`;
  const project = makeProject({ "main.tsx": entryWith(root) });
  const page = await open((await project.dev()).url);
  await page.click("body button");
  await page.takeErrors();
  await expectOverlay(page).toContain("Handler error in Root");
  await page.click(`${OVERLAY} button:text("Close")`);
  await expectOverlay(page).toEqual([]);
  await expectText(page, "body button").toBe("Failed");

  project.edit("main.tsx", '"{"', '"{}"');
  await expectText(page, "body button").toBe("Go");
  await expectOverlay(page).toEqual([]);
});

test("an entry that is broken from the start is told in the terminal, and starts when the missing file comes", async () => {
  const port = await freePort();
  const project = makeProject({ "main.tsx": 'import "./new/app.js";' });
  const { expectOutput } = project.start(["dev", "main.tsx"], { PORT: port });
  await expectOutput().toContain('Compile error at main.tsx:1:8: Could not resolve "./new/app.js"');
  project.write("new/app.tsx", "export {};");
  await expectOutput().toContain("It exited with code 0. main.tsx must call listen() on its App.");
  project.write("new/app.tsx", entryWith(APP));
  await expectOutput().toContain(`Listening at http://127.0.0.1:${port}`);
});

test.each(TRANSPORTS)(
  "state that the new code cannot render is kept until the user lets it go, over %s",
  async (transport) => {
    const project = makeProject({ "main.tsx": entryWith(APP, `{ transport: "${transport}" }`) });
    const page = await open((await project.dev()).url);
    await page.click("main button");
    await atRest(page);
    const fragile = APP.replace("localState(0)", 'localState("a")').replace(
      "{this.count}<",
      "{this.count.toUpperCase()}<",
    );
    project.write("main.tsx", entryWith(fragile, `{ transport: "${transport}" }`));
    await page.click(`${OVERLAY} button:text("Reload with fresh state")`);
    await expectOverlay(page).toEqual([]);
    await expectText(page, "main button").toBe("Count: A");
  },
);
