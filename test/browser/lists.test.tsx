import { Component, Link, liveQuery, localState, PageBuilder, Router, VirtualList } from "rxxxt";
import { describe, expect, test } from "vitest";
import { atRest, expectText, expectTexts, newContext, open, show } from "../support/browser.js";
import { startProxy } from "../support/proxy.js";
import { serve, TRANSPORTS } from "../support/serve.js";
import { strictPolicy } from "../support/strict-policy.js";

const styled = (css) => new PageBuilder().addHead(<style>{css}</style>);
const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);

class Board extends Component {
  lists = localState({ todo: ["a", "b", "c", "fixed"], done: [] });
  moves = localState([]);
  clicks = localState(0);

  move(name, { key, from, to }) {
    this.moves.push(`${key} ${from}>${to}`);
    if (key === "fixed") return;
    for (const list of Object.values(this.lists)) if (list.includes(key)) list.splice(from, 1);
    this.lists[name].splice(to, 0, key);
  }

  render() {
    return (
      <main>
        {Object.entries(this.lists).map(([name, keys]) => (
          <ul
            key={name}
            id={name}
            aria-label={name}
            data-sort-group="cards"
            onsort={(move) => this.move(name, move)}
          >
            {keys.map((key) => (
              <li key={key} id={key} data-leave onclick={() => this.clicks++}>
                {key}
              </li>
            ))}
          </ul>
        ))}
        <output>{this.moves.join()}</output>
        <b>{this.clicks}</b>
      </main>
    );
  }
}

const BOARD_STYLE = styled(
  "main{display:flex;gap:9px} ul{width:120px;height:300px} li{height:50px;transition:opacity 60s} [data-leaving]{opacity:0}",
);

async function centreOf(page, selector) {
  const { x, y, width, height } = await page.locator(selector).boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
}

async function drag(page, from, to) {
  const [start, end] = [await centreOf(page, from), await centreOf(page, to)];
  await page.mouse.move(start.x, start.y);
  await page.mouse.down();
  await page.mouse.move(end.x, end.y, { steps: 4 });
  await page.mouse.up();
}

async function pressKeys(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

/** Waits until the observers have reported on the present layout. */
const frames = (page) =>
  page.evaluate(
    () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done)))),
  );

