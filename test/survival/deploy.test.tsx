import { transformSync } from "esbuild";
import * as rxxxt from "rxxxt";
import { App, Component, contextState, globalState, localState, StoredStateResolver } from "rxxxt";
import { expect, test } from "vitest";
import { atRest, expectText, open } from "../support/browser.js";
import { SECRET, serve } from "../support/serve.js";
import { WirePage } from "../support/wire.js";

class Ad extends Component {
  shown = localState(1);
  render() {
    return "ad";
  }
}

const Old = class Cart extends Component {
  items = localState([]);
  unit = contextState("kg");
  theme = globalState("dark");
  render() {
    return (
      <>
        <button id="add" onclick={() => this.items.push("tea")} />
        <button id="clear" onclick={() => (this.items = [])} />
        <p>{this.items.join()}</p>
        <Ad />
      </>
    );
  }
};

const Renamed = class Cart extends Component {
  lines = localState([]);
  measure = contextState("none");
  look = globalState("light");
  render() {
    return <p>{`${this.lines.map(({ name }) => name)} ${this.measure} ${this.look}`}</p>;
  }
};

function migrate(fields, { from, component }) {
  if (from < 1 && !component) fields.look = fields.theme;
  if (from < 1 && component === Renamed)
    Object.assign(fields, { lines: fields.items.map((name) => ({ name })), measure: fields.unit });
}

/** A page of the old release with one item, which now talks to the new release. */
async function afterDeploy(root, options = {}, oldOptions = {}) {
  const page = await WirePage.load((await serve(Old, oldOptions)).url);
  await page.post([page.event("add")]);
  const served = await serve(root, options);
  page.url = served.url;
  return { page, ...served };
}

test("what still fits resumes, a new field takes its initial value, and no other handler runs", async () => {
  const Next = class Cart extends Component {
    items = localState([]);
    note = localState("new");
    render() {
      return (
        <>
          <button id="clear" onclick={() => (this.items = [])} />
          <button id="add" onclick={() => this.items.push("tea")} />
          <p>{`${this.items} ${this.note}`}</p>
        </>
      );
    }
  };
  const { page } = await afterDeploy(Next);
  expect((await page.post([page.event("add")])).text).toContain("<p>tea new</p>");
  expect(Object.keys(page.state).join()).not.toContain("shown");
});

test.each([
  ["signed", () => ({})],
  ["stored", () => ({ stateResolver: new StoredStateResolver() })],
])("migrate converts local, context and global fields of %s state, once", async (_, makeOptions) => {
  const options = makeOptions();
  const { page } = await afterDeploy(Renamed, { ...options, version: 1, migrate }, options);
  expect((await page.post([])).text).toContain("<p>tea kg dark</p>");
  expect((await page.post([], { digest: undefined })).text).toContain("<p>tea kg dark</p>");
});

test.each([
  ["an earlier version with no migrate", { version: 1 }, {}, 0],
  ["a later version", { version: 1, migrate }, { version: 2 }, 0],
  ["a migrate that throws", { version: 1, migrate: (_, { component }) => component && null.x }, {}, 1],
  ["an async migrate", { version: 1, migrate: async () => {} }, {}, 1],
])("%s makes the page reload", async (_, options, oldOptions, errorCount) => {
  const { page, errors } = await afterDeploy(Renamed, options, oldOptions);
  expect((await page.post([])).messages).toMatchObject([{ type: "reload" }]);
  expect(errors.splice(0)).toHaveLength(errorCount);
});

test("minified components that trade names keep their own state, and never get another's", async () => {
  const build = (name, label) => {
    const source = `class ${name} extends Component { count = localState(0);
      render() { return h("button", { id: "add", onclick: () => this.count++ }, "${label} " + this.count); } }`;
    const { code } = transformSync(source, { minifyWhitespace: true });
    return new Function("{Component,localState,h}", `${code};return ${name}`)(rxxxt);
  };
  const page = await WirePage.load((await serve(build("a", "cart"))).url);
  await page.post([page.event("add")]);
  for (const [root, text] of [
    [build("b", "cart"), "cart 1"],
    [build("a", "profile"), "profile 0"],
  ]) {
    page.url = (await serve(root)).url;
    expect((await page.post([], { digest: undefined })).text).toContain(text);
  }
});

test("a changed runtime causes one reload", async () => {
  const { url, app, port } = await serve(Old);
  let loads = 0;
  const before = (tab) => tab.on("request", (request) => (loads += request.isNavigationRequest()));
  const page = await open(url, { before });
  await app.close();
  const setUp = ({ environment, http }) => {
    const own = environment.runtimeHash;
    environment.runtimeHash = "another";
    http.use((c, next) => {
      if (c.req.header("sec-fetch-dest") === "document") environment.runtimeHash = own;
      return next();
    });
  };
  await serve(Old, { port, setUp });
  await expect.poll(() => loads).toBe(2);
  await atRest(page);
  await page.click("#add");
  await expectText(page, "p").toBe("tea");
  expect(loads).toBe(2);
});

test("a page whose token is refused reloads once, and works", async () => {
  const { url, app, port } = await serve(Old);
  const page = await open(url);
  let loads = 0;
  page.on("request", (request) => (loads += request.isNavigationRequest()));
  await app.close();
  await Promise.all([page.waitForEvent("load"), serve(Old, { port, name: "another app" })]);
  await atRest(page);
  await page.click("#add");
  await expectText(page, "p").toBe("tea");
  expect(loads).toBe(1);
});

test("a page whose tokens are always refused reloads once, and then says so", async () => {
  const stateResolver = { createToken: () => "token", resolve: () => Promise.reject(new Error("No.")) };
  const { url } = await serve(Old, { stateResolver, limits: { parkedSessions: 0 } });
  let loads = 0;
  const before = (tab) => tab.on("request", (request) => (loads += request.isNavigationRequest()));
  const page = await open(url, { before, waits: false });
  expect(await page.takeErrors()).toEqual([expect.stringContaining("even after a reload")]);
  expect(loads).toBe(2);
});

test("migrate without a version is refused at once", () => {
  expect(() => new App(Old, { secret: SECRET, migrate })).toThrow("Set version: 1");
});
