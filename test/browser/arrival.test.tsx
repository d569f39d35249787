import { Component, Deferred, Link, localState, Router } from "rxxxt";
import { describe, expect, test } from "vitest";
import { atRest, expectText, show } from "../support/browser.js";
import { Counter } from "../support/controls.js";
import { CHROMIUM } from "../support/engines.js";
import { latch, TRANSPORTS } from "../support/serve.js";

const Gap = () => <div style={{ height: 3000 }} />;

/** Returns a root whose layout has a link for each entry of `links`, around a page for each entry of `pages`. */
function site(pages, links) {
  const router = new Router().add("/", () => <h1>Home</h1>);
  for (const [path, page] of Object.entries(pages)) router.add(path, page);
  return () => (
    <>
      <nav style={{ position: "fixed", top: 0, right: 0 }}>
        {Object.entries({ home: "/", ...links }).map(([id, href]) => (
          <Link key={id} id={id} href={href}>
            {id}
          </Link>
        ))}
        <Counter />
      </nav>
      <main>{router.view()}</main>
    </>
  );
}

const expectIn = (page, read) => expect.poll(() => page.evaluate(read));
const address = () => location.href.slice(location.origin.length);
const back = (page) => page.evaluate(() => history.back());

/** Returns a function that lists the headings which have been in the page at the end of a task. */
async function watchHeadings(page) {
  await page.evaluate(() => {
    window.headings = new Set();
    const note = () => headings.add(document.querySelector("h1")?.textContent);
    new MutationObserver(note).observe(document.querySelector("main"), {
      childList: true,
      characterData: true,
      subtree: true,
    });
  });
  return () => page.evaluate(() => [...headings]);
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  test.each(["onInit", "render", "middleware"])(
    "a newer navigation does not wait for a slow %s, whose page never shows or redirects",
    async (slowPart) => {
      const [started, slow] = [latch(), latch()];
      const stall = (part) => {
        if (part !== slowPart) return undefined;
        started.open();
        return slow.opened;
      };
      let hasEnded = false;
      class Slow extends Component {
        async onInit() {
          await stall("onInit");
          if (slowPart === "onInit") this.leave();
        }
        async render() {
          await stall("render");
          this.leave();
          return <h1>Slow</h1>;
        }
        leave() {
          this.context.navigate("/late");
          hasEnded = true;
        }
      }
      const setUp = ({ http }) =>
        http.use("/slow", async (_, next) => {
          await stall("middleware");
          hasEnded ||= slowPart === "middleware";
          await next();
        });
      const Root = site(
        { "/slow": Slow, "/{name}": ({ params }) => <h1>{params.name}</h1> },
        { a: "/a", slow: "/slow" },
      );
      const { page } = await show(Root, { transport, setUp });
      await page.click("#a");
      await expectText(page, "h1").toBe("a");
      const headings = await watchHeadings(page);
      await page.click("#slow");
      await started.opened;
      await page.click("#count");
      await back(page);
      await expectText(page, "h1").toBe("Home");
      slow.open();
      await expect.poll(() => hasEnded).toBe(true);
      await page.click("#count");
      await expectText(page, "#count").toBe("2");
      expect([await headings(), await page.evaluate(address)]).toEqual([["Home"], "/"]);
      await page.goForward();
      await expectText(page, "h1").toBe("a");
    },
  );

  test("a guard that was abandoned runs again when the newer navigation leads to the same page", async () => {
    const slow = latch();
    let checks = 0;
    class Secret extends Component {
      async onInit() {
        checks++;
        await slow.opened;
        this.context.navigate("/login");
      }
      render = () => <h1>Secret</h1>;
    }
    const Root = site({ "/secret": Secret, "/login": () => <h1>Login</h1> }, { secret: "/secret" });
    const { page } = await show(Root, { transport });
    const headings = await watchHeadings(page);
    for (const count of [1, 2]) {
      await page.click("#secret");
      await expect.poll(() => checks).toBe(count);
    }
    slow.open();
    await expectText(page, "h1").toBe("Login");
    expect(await headings()).toEqual(["Login"]);
  });

  test("the slow render of one query neither holds up the next nor replaces it", async () => {
    const [started, slow, ended] = [latch(), latch(), latch()];
    async function List(_, { queryString }) {
      if (queryString === "slow") {
        started.open();
        await slow.opened;
        ended.open();
      }
      return <h1>List {queryString}</h1>;
    }
    const { page } = await show(site({ "/list": List }, { slow: "?slow", quick: "?quick" }), {
      transport,
      path: "/list",
    });
    await page.click("#slow");
    await started.opened;
    await page.click("#quick");
    await expectText(page, "h1").toBe("List quick");
    slow.open();
    await ended.opened;
    await page.click("#count");
    await expectText(page, "#count").toBe("1");
    expect([await page.textContent("h1"), await page.evaluate(address)]).toEqual([
      "List quick",
      "/list?quick",
    ]);
  });

  test("a page whose answer is on its way when the user goes elsewhere never shows", async () => {
    const Root = site({ "/{name}": ({ params }) => <h1>{params.name}</h1> }, { a: "/a", b: "/b" });
    const { page, proxy } = await CHROMIUM.show(Root, { transport });
    const headings = await watchHeadings(page);
    proxy.hold("down");
    await page.click("#a");
    await expect.poll(() => proxy.isHolding("down")).toBe(true);
    await page.click("#b");
    proxy.release("down");
    await expectText(page, "h1").toBe("b");
    expect(await headings()).toEqual(["b"]);
  });

  describe("content that comes late", () => {
    async function showList(path) {
      const loads = [];
      const List = () => (
        <>
          <h1>List</h1>
          <Deferred load={() => new Promise((resolve) => loads.push(resolve))} placeholder={<Gap />}>
            {() => (
              <>
                <Gap />
                <Gap />
                <h2 id="late">Late</h2>
                <Gap />
              </>
            )}
          </Deferred>
        </>
      );
      const { page } = await show(site({ "/list": List }, { list: "/list", deep: "/list#late" }), {
        transport,
        path,
      });
      async function finishLoad() {
        await expect
          .poll(() => {
            for (const resolve of loads.splice(0)) resolve(1);
            return page.locator("#late").count();
          })
          .toBe(1);
      }
      return { page, finishLoad };
    }
    const targetTop = () =>
      Math.abs(Math.round(document.querySelector(":target")?.getBoundingClientRect().top));

    test("gets the scroll of a hash, of Back and of a reload", async () => {
      const { page, finishLoad } = await showList("/");
      await page.click("#deep");
      await finishLoad();
      await expectIn(page, targetTop).toBe(0);
      await page.evaluate(() => scrollTo(0, 7000));
      await page.click("#home");
      await expectText(page, "h1").toBe("Home");
      for (const goBack of [() => back(page), () => page.reload()]) {
        await goBack();
        await finishLoad();
        await expectIn(page, () => scrollY).toBe(7000);
      }
    });

    test("gets the scroll of a first load's hash", async () => {
      const { page, finishLoad } = await showList("/list#late");
      await finishLoad();
      await expectIn(page, targetTop).toBe(0);
    });

    test("does not move a user who has scrolled", async () => {
      const { page, finishLoad } = await showList("/");
      await page.click("#deep");
      await expectText(page, "h1").toBe("List");
      await page.evaluate(() => {
        document.body.style.overflowAnchor = "none";
        scrollTo(0, 100);
      });
      await finishLoad();
      expect(await page.evaluate(() => scrollY)).toBe(100);
    });
  });
});