describe.for(TRANSPORTS)("over %s", (transport) => {
  test("onsort moves rows at once, and puts back one that the server does not follow", async () => {
    const proxy = await startProxy((await serve(Board, { transport, page: BOARD_STYLE })).port);
    const page = await open(proxy.url);
    proxy.hold("down");
    await drag(page, "#a", "#c");
    await drag(page, "#fixed", "#b");
    await drag(page, "#c", "#done");
    expect(await page.locator("ul").allTextContents()).toEqual(["fixedba", "c"]);
    proxy.release("down");
    await expectText(page, "output").toBe("a 0>2,fixed 3>0,c 1>0");
    await expectTexts(page, "ul, b").toEqual(["bafixed", "c", "0"]);

    await page.focus("#b");
    await pressKeys(page, "Space", "ArrowDown", "Escape", "Space", "ArrowRight", "ArrowDown");
    expect(await page.textContent("[aria-live]")).toBe("Position 2 of 2 in done.");
    await pressKeys(page, "Space");
    await expectText(page, "output").toMatch(/c 1>0,b 0>1$/);
    await expectTexts(page, "ul").toEqual(["afixed", "cb"]);
    expect(await page.locator("#b:focus:not([data-sorting])").count()).toBe(1);
  });

  test("a VirtualList of a million rows scrolls to its end, also after a restart", async () => {
    const Rows = () => (
      <VirtualList id="list" count={1_000_000} rowHeight={32} height={320}>
        {async (from, to) =>
          range(from, to).map((row) => (
            <div key={row} id={`r${row}`}>
              {row}
            </div>
          ))
        }
      </VirtualList>
    );
    const options = { transport, setUp: strictPolicy };
    const first = await serve(Rows, options);
    const proxy = await startProxy(first.port);
    const page = await open(proxy.url);
    const gapBelow = (row) =>
      page.evaluate(`list.getBoundingClientRect().bottom - window.r${row}?.getBoundingClientRect().bottom`);
    expect(await gapBelow(9)).toBe(0);
    await page.evaluate("list.scrollTop = 1e9");
    await expect.poll(() => gapBelow(999_999)).toBe(0);
    expect(await page.locator("[role=listitem]").count()).toBe(20);
    expect(await page.getAttribute("#r999999", "aria-posinset")).toBe("1000000");

    proxy.targetPort = (await serve(Rows, options)).port;
    await first.app.close();
    await page.press("#list", "Home");
    await expect.poll(() => gapBelow(9)).toBe(0);
  });

  test("a row is held while its VirtualList scrolls and restarts, and stays put during a slow query", async () => {
    const stored = range(0, 1000);
    const rows = liveQuery(
      "rows",
      (from, to) => new Promise((done) => setTimeout(done, 30, stored.slice(from, to))),
    );
    const move = ({ from, to }) => {
      stored.splice(to, 0, ...stored.splice(from, 1));
      rows.invalidate();
    };
    const Rows = () => (
      <VirtualList id="list" count={1000} rowHeight={32} height={96} onsort={move}>
        {async (from, to) =>
          (await rows(from, to)).map((row) => (
            <div key={row} id={`r${row}`}>
              {row}
            </div>
          ))
        }
      </VirtualList>
    );
    const options = { transport, setUp: strictPolicy };
    const first = await serve(Rows, options);
    const proxy = await startProxy(first.port);
    const page = await open(proxy.url);
    await page.focus("#r1");
    await pressKeys(page, "Space", "End");
    await page.waitForSelector("#r999 + #r1:focus");
    await atRest(page);
    proxy.targetPort = (await serve(Rows, options)).port;
    await first.app.close();
    await pressKeys(page, "ArrowUp", "ArrowUp");
    await page.evaluate(() => {
      window.neighbours = new Set();
      new MutationObserver(() => neighbours.add(window.r1?.nextSibling?.id)).observe(list, {
        subtree: true,
        childList: true,
        attributes: true,
      });
    });
    await pressKeys(page, "Space");
    await expect.poll(() => stored.slice(-4)).toEqual([997, 1, 998, 999]);
    await atRest(page);
    expect(await page.evaluate("[...neighbours, document.activeElement.ariaPosInSet]")).toEqual([
      "r998",
      "998",
    ]);
  });

  test("onvisible fills the view, stops, and goes on at a scroll", async () => {
    let calls = 0;
    class Feed extends Component {
      count = localState(0);
      more = () => {
        calls++;
        this.count = Math.min(this.count + 1, 5);
      };

      render() {
        return (
          <main>
            {range(0, this.count).map((row) => (
              <p key={row}>{row}</p>
            ))}
            <div onvisible={this.more}>More</div>
          </main>
        );
      }
    }
    const { page } = await show(Feed, {
      transport,
      page: styled("main{height:250px;overflow:auto} p{height:100px;margin:0}"),
    });
    const scrollDown = async () => {
      await page.evaluate(() => document.querySelector("main").scrollTo(0, 1e6));
      await frames(page);
      await atRest(page);
      await frames(page);
      return calls;
    };
    await expectTexts(page, "p").toEqual(["0", "1", "2"]);
    await frames(page);
    expect(calls).toBe(3);
    await expect.poll(scrollDown).toBe(6);
    expect(await scrollDown()).toBe(6);
  });
});

test("after Back or a reload, a VirtualList asks only for the rows at the restored position", async () => {
  const starts = new Set();
  const Log = () => (
    <VirtualList id="list" count={100_000} rowHeight={32} height={320}>
      {(from, to) => {
        starts.add(from);
        return range(from, to).map((row) => <Link key={row} id={`r${row}`} href="/other" />);
      }}
    </VirtualList>
  );
  const router = new Router().add("/", Log, { restore: true }).add("/other", () => <h1>Other</h1>);
  // The window keeps its size, so no resize makes up for a position that was missed.
  const { page } = await show(router, { page: styled("html{height:100%}") });
  const settled = async () => {
    await page.waitForSelector("#r5000", { state: "attached" });
    await frames(page);
    await atRest(page);
    return [await page.evaluate("list.scrollTop"), [...starts]];
  };
  await page.evaluate("list.scrollTop = 160_000");
  await page.click("#r5003");
  await page.waitForSelector("h1");
  starts.clear();
  await page.goBack();
  expect(await settled()).toEqual([160_000, [4990]]);

  starts.clear();
  await page.reload();
  await page.evaluate(() => {
    window.firstRows = [];
    const note = () => firstRows.push(list.querySelector("a").id);
    new MutationObserver(note).observe(document.body, { subtree: true, childList: true });
  });
  expect(await settled()).toEqual([160_000, [0, 4990]]);
  expect(await page.evaluate("firstRows.join()")).not.toMatch(/r4990.*r0/);
});

