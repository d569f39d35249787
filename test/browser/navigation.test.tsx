import { Component, Link, localState, Router } from "rxxxt";
import { describe, expect, test } from "vitest";
import { atRest, expectText, open, show } from "../support/browser.js";
import { buttons } from "../support/controls.js";
import { ALL_ENGINES, CHROMIUM, expectProperty, focusedId, settled } from "../support/engines.js";
import { serve, TRANSPORTS } from "../support/serve.js";

const Long = ({ params }, context) => (
  <>
    <h1>{params.name + context.queryString}</h1>
    {params.name === "search" && <input id="query" autofocus />}
    <div style={{ height: params.name === "short" ? 0 : 3000 }} />
    <h2 id="größe">Size</h2>
    <a id="after" href="#größe">
      After
    </a>
    <div style={{ height: params.name === "short" ? 0 : 3000 }} />
  </>
);

class Draft extends Component {
  isDirty = localState(true);
  save() {
    this.isDirty = false;
    this.context.navigate("/one");
  }
  render = () => (
    <form data-unsaved={this.isDirty && "Drop the draft?"}>
      <h1>draft{this.context.queryString}</h1>
      {buttons({ save: () => this.save() })}
      {this.context.query.has("modal") && (
        <dialog modal open>
          <input data-unsaved="Close the dialog?" />
        </dialog>
      )}
    </form>
  );
}

class Moved extends Component {
  onInit = () => this.context.navigate(this.context.query.get("to"));
  render = () => <h1>Never shown</h1>;
}

const router = new Router().add("/draft", Draft).add("/moved", Moved).add("/{name}", Long);

const LINKS = {
  one: "/one",
  two: "/two",
  short: "/short",
  search: "/search",
  draft: "/draft",
  sorted: "?sorted",
  deep: "/two#größe",
  hash: "#größe",
  file: "/plain",
};

class Site extends Component {
  count = localState(0);
  render = () => (
    <>
      <nav style={{ position: "fixed", top: 0, right: 0 }}>
        {Object.entries(LINKS).map(([id, href]) => (
          <Link key={id} id={id} href={href}>
            {id}
          </Link>
        ))}
        {this.props.children}
        {buttons({ add: () => this.count++ })}
        <output>{this.count}</output>
      </nav>
      {router.view()}
    </>
  );
}

const setUp = (app) => app.http.get("/plain", (c) => c.html("<h1>plain</h1>"));
const scrollTo = (page, top) => page.evaluate((y) => scrollTo(0, y), top);
const travel = (page, steps) => page.evaluate((delta) => void setTimeout(() => history.go(delta)), steps);

/** Waits until the URL, the heading and the scroll position agree. */
const expectAt = (page, url, heading, top = 0) =>
  expect
    .poll(() =>
      page.evaluate(() => [
        decodeURI(location.href.slice(location.origin.length)),
        document.querySelector("h1").textContent,
        Math.round(scrollY),
      ]),
    )
    .toEqual([url, heading, top]);

const topOf = (page, selector) =>
  page.$eval(selector, (element) => Math.round(element.getBoundingClientRect().top + scrollY));