test("a pane starts at its top, Back and a reload restore it, and a sidebar stays", async () => {
  const router = new Router().add("/{name}", ({ params }) => (
    <>
      <h1>{params.name}</h1>
      <Gap />
    </>
  ));
  const pane = { height: 300, overflow: "auto" };
  const Root = (_, { path }) => (
    <>
      <Link href="/two">Two</Link>
      <nav style={pane}>
        {path}
        <Gap />
      </nav>
      <section style={pane}>{router.view()}</section>
    </>
  );
  const { page } = await show(Root, { path: "/one" });
  const tops = () => [...document.querySelectorAll("nav, section")].map(({ scrollTop }) => scrollTop);
  await page.$$eval("nav, section", (panes) => panes.map((element) => element.scrollTo(0, 400)));
  await page.click("a");
  await expectText(page, "h1").toBe("two");
  expect(await page.evaluate(tops)).toEqual([400, 0]);
  await back(page);
  await expectIn(page, tops).toEqual([400, 400]);
  await page.reload();
  await expectIn(page, tops).toEqual([400, 400]);
});

test("a screen reader hears the new title, or else the heading", async () => {
  const Titled = (_, context) => context.setTitle("Your bills");
  const { page } = await show(site({ "/bills": Titled }, { bills: "/bills" }));
  const devtools = await page.context().newCDPSession(page);
  async function liveText() {
    const { nodes } = await devtools.send("Accessibility.getFullAXTree");
    const region = nodes.find(({ properties }) => properties?.some(({ name }) => name === "live"));
    return nodes.find(({ nodeId }) => nodeId === region?.childIds[0])?.name.value;
  }
  await page.click("#bills");
  await expect.poll(liveText).toBe("Your bills");
  await page.click("#home");
  await expect.poll(liveText).toBe("Home");
});

test("a route shows only with its stylesheet, and a newer navigation does not wait for that", async () => {
  const slow = latch();
  let requests = 0;
  const setUp = ({ http }) =>
    http.get("/reports/style.css", async (c) => {
      requests++;
      await slow.opened;
      return c.body("h1 { order: 7 }", 200, { "content-type": "text/css", "cache-control": "no-store" });
    });
  const Report = () => (
    <>
      <link rel="stylesheet" href="style.css" />
      <h1>Report</h1>
    </>
  );
  const Root = site({ "/reports/1": Report, "/a": () => <h1>A</h1> }, { report: "/reports/1", a: "/a" });
  const { page } = await show(Root, { setUp });
  await page.evaluate(() => {
    window.seen = new Set();
    new MutationObserver(() => {
      const heading = document.querySelector("h1");
      seen.add(`${heading.textContent} ${getComputedStyle(heading).order}`);
    }).observe(document.querySelector("main"), { childList: true });
  });
  await page.click("#report");
  await expect.poll(() => requests).toBe(1);
  await page.click("#a");
  await expectText(page, "h1").toBe("A");
  await page.click("#report");
  slow.open();
  await expectText(page, "h1").toBe("Report");
  await expectIn(page, () => document.querySelectorAll("link").length).toBe(1);
  await page.click("#home");
  await expectIn(page, () => [...seen]).toEqual(["A 0", "Report 7", "Home 0"]);
});

