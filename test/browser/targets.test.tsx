import { Component, createStore, El, Fragment, Link, localState, Router } from "rxxxt";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { atRest, expectText, expectTexts, expectValue, open } from "../support/browser.js";
import { watchLost } from "../support/lost.js";
import { startProxy } from "../support/proxy.js";
import { serve, TRANSPORTS } from "../support/serve.js";

beforeEach(() => void vi.spyOn(console, "warn").mockImplementation(() => {}));

describe.each(TRANSPORTS)("over %s", (transport) => {
  /** `inFlight` holds the user's events back until `steps` has ended, so they all saw the same page. */
  async function show(root, path = "/") {
    const served = await serve(root, { transport });
    const proxy = await startProxy(served.port);
    const page = await open(proxy.url + path);
    async function inFlight(steps, direction = "up") {
      proxy.hold(direction);
      await steps();
      proxy.release(direction);
      await atRest(page);
    }
    const click = (...selectors) =>
      page.evaluate((all) => {
        for (const selector of all) document.querySelector(selector).click();
      }, selectors);
    return { ...served, proxy, page, inFlight, click, lost: await watchLost(page) };
  }

  const Row = ({ children }) => <li>{children}</li>;
  const LISTS = {
    "no keys": (rows) => (
      <ul>
        {rows.map((row) => (
          <li>{row}</li>
        ))}
      </ul>
    ),
    "index keys": (rows) => (
      <ul>
        {rows.map((row, index) => (
          <li key={`row-${index}`}>{row}</li>
        ))}
      </ul>
    ),
    "keys that count from 1": (rows) => (
      <ul>
        {rows.map((row, index) => (
          <li key={index + 1}>{row}</li>
        ))}
      </ul>
    ),
    components: (rows) => (
      <ul>
        {rows.map((row, index) => (
          <Row key={index}>{row}</Row>
        ))}
      </ul>
    ),
    fragments: (rows) => (
      <ul>
        {rows.map((row, index) => (
          <Fragment key={index}>
            <br />
            {row}
          </Fragment>
        ))}
      </ul>
    ),
    "spread children": (rows) => El.ul({}, ...rows.map((row) => <li>{row}</li>)),
  };

  describe.each(Object.entries(LISTS))("a list with %s", (_, list) => {
    test("drops and reports a click on a row that another user has moved or removed", async () => {
      const store = createStore("queue", { names: ["Ann", "Bob", "Cy"] });
      const hit = [];
      const { page, inFlight, click, lost } = await show(() =>
        list(
          store.state.names.map((name) => (
            <button class={name} onclick={() => hit.push(name)}>
              {name}
            </button>
          )),
        ),
      );
      for (const names of [
        ["Cy", "Bob", "Ann"],
        ["Bob", "Ann", "Di"],
      ]) {
        await inFlight(async () => {
          await click("button");
          store.state.names = names;
        });
        await expectTexts(page, "button").toEqual(names);
      }
      await click(".Ann");
      await expect.poll(() => hit).toEqual(["Ann"]);
      expect(await lost()).toEqual(["click", "click"]);
    });

    test("counts each quick click on a counter", async () => {
      class Likes extends Component {
        counts = localState([0, 0, 0]);
        render = () =>
          list(
            this.counts.map((count, index) => (
              <button class={`n${index}`} onclick={() => this.counts[index]++}>
                {count} {count === 1 ? "like" : "likes"}
              </button>
            )),
          );
      }
      const { page, inFlight, click, lost } = await show(Likes);
      await inFlight(async () => {
        await click(".n1");
        await click(".n1", ".n1", ".n2", ".n1");
      });
      await expectTexts(page, "button").toEqual(["0 likes", "4 likes", "1 like"]);
      expect(await lost()).toEqual([]);
    });
  });

  test("a click runs on a row whose numbers alone another user has changed", async () => {
    const store = createStore("posts", {
      posts: [
        { id: 0, title: "Tea", likes: 1 },
        { id: 1, title: "Rum", likes: 2 },
      ],
    });
    const { page, inFlight, click } = await show(() =>
      store.state.posts.map((post) => (
        <button key={post.id} onclick={() => post.likes++}>
          {post.title} {post.likes}
        </button>
      )),
    );
    await inFlight(async () => {
      await click("button");
      store.state.posts[0].likes++;
      store.state.posts.push({ id: 2, title: "Gin", likes: 0 });
    });
    await expectTexts(page, "button").toEqual(["Tea 3", "Rum 2", "Gin 0"]);
  });

  test("a button that has come to name another record is not run, and a toggle is", async () => {
    const store = createStore("inbox", { names: ["Ada", "Bo", "Cy", "Di"], isOpen: false });
    const { state } = store;
    const { page, inFlight, click, lost } = await show(() => (
      <>
        <button id="delete" onclick={() => state.names.shift()}>
          Delete {state.names[0]}
        </button>
        <hr />
        <button id="toggle" onclick={() => (state.isOpen = !state.isOpen)}>
          {state.isOpen ? "Hide" : "Show"} all
        </button>
      </>
    ));
    await inFlight(() => click("#delete", "#delete", "#toggle", "#toggle"));
    await inFlight(async () => {
      await click("#delete");
      state.names.shift();
    });
    await expectTexts(page, "button").toEqual(["Delete Cy", "Show all"]);
    expect(await lost()).toEqual(["click", "click"]);
  });

  test("typing into a row that has moved never overwrites the row that took its place", async () => {
    const store = createStore("notes", { rows: [{ text: "one" }, { text: "two" }] });
    const { page, inFlight, lost } = await show(() =>
      store.state.rows.map((row) => <input value={row.text} oninput={({ value }) => (row.text = value)} />),
    );
    await page.click("input");
    await page.keyboard.press("End");
    await inFlight(async () => {
      await page.keyboard.type("a");
      store.state.rows.reverse();
      if (transport === "websocket") await expectValue(page, "input >> nth=1").toBe("one");
      await page.keyboard.type("b");
    });
    expect(store.toObject().rows).toEqual([{ text: "two" }, { text: "one" }]);
    await expectValue(page, "input").toBe("two");
    expect(await lost()).toEqual(["input", "input"]);
    await inFlight(() => page.keyboard.type("xyz"));
    expect(store.state.rows[0].text).toBe("twoxyz");
  });

  test.each([
    ["path", "/trash", "/archive"],
    ["query", "/mail?in=trash", "/mail?in=archive"],
  ])("during a change of %s, the old page's events are dropped and the layout's run", async (_, from, to) => {
    const ran = [];
    const Folder = (_, context) => (
      <main>
        <h1>{context.location}</h1>
        <button id="empty" onclick={() => ran.push(`empty ${context.location}`)}>
          Empty
        </button>
      </main>
    );
    const router = new Router().add("/trash", Folder).add("/archive", Folder).add("/mail", Folder);
    const Layout = (_, context) => (
      <div title={context.location}>
        <Link href={to}>Go</Link>
        <button id="menu" onclick={() => ran.push("menu")}>
          Menu
        </button>
        {router.view()}
      </div>
    );
    const { page, inFlight, click, lost } = await show(Layout, from);
    await inFlight(() => click("a", "#empty", "#menu"));
    await expectText(page, "h1").toBe(to);
    await click("#empty");
    await expect.poll(() => ran).toEqual(["menu", `empty ${to}`]);
    expect(await lost()).toEqual(["click"]);
  });

  test("a search box that navigates as one types loses no key", async () => {
    const Search = (_, context) => (
      <input value={context.query.get("q") ?? ""} oninput={({ value }) => context.navigate(`/?q=${value}`)} />
    );
    const { page, inFlight, lost } = await show(new Router().add("/", Search), "/?q=x");
    await page.click("input");
    await inFlight(async () => {
      await page.keyboard.press("Backspace");
      await page.keyboard.type("tea");
    });
    expect([new URL(page.url()).search, await page.inputValue("input"), await lost()]).toEqual([
      "?q=tea",
      "tea",
      [],
    ]);
  });

  test.each([
    ["adds a button in front", ["delete", "archive", "share"], []],
    ["removes that button", ["share"], []],
    ["changes nothing", ["archive", "share"], ["archive"]],
  ])("a click from before a deploy that %s runs no other button", async (_, names, expected) => {
    const ran = [];
    const Action = ({ name }) => <button onclick={() => ran.push(name)}>{name}</button>;
    const release = (all) =>
      function Toolbar() {
        return El.nav({}, ...all.map((name) => <Action name={name} />));
      };
    const { page, proxy, app, click, lost } = await show(release(["archive", "share"]));
    const next = await serve(release(names), { transport });
    proxy.refuses = transport === "websocket";
    proxy.targetPort = next.port;
    await app.close();
    proxy.cut();
    if (proxy.refuses) await page.waitForSelector('html:not([data-rxxxt="connected"])');
    await click("button");
    proxy.refuses = false;
    await atRest(page);
    await expectTexts(page, "button").toEqual(names);
    expect([ran, await lost()]).toEqual([expected, expected.length > 0 ? [] : ["click"]]);
  });

  test.each(["Enter", "a button"])(
    "items that are added with %s within one round trip stay apart",
    async (way) => {
      class Tags extends Component {
        draft = localState("");
        tags = localState([]);
        add() {
          this.tags.push(this.draft);
          this.draft = "";
        }
        render = () => (
          <>
            <form onsubmit={() => this.add()}>
              <input value={this.draft} oninput={({ value }) => (this.draft = value)} />
            </form>
            <button onclick={() => this.add()}>Add</button>
            <output>{this.tags.join("|")}</output>
          </>
        );
      }
      const { page, inFlight, click } = await show(Tags);
      await page.focus("input");
      await inFlight(async () => {
        for (const tag of ["a", "ab", "c"]) {
          await page.keyboard.type(tag);
          await (way === "Enter" ? page.keyboard.press("Enter") : click("button"));
        }
        await page.keyboard.type("d");
      });
      expect([await page.textContent("output"), await page.inputValue("input")]).toEqual(["a|ab|c", "d"]);
    },
  );
});

test("a change event whose answer is lost is reported, and does not run again on another process", async () => {
  let runs = 0;
  const Box = () => <input type="checkbox" checked={runs % 2 === 1} onchange={() => runs++} />;
  const [first, second] = [await serve(Box), await serve(Box)];
  const proxy = await startProxy(first.port);
  const page = await open(proxy.url);
  const lost = await watchLost(page);
  proxy.hold("down");
  await page.click("input");
  await expect.poll(() => proxy.isHolding("down")).toBe(true);
  proxy.targetPort = second.port;
  proxy.cut();
  proxy.release("down");
  await expect.poll(lost).toEqual(["change"]);
  await atRest(page);
  expect(runs).toBe(1);
});