describe.each(ALL_ENGINES)("in $name", (engine) => {
  test("URL, content and scroll agree through a query, a link, Back and Forward", async () => {
    const { page } = await engine.show(Site, { path: "/one" });
    await scrollTo(page, 500);
    await page.click("#sorted");
    await expectAt(page, "/one?sorted", "onesorted", 500);
    await scrollTo(page, 900);
    await page.click("#short");
    await expectAt(page, "/short", "short");
    await travel(page, -1);
    await expectAt(page, "/one?sorted", "onesorted", 900);
    await scrollTo(page, 1000);
    await travel(page, -1);
    await expectAt(page, "/one", "one", 500);
    await travel(page, 1);
    await expectAt(page, "/one?sorted", "onesorted", 1000);
    await page.click("#two");
    await expectAt(page, "/two", "two");
  });

  test("after leaving the site and coming back, scroll is restored and buttons work", async () => {
    const { page } = await engine.show(Site, { path: "/one", setUp });
    await scrollTo(page, 500);
    await page.click("#two");
    await expectAt(page, "/two", "two");
    await scrollTo(page, 700);
    await page.click("#file");
    await expectAt(page, "/plain", "plain");
    await travel(page, -1);
    await expectAt(page, "/two", "two", 700);
    await page.click("#add");
    await expectProperty(page, "output", "textContent").toBe("1");
    await travel(page, -1);
    await expectAt(page, "/one", "one", 500);
  });

  test("a link to a part of another page scrolls there, sets :target, and the next Tab goes on from there", async () => {
    const { page } = await engine.show(Site, { path: "/short" });
    await page.click("#deep");
    await expectProperty(page, ":target", "textContent").toBe("Size");
    const top = await topOf(page, "h2");
    await expectAt(page, "/two#größe", "two", top);
    await page.keyboard.press("Tab");
    expect(await focusedId(page)).toBe("after");
    await travel(page, -1);
    await expectAt(page, "/short", "short");
    await travel(page, 1);
    await expectAt(page, "/two#größe", "two", top);
  });

  test("after a link, Tab starts from the top, unless the new page has autofocus", async () => {
    const { page } = await engine.show(Site, { path: "/one" });
    await page.click("#short");
    await expectAt(page, "/short", "short");
    await page.keyboard.press("Tab");
    expect(await focusedId(page)).toBe("one");
    await page.click("#search");
    await expect.poll(() => focusedId(page)).toBe("query");
    await settled(page);
  });
});

test("a reload, and a jump from another site to an earlier entry, keep the scroll position", async () => {
  const { page } = await show(Site, { path: "/one", setUp });
  await scrollTo(page, 500);
  await page.click("#two");
  await expectAt(page, "/two", "two");
  await scrollTo(page, 700);
  await page.reload();
  await expectAt(page, "/two", "two", 700);
  await page.click("#file");
  await expectAt(page, "/plain", "plain");
  await travel(page, -2);
  await expectAt(page, "/one", "one", 500);
});

test("a field of the layout keeps the focus while its input navigates", async () => {
  const Root = (_, context) => (
    <Site>
      <input oninput={(e) => context.navigate(`/${e.value}`)} />
    </Site>
  );
  const { page } = await show(Root, { path: "/one" });
  await page.focus("input");
  for (const name of ["a", "ab"]) {
    await page.keyboard.type(name.at(-1));
    await expectAt(page, `/${name}`, name);
  }
});

test("a link to a part of the same page needs no server, and Back returns to where it was", async () => {
  const { page, proxy } = await CHROMIUM.show(Site, { path: "/one" });
  proxy.hold("up");
  await scrollTo(page, 300);
  await page.click("#hash");
  await expectAt(page, "/one#größe", "one", await topOf(page, "h2"));
  await travel(page, -1);
  await expectAt(page, "/one", "one", 300);
});

test("of two links clicked before any reply, the last one wins and makes one entry", async () => {
  const { page, proxy } = await CHROMIUM.show(Site, { path: "/one" });
  proxy.hold("down");
  for (const id of ["#two", "#short"]) await page.click(id);
  proxy.release("down");
  await expectAt(page, "/short", "short");
  await travel(page, -1);
  await expectAt(page, "/one", "one");
});

test("modified clicks, other targets, downloads and outside links stay the browser's", async () => {
  const Root = () => (
    <Site>
      <Link id="blank" href="/two" target="_blank" />
      <Link id="download" href="/two" download />
      <Link id="outside" href="http://localhost:1/app/two" />
      <Link id="beside" href="../other" />
      <Link id="mail" href="mailto:ada@example.com" />
    </Site>
  );
  const { page } = await show(Root, { basePath: "/app", path: "/one" });
  const clicks = [
    ...["ctrlKey", "metaKey", "shiftKey", "altKey"].map((key) => ["two", { [key]: true }]),
    ["two", { button: 1 }],
    ...["blank", "download", "outside", "beside", "mail"].map((id) => [id, {}]),
    ["short", {}],
  ];
  const taken = await page.evaluate((all) => {
    const ids = [];
    addEventListener("click", (event) => {
      if (event.defaultPrevented) ids.push(event.target.id);
      event.preventDefault();
    });
    for (const [id, how] of all)
      document
        .getElementById(id)
        .dispatchEvent(new MouseEvent("click", { bubbles: true, cancelable: true, ...how }));
    return ids;
  }, clicks);
  expect(taken).toEqual(["short"]);
  await expectAt(page, "/app/short", "short");
});

