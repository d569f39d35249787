import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { atRest, expectText, expectTexts, expectValue, open } from "../support/browser.js";
import { COUNTER, entryWith, makeProject } from "../support/command.js";
import { TRANSPORTS } from "../support/serve.js";

const FORM = `${COUNTER}
class Root extends Component {
  name = localState("");
  render() {
    return <main><Counter /><input id="bound" value={this.name} oninput={(e) => (this.name = e.value)} /><textarea /></main>;
  }
}`;

async function openAndUse(url) {
  const page = await open(url);
  await page.click("main button");
  await page.fill("#bound", "Ada");
  await page.fill("textarea", "Half a senten");
  await page.keyboard.press("ArrowLeft");
  await atRest(page);
  await page.evaluate(() => (window.isFirstLoad = true));
  return page;
}

/** A reload may come in the middle of a look at the page. */
const expectInPage = (page, look) => expect.poll(() => page.evaluate(look).catch(() => undefined));

async function expectDraftsKept(page) {
  await expectValue(page, "#bound").toBe("Ada");
  await expectValue(page, "textarea").toBe("Half a senten");
  await expectInPage(page, () => [
    document.activeElement.localName,
    document.activeElement.selectionEnd,
  ]).toEqual(["textarea", 12]);
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("edits of text, of a handler and of the layout keep the count and half-typed text", async () => {
    const project = makeProject({ "main.tsx": entryWith(FORM, `{ transport: "${transport}" }`) });
    const page = await openAndUse((await project.dev()).url);

    project.edit("main.tsx", "this.count++}>Count", "(this.count += 10)}>Total");
    await expectText(page, "main button").toBe("Total: 1");
    await expectDraftsKept(page);

    project.edit("main.tsx", "<main><Counter />", "<main><h1>New</h1><p><Counter /></p><div>");
    project.edit("main.tsx", "</main>", "</div></main>");
    await expectText(page, "main p button").toBe("Total: 1");
    await expectDraftsKept(page);
    await page.click("main button");
    await expectText(page, "main button").toBe("Total: 11");
    if (transport === "websocket") expect(await page.evaluate(() => window.isFirstLoad)).toBe(true);
  });
});

test("state follows each of several components that an edit moves, in a module that the entry imports", async () => {
  const project = makeProject({
    "main.tsx": entryWith('import { Root } from "./parts/root.js";'),
    "parts/root.tsx": `import { Component, localState } from "rxxxt";
${COUNTER}
const Frame = ({ children }) => <section>{children}</section>;
export const Root = () => <main><Counter /><Counter />{["a", "b"].map((id) => <p key={id}><Counter /></p>)}</main>;`,
  });
  const page = await open((await project.dev()).url);
  for (const index of [0, 1, 2, 3])
    await page
      .locator("main button")
      .nth(index)
      .click({ clickCount: index + 1 });
  await atRest(page);

  project.edit(
    "parts/root.tsx",
    '<main><Counter /><Counter />{["a", "b"]',
    '<main><h1>One</h1><Counter /><Counter />{["b", "a"]',
  );
  await expectTexts(page, "main h1, main button").toEqual([
    "One",
    "Count: 1",
    "Count: 2",
    "Count: 4",
    "Count: 3",
  ]);
  project.edit(
    "parts/root.tsx",
    "<h1>One</h1><Counter /><Counter />",
    "<h1>Two</h1><Frame><Counter /><Counter /></Frame>",
  );
  await expectTexts(page, "main h1, main button").toEqual([
    "Two",
    "Count: 1",
    "Count: 2",
    "Count: 4",
    "Count: 3",
  ]);
});