test("onvisible waits for a navigation, so a reload of a restored feed loads no more", async () => {
  let answer;
  const answered = new Promise((resolve) => (answer = resolve));
  class Feed extends Component {
    count = localState(2);
    onInit = () => this.context.resumed && answered;
    render = () => (
      <main>
        {range(0, this.count).map((row) => (
          <p key={row}>{row}</p>
        ))}
        <div onvisible={() => (this.count += 2)}>More</div>
      </main>
    );
  }
  const router = new Router().add("/", Feed, { restore: true });
  const { page } = await show(router, { page: styled("p{height:100vh;margin:0}") });
  const scrollDown = async () => {
    await page.evaluate("scrollTo(0, 1e6)");
    await frames(page);
  };
  await scrollDown();
  await expectTexts(page, "p").toHaveLength(4);
  await page.reload();
  // The fresh page is too short for the position, so its end is in view until the state is back.
  await page.waitForFunction(() => scrollY > innerHeight);
  await frames(page);
  answer();
  await page.waitForSelector("p:nth-child(4)");
  await frames(page);
  await atRest(page);
  expect(await page.locator("p").count()).toBe(4);
  await scrollDown();
  await expectTexts(page, "p").toHaveLength(6);
});

test("a finger drags a row after it has rested on it", async () => {
  const context = await newContext({ hasTouch: true });
  const { page } = await show(Board, { context, page: BOARD_STYLE });
  const session = await context.newCDPSession(page);
  const touch = (type, ...touchPoints) => session.send("Input.dispatchTouchEvent", { type, touchPoints });
  const [start, end] = [await centreOf(page, "#a"), await centreOf(page, "#c")];
  await touch("touchStart", start);
  await page.waitForSelector("#a[data-sorting]");
  await touch("touchMove", { ...start, y: start.y + 30 });
  await touch("touchMove", end);
  await touch("touchEnd");
  await expectText(page, "output").toBe("a 0>2");
});

test("a focused row that a patch moves does not scroll its pane", async () => {
  class Rows extends Component {
    rows = localState(range(0, 40));

    render() {
      return (
        <main id="pane">
          {this.rows.map((row) => (
            <button key={row} id={`r${row}`} onclick={() => this.rows.push(this.rows.shift())}>
              {row}
            </button>
          ))}
        </main>
      );
    }
  }
  const { page } = await show(Rows, { page: styled("main{display:grid;height:200px;overflow:auto}") });
  await page.press("#r0", "Enter");
  await page.waitForSelector("#r0:last-child:focus");
  expect(await page.evaluate("pane.scrollTop")).toBe(0);
});

test("data-scroll follows the end, and content above does not move the view", async () => {
  class Chat extends Component {
    from = localState(0);
    to = localState(20);

    render() {
      return (
        <>
          <button id="newer" onclick={() => (this.to += 3)}>
            Newer
          </button>
          <button id="older" onclick={() => (this.from -= 3)}>
            Older
          </button>
          <div id="log" data-scroll="end">
            <h2>Start</h2>
            {range(this.from, this.to).map((row) => (
              <p key={row} id={`m${row}`}>
                {row}
              </p>
            ))}
          </div>
        </>
      );
    }
  }
  const { page } = await show(Chat, {
    page: styled("#log{height:200px;overflow:auto} p,h2{height:40px;margin:0}"),
  });
  const topAfter = async (button) => {
    await page.click(button);
    await atRest(page);
    return page.evaluate("log.scrollTop");
  };
  expect(await page.evaluate("log.scrollTop")).toBe(640);
  expect(await topAfter("#newer")).toBe(760);
  await page.evaluate("m22.style.height = '100px'");
  await expect.poll(() => page.evaluate("log.scrollTop")).toBe(820);
  await page.evaluate("log.scrollTop = 0");
  expect([await topAfter("#newer"), await topAfter("#older"), await topAfter("#older")]).toEqual([
    0, 120, 240,
  ]);
});

test("data-leave keeps a row, out of its form and of later patches, until its transition ends", async () => {
  class Form extends Component {
    rows = localState(["a", "b", "c"]);
    sent = localState("");

    render() {
      return (
        <form onsubmit={({ form }) => (this.sent = [...form.keys()].join())}>
          {this.rows.map((row) => (
            <p key={row} id={row} data-leave>
              <input name={row} required={row === "b"} />
              <button type="button" onclick={() => (this.rows = this.rows.filter((other) => other !== row))}>
                {row}
              </button>
            </p>
          ))}
          <button id="add" type="button" onclick={() => this.rows.push("d")} />
          <button id="send" />
          <output>{this.sent}</output>
        </form>
      );
    }
  }
  const { page } = await show(Form, { page: styled("#b{transition:opacity 60s} [data-leaving]{opacity:0}") });
  await page.click("#b button");
  await page.waitForSelector("#b[inert][data-leaving]", { state: "attached" });
  for (const button of ["#a button", "#add", "#send"]) await page.click(button);
  await expectTexts(page, "p, output").toEqual(["b", "c", "d", "c,d"]);
  await page.evaluate(() => document.getAnimations()[0].finish());
  await expectTexts(page, "p").toEqual(["c", "d"]);
});