test.each(["throws", "ignores"])(
  "when a browser %s at its limit of history calls, the address catches up",
  async (way) => {
    const Page = ({ params }, { queryString }) => <h1>{params.name + queryString}</h1>;
    const { page } = await show(site({ "/{name}": Page }, { query: "?q", b: "/b" }), { path: "/a" });
    await page.evaluate((throws) => {
      window.refused = 0;
      for (const name of ["pushState", "replaceState"]) {
        const native = history[name].bind(history);
        history[name] = (...given) => {
          if (!window.isLimited) return native(...given);
          refused++;
          if (throws) throw new DOMException("Too many calls", "SecurityError");
        };
      }
      window.isLimited = true;
    }, way === "throws");
    await page.click("#query");
    await expectText(page, "h1").toBe("aq");
    await page.evaluate(() => (window.isLimited = false));
    await expectIn(page, address).toBe("/a?q");

    await page.evaluate(() => Object.assign(window, { isLimited: true, refused: 0 }).length);
    await page.click("#b");
    await expectIn(page, () => refused).toBeGreaterThan(0);
    expect(await page.$eval("h1", (heading) => (window.isLimited = false) || heading.textContent)).toBe("aq");
    await expectText(page, "h1").toBe("b");
    expect(await page.evaluate(address)).toBe("/b");
    await back(page);
    await expectText(page, "h1").toBe("aq");
  },
);

test("a flood of query changes leaves history calls for the next link", async () => {
  const Root = site({ "/{name}": (_, { location }) => <h1>{location}</h1> }, { b: "/b" });
  const { page } = await show(Root, { path: "/a", limits: { eventBurst: 1000 } });
  await page.evaluate(async () => {
    const heading = document.querySelector("h1");
    for (let step = 1; step <= 220; step++) {
      rxxxt.navigate(`?${step}`, { replace: true });
      await new Promise((resolve) =>
        new MutationObserver(resolve).observe(heading, { characterData: true, subtree: true }),
      );
    }
    history.replaceState({ ...history.state, isTaken: true }, "");
  });
  expect(await page.evaluate(() => history.state.isTaken)).toBe(true);
  await page.click("#b");
  await expectIn(page, address).toBe("/b");
  await back(page);
  await expectText(page, "h1").toBe("/a?220");
});

test("a link that needs a full load asks once about unsaved changes", async () => {
  const Draft = () => <h1 data-unsaved="Discard?">Draft</h1>;
  const setUp = ({ http }) => http.get("/plain", (c) => c.html("<h1>Plain</h1>"));
  const { page } = await show(site({ "/draft": Draft }, { plain: "/plain" }), { setUp, path: "/draft" });
  const questions = [];
  page.on("dialog", (dialog) => dialog.accept(void questions.push(dialog.type())));
  await page.click("#plain");
  await expectText(page, "h1").toBe("Plain");
  expect(questions).toEqual(["confirm"]);
});

test.each(TRANSPORTS)("a link to a download leaves the page live, over %s", async (transport) => {
  class Export extends Component {
    count = localState(0);
    render = () => <h1 onclick={() => this.count++}>{this.count}</h1>;
  }
  const setUp = ({ http }) =>
    http.get("/file", (c) => c.body("a,b", 200, { "content-disposition": "attachment" }));
  const { page } = await show(site({ "/export": Export }, { file: "/file" }), {
    setUp,
    transport,
    path: "/export",
  });
  await page.click("h1");
  await Promise.all([page.waitForEvent("download"), page.click("#file")]);
  await page.click("h1");
  await expectText(page, "h1").toBe("2");
  expect([await page.evaluate(address), await page.locator("rxxxt-progress").count()]).toEqual([
    "/export",
    0,
  ]);
});

test.each([
  ["constructed style sheets", (page) => page.addInitScript(() => delete window.CSSStyleSheet)],
  [
    "the navigation feature",
    async (page) => {
      await page.addInitScript(() => (window.reportError = () => {}));
      await page.route("**/navigation.*", (route) => route.abort());
    },
  ],
])("a link and Back work without %s", async (_, before) => {
  const { page } = await show(site({ "/a": () => <h1>A</h1> }, { a: "/a" }), { before });
  await page.click("#a");
  await expectText(page, "h1").toBe("A");
  await atRest(page);
  expect(await page.evaluate(address)).toBe("/a");
  await back(page);
  await expectText(page, "h1").toBe("Home");
});