test("a stylesheet is swapped in place, and a script, a public file or the title come by a reload that keeps the state", async () => {
  const builder =
    'new PageBuilder().setTitle("One").addStylesheet("/assets/style.css").addBodyScript("/assets/main.ts")';
  const project = makeProject({
    "main.tsx": entryWith(FORM, `{ basePath: "/shop", page: ${builder} }`),
    "assets/style.css": '@import "./parts/colour.css";',
    "assets/parts/colour.css": "main { color: rgb(1, 0, 0) }",
    "assets/main.ts": 'import { word } from "../word.js"; import "./parts/own.css"; window.word = word;',
    "assets/parts/own.css": "main { margin-top: 7px }",
    "word.ts": 'export const word: string = "first";',
  });
  const { url } = await project.dev();
  const page = await openAndUse(`${url}/shop`);
  const styles = () => {
    const { color, marginTop } = getComputedStyle(document.querySelector("main"));
    return [color, marginTop, document.querySelectorAll("link").length, window.isFirstLoad];
  };
  expect(await page.evaluate(styles)).toEqual(["rgb(1, 0, 0)", "7px", 2, true]);
  project.edit("assets/parts/colour.css", "1, 0, 0", "2, 0, 0");
  await expectInPage(page, styles).toEqual(["rgb(2, 0, 0)", "7px", 2, true]);

  project.edit("word.ts", "first", "second");
  await expectInPage(page, () => window.word).toBe("second");
  await expectText(page, "main button").toBe("Count: 1");
  await expectDraftsKept(page);

  await page.evaluate(() => (window.word = "old"));
  project.write("public/new folder/a.txt", "Public");
  await expectInPage(page, () => window.word).toBe("second");
  expect(await (await fetch(`${url}/shop/new%20folder/a.txt`)).text()).toBe("Public");
  await expectText(page, "main button").toBe("Count: 1");

  project.edit("main.tsx", '"One"', '"Two"');
  await expectInPage(page, () => document.title).toBe("Two");
  await expectText(page, "main button").toBe("Count: 1");
  await expectDraftsKept(page);
});

test("what a reload has kept in format 1 is taken up", async () => {
  const kept = readFileSync(new URL("../fixtures/dev-reload-1.json", import.meta.url), "utf8");
  const resolver = "{ createToken: (state) => JSON.stringify(state), resolve: (token) => JSON.parse(token) }";
  const root =
    'class Root extends Component { word = globalState("fresh"); render = () => <p>{this.word}<input /></p>; }';
  const project = makeProject({ "main.tsx": entryWith(root, `{ stateResolver: ${resolver} }`) });
  const page = await open((await project.dev()).url, {
    before: (tab) => tab.addInitScript((text) => sessionStorage.setItem("rxxxt:dev-reload", text), kept),
  });
  await expectText(page, "body p").toBe("kept");
  await expectValue(page, "input").toBe("Half");
});

test("under a policy of nonces, a saved store outlives a restart, and a password is not put into storage", async () => {
  const root = `const likes = rxxxt.createStore("likes", { count: 0 });
await likes.autopersist("likes.json", { timeout: 3600 });
const Root = () => <main><button onclick={() => likes.state.count++}>Likes: {likes.state.count}</button><input type="password" /><textarea /></main>;`;
  const policy = `app.http.use(async (c, next) => {
  c.set("secureHeadersNonce", "abc");
  await next();
  c.header("content-security-policy", "script-src 'nonce-abc' 'strict-dynamic'");
});`;
  const project = makeProject({
    "main.tsx": entryWith(root, '{ page: new PageBuilder().setTitle("One") }', policy),
  });
  const page = await open((await project.dev()).url);
  await page.fill("input", "hunter2");
  await page.fill("textarea", "Half");
  await page.click("main button");
  await expectText(page, "main button").toBe("Likes: 1");
  project.edit("main.tsx", '"One"', '"Two"');
  await expectInPage(page, () => document.title).toBe("Two");
  await expectValue(page, "textarea").toBe("Half");
  expect([await page.textContent("main button"), await page.inputValue("input")]).toEqual(["Likes: 1", ""]);
});