test("a navigate in onInit is an HTTP redirect on a first load, under the base path", async () => {
  const { url } = await serve(Site, { basePath: "/app" });
  const response = await fetch(`${url}/moved?to=/two`, { redirect: "manual" });
  expect([response.status, response.headers.get("location")]).toEqual([302, "/app/two"]);
  await expectAt(await open(`${url}/moved?to=/two`), "/app/two", "two");
});

test("rxxxt.navigate is live, and rxxxt:navigate can cancel it, a link and Back", async () => {
  const { page } = await show(Site, { path: "/one" });
  await page.click("#add");
  await page.evaluate(() => rxxxt.navigate("/two"));
  await expectAt(page, "/two", "two");
  await page.evaluate(() => {
    window.asked = [];
    rxxxt.on("rxxxt:navigate", (event) => event.preventDefault(asked.push(new URL(event.url).pathname)));
    rxxxt.navigate("/search");
  });
  await page.click("#short");
  await travel(page, -1);
  await expect.poll(() => page.evaluate(() => asked)).toEqual(["/search", "/short", "/one"]);
  await page.click("#add");
  await expectText(page, "output").toBe("2");
  await expectAt(page, "/two", "two");
});

describe.each(TRANSPORTS)("data-unsaved, over %s,", (transport) => {
  async function showDraft() {
    const { page } = await show(Site, { path: "/one", transport });
    const user = { agrees: false, questions: [] };
    page.on("dialog", async (dialog) => {
      await (user.agrees ? dialog.accept() : dialog.dismiss());
      user.questions.push(dialog.message() || dialog.type());
    });
    await page.click("#draft");
    await expectAt(page, "/draft", "draft");
    return { page, user };
  }

  test("asks before a link, Back and a reload, and lets the user stay or go", async () => {
    const { page, user } = await showDraft();
    await page.click("#two");
    await travel(page, -1);
    await expect.poll(() => user.questions).toHaveLength(2);
    await expectAt(page, "/draft", "draft");
    await page.evaluate(() => location.reload());
    await expect.poll(() => user.questions).toEqual(["Drop the draft?", "Drop the draft?", "beforeunload"]);
    user.agrees = true;
    await travel(page, -1);
    await expectAt(page, "/one", "one");
  });

  test("asks before Back to another query only if it is in a modal dialog", async () => {
    const { page, user } = await showDraft();
    await page.click("#sorted");
    await expectAt(page, "/draft?sorted", "draftsorted");
    await page.evaluate(() => rxxxt.navigate("/draft?modal"));
    await page.fill("dialog input", "Ada");
    await travel(page, -1);
    await expect.poll(() => user.questions).toHaveLength(1);
    await expectAt(page, "/draft?modal", "draftmodal");
    expect(await page.inputValue("dialog input")).toBe("Ada");
    user.agrees = true;
    await travel(page, -1);
    await expectAt(page, "/draft?sorted", "draftsorted");
    await travel(page, -1);
    await expectAt(page, "/draft", "draft");
    expect(user.questions).toEqual(["Close the dialog?", "Close the dialog?"]);
  });

  test("does not ask for another query, or when the handler that saves goes on", async () => {
    const { page, user } = await showDraft();
    await page.click("#sorted");
    await expectAt(page, "/draft?sorted", "draftsorted");
    await page.click("#save");
    await expectAt(page, "/one", "one");
    expect(user.questions).toEqual([]);
  });
});

test.each([
  [true, ["one → two"]],
  [undefined, []],
])(
  "with viewTransitions %s, the transitions for a query and a link are %j",
  async (viewTransitions, expected) => {
    const { page } = await show(Site, { path: "/one?first", browser: { viewTransitions } });
    await page.evaluate(() => {
      window.transitions = [];
      const start = document.startViewTransition.bind(document);
      document.startViewTransition = (update) => {
        const from = location.pathname.slice(1);
        const transition = start(update);
        transition.updateCallbackDone.then(() =>
          transitions.push(`${from} → ${document.querySelector("h1").textContent}`),
        );
        return transition;
      };
    });
    await page.click("#sorted");
    await expectAt(page, "/one?sorted", "onesorted");
    await page.click("#two");
    await expectAt(page, "/two", "two");
    await page.click("#add");
    await atRest(page);
    expect(await page.evaluate(() => [transitions, document.querySelector("output").textContent])).toEqual([
      expected,
      "1",
    ]);
  },
);
