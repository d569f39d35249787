import {
  Component,
  createStore,
  El,
  eventHandler,
  Fragment,
  Link,
  localState,
  Router,
  urlState,
} from "rxxxt";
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

  test("quick clicks count on rows that look alike and change together, unless they change places", async () => {
    class Poll extends Component {
      votes = localState([1, 1, 1]);
      ranks = localState([
        [1, 5],
        [2, 5],
      ]);
      vote(rank) {
        rank[1]++;
        this.ranks.sort((one, other) => other[1] - one[1]);
      }
      render() {
        const total = this.votes.reduce((sum, count) => sum + count);
        return (
          <>
            {this.votes.map((count, index) => (
              <button class={`n${index}`} onclick={() => this.votes[index]++}>
                {Math.round((100 * count) / total)}%
              </button>
            ))}
            {this.ranks.map((rank, index) => (
              <a class={`r${index}`} onclick={() => this.vote(rank)}>
                Song {rank[0]}: {rank[1]}
              </a>
            ))}
          </>
        );
      }
    }
    const { page, inFlight, click, lost } = await show(Poll);
    await inFlight(() => click(".n1", ".n1", ".n2", ".n1", ".n0", ".n1", ".n2"));
    await inFlight(() => click(".r1", ".r1"));
    await expectTexts(page, "button,a").toEqual(["20%", "50%", "30%", "Song 2: 6", "Song 1: 5"]);
    expect(await lost()).toEqual(["click"]);
  });

  test.each([
    ["oninput", (save) => ({ oninput: save })],
    ["a debounce", (save) => ({ oninput: eventHandler(save, { debounce: 60_000 }) })],
    ["onchange", (save) => ({ onchange: save })],
  ])("with %s, the focus and the typed text follow their row, and never pass to another", async (_, on) => {
    const rows = ["Ann", "Bob", "Cy"].map((name) => ({ name, text: "" }));
    const store = createStore("notes", { rows });
    const { page, inFlight, click, lost } = await show(() => (
      <>
        <button onclick={() => {}}>Sync</button>
        {store.state.rows.map((row, index) => (
          <p>
            {index + 1}. <b>{row.name}</b>
            <input value={row.text} {...on(({ value }) => (row.text = value))} />
          </p>
        ))}
      </>
    ));
    async function typeWhile(text, change) {
      await inFlight(async () => {
        await page.keyboard.type(text);
        change(store.state.rows);
        // Without a socket, the page learns of the change from its next event.
        await click("button");
      });
      await expectTexts(page, "b").toEqual(store.state.rows.map(({ name }) => name));
    }
    await page.click("input");
    await typeWhile("a", (all) => all.reverse());
    await typeWhile("b", (all) => all.shift());
    await typeWhile("c", (all) => all.unshift({ name: "Di", text: "" }));
    await page.click("input >> nth=1");
    await click("button");
    await atRest(page);
    expect([store.state.rows.map(({ text }) => text), await lost()]).toEqual([["", "", "abc"], []]);
    await typeWhile("d", (all) => all.splice(1, 1));
    await page.keyboard.type("e");
    await inFlight(() => click("button"));
    expect(await page.$$eval("input", (all) => all.map(({ value }) => value))).toEqual(["", "abc"]);
    expect([store.state.rows.map(({ text }) => text), await lost()]).toEqual([["", "abc"], ["input"]]);
  });

  test("typed text does not follow to a field that only looks like its own", async () => {
    const store = createStore("lines", { id: 1, lines: [""] });
    const { state } = store;
    let save;
    async function add({ value }) {
      state.lines = [value, ""];
      await new Promise((resolve) => (save = resolve));
    }
    const { page, inFlight, click } = await show(() => (
      <>
        <button onclick={() => state.id++}>Next</button>
        <p>
          <textarea key={state.id} />
        </p>
        {state.lines.map((line) => (
          <input value={line} oninput={add} />
        ))}
      </>
    ));
    await page.fill("textarea", "draft");
    await inFlight(() => click("button"));
    await page.fill("input", "a");
    await page.waitForSelector("input >> nth=1");
    save();
    await atRest(page);
    const fields = await page.$$eval("textarea,input", (all) =>
      all.map((field) => field.value + (field === document.activeElement ? "|" : "")),
    );
    expect(fields).toEqual(["", "a|", ""]);
  });

  describe("a view of one record, without a key,", () => {
    const NAMES = ["Ada", "Adam", "Bo", "Cy", "Di", "Ed"];

    /** `title` renders the record's name, and `at` holds its index. */
    async function showRecords(declareAt, title) {
      const store = createStore("people", {
        all: NAMES.map((name, id) => ({ id, name, note: "", likes: 0 })),
      });
      const { all } = store.state;
      const remove = (id) =>
        all.splice(
          all.findIndex((other) => other.id === id),
          1,
        );
      class Detail extends Component {
        at = declareAt();
        render() {
          const [name] = Object.keys(this.at);
          const record = all[this.at[name]];
          const next = () => (this.at[name] += 1);
          return (
            <>
              <header>{title(record)}</header>
              <h3>{record.likes === 1 ? "1 like" : `${record.likes} likes`}</h3>
              <button id="next" onclick={next} />
              <button id="like" onclick={() => record.likes++} />
              <button id="delete" onclick={() => remove(record.id)} />
              <input value={record.name} onchange={({ value }) => (record.name = value)} />
              <textarea
                value={record.note}
                oninput={eventHandler(({ value }) => (record.note = value), { debounce: 60_000 })}
              />
            </>
          );
        }
      }
      return { ...(await show(Detail)), all, names: () => all.map(({ name }) => name).join() };
    }

    const byName = ({ name }) => <h2>{name}</h2>;

    test.each([
      ["its id in urlState", () => urlState({ id: 0 }), () => null],
      ["a name in its heading", () => urlState({ at: 0 }), byName],
      ["a number in its heading", () => urlState({ at: 0 }), ({ id }) => <h2>Ticket {id}</h2>],
    ])("with %s, takes each Next and no Delete for the record before", async (_, declareAt, title) => {
      const { page, inFlight, click, lost, names } = await showRecords(declareAt, title);
      await inFlight(() => click("#next", "#delete"));
      await inFlight(() => click("#next", "#next", "#next"));
      await expectValue(page, "input").toBe("Di");
      await inFlight(() => click("#delete"));
      expect([names(), await lost()]).toEqual(["Ada,Adam,Bo,Cy,Ed", ["click"]]);
    });

    test("gives no text to a record that the user has typed in before", async () => {
      const { page, inFlight, click, all } = await showRecords(() => urlState({ at: 0 }), byName);
      await page.fill("textarea", "For Ada");
      await inFlight(() => click("#next"));
      await inFlight(async () => {
        await page.fill("textarea", "For Adam");
        all.splice(0, 2, all[1], all[0]);
        await click("#like");
      });
      expect(all.map(({ note }) => note).join("")).toBe("For Ada");
    });

    test("runs no event on a record that has taken its place, and all on its own", async () => {
      const { page, inFlight, click, lost, all, names } = await showRecords(
        () => localState({ at: 0 }),
        byName,
      );
      await inFlight(async () => {
        await click("#delete");
        all.shift();
      });
      await inFlight(() => click("#delete", "#delete"));
      expect([names(), await lost()]).toEqual(["Bo,Cy,Di,Ed", ["click", "click"]]);
      await inFlight(async () => {
        await page.fill("input", "Bob");
        await page.focus("textarea");
        await click("#like", "#like", "#like");
        all[0].likes++;
      });
      expect({ ...all[0] }).toMatchObject({ name: "Bob", likes: 4 });
      await inFlight(async () => {
        await page.keyboard.type("For");
        all.shift();
        if (transport === "websocket") await expectText(page, "h2").toBe("Cy");
        await page.keyboard.type(" Bob");
        await click("#like");
      });
      expect([all[0].note, await page.inputValue("textarea")]).toEqual(["", ""]);
      expect(await lost()).toContain("input");
    });
  });

  test("a heading drops no step, no key of a search, and no message under a list of others", async () => {
    const store = createStore("room", { authors: ["Ann"] });
    class Room extends Component {
      month = localState(0);
      status = localState("Search");
      text = localState("");
      search({ value }) {
        this.text = value;
        this.context.addJob(async () => (this.status = `Results for ${value}`));
      }
      render = () => (
        <>
          <div>
            <h2>{["May", "June", "July", "August"][this.month]}</h2>
            <button id="next" onclick={() => this.month++} />
          </div>
          <h2>{this.status}</h2>
          <input value={this.text} oninput={(event) => this.search(event)} />
          {store.state.authors.map((name) => (
            <div key={name}>
              <h2>{name}</h2>
            </div>
          ))}
          <button id="send" onclick={() => store.state.authors.push("Me")} />
        </>
      );
    }
    const { page, inFlight, click, lost } = await show(Room);
    await inFlight(async () => {
      await click("#send", "#next", "#next", "#next");
      store.state.authors.push("Bo");
    });
    await page.focus("input");
    await inFlight(() => page.keyboard.type("tea"));
    await expectTexts(page, "h2").toEqual(["August", "Results for tea", "Ann", "Bo", "Me"]);
    expect(await lost()).toEqual([]);
  });

  test("a change of some query parameters keeps the fragment, and does not go to it", async () => {
    class Search extends Component {
      filters = urlState({ q: "" });
      render = () => (
        <>
          <input value={this.filters.q} oninput={({ value }) => (this.filters.q = value)} />
          <Link id="page" query={{ page: 2 }} />
          <Link id="all" href="?" />
          <Link id="first" href="?" query={{ page: null }} />
          <p id="end" tabindex={0} style="margin-top: 200vh" />
        </>
      );
    }
    const { page, inFlight, click } = await show(Search, "/#end");
    const address = () => page.url().replace(/.*\//, "");
    await page.click("input");
    await inFlight(() => page.keyboard.type("tea"));
    await inFlight(() => click("#page"));
    expect([address(), await page.evaluate(() => [document.activeElement.localName, scrollY < 99])]).toEqual([
      "?q=tea&page=2#end",
      ["input", true],
    ]);
    await inFlight(() => click("#all"));
    expect([address(), await page.getAttribute("#first", "href")]).toEqual(["?", "?"]);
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
