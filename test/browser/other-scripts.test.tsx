import { Component, eventHandler, Link, localState, PageBuilder, raw } from "rxxxt";
import { describe, expect, test } from "vitest";
import { atRest, expectText, expectValue, open, show } from "../support/browser.js";
import { buttons } from "../support/controls.js";
import { serve } from "../support/serve.js";

let renders = 0;

/** Over HTTP, a render that differs each time is sent whole. */
const WAYS = [
  ["a patch", "websocket"],
  ["a resync", "http"],
];

const withScript = (script) => new PageBuilder().addBodyEnd(<script>{raw(`(${script})()`)}</script>);

const forbidInline = (app) =>
  app.http.use(async (c, next) => {
    await next();
    c.header("content-security-policy", "default-src 'self'");
  });

async function click(page, selector) {
  await page.$eval(selector, (button) => button.click());
  await atRest(page);
}

class Basket extends Component {
  items = localState(["tea"]);
  render = () => (
    <main title={`${renders++}`}>
      <p>
        You have {this.items.length} <b>items</b>
        {this.items.length > 1 ? " by now" : " so far"}
      </p>
      <h2>{this.items.length < 3 && "Nearly empty"}</h2>
      <ul>
        {this.items.map((item) => (
          <li key={item}>{item}</li>
        ))}
      </ul>
      {buttons({ add: () => this.items.unshift(`no. ${this.items.length}`) })}
    </main>
  );
}

/** What translators, highlighters and extensions do to each text node. */
const MEDDLERS = {
  replaces: (text) => {
    const font = document.createElement("font");
    font.append(text.data);
    text.replaceWith(font);
  },
  wraps: (text) => {
    const mark = document.createElement("mark");
    text.replaceWith(mark);
    mark.append(text);
  },
  splits: (text) => text.length > 2 && text.splitText(2),
  rewrites: (text) => (text.data = text.data.toUpperCase()),
  merges: (text) => text.parentNode?.normalize(),
  "adds nodes around": (text) => {
    text.before(document.createElement("span"));
    text.parentNode.before(new Comment("extension"), document.createElement("aside"));
  },
};

describe.each(WAYS)("with %s", (_, transport) => {
  test.each(Object.keys(MEDDLERS))("after a script %s the texts, each new text shows once", async (name) => {
    const { page } = await show(Basket, { transport });
    await page.evaluate(`void (window.meddle = ${MEDDLERS[name]})`);
    for (const expected of [
      "you have 2 items by now|nearly empty|no. 1tea",
      "you have 3 items by now||no. 2no. 1tea",
    ]) {
      await page.$eval("main", (main) => {
        const walker = document.createTreeWalker(main, NodeFilter.SHOW_TEXT);
        const texts = [];
        while (walker.nextNode()) texts.push(walker.currentNode);
        for (const text of texts) meddle(text);
      });
      await click(page, "#add");
      const shown = await page.locator("p, h2, ul").allTextContents();
      expect(shown.join("|").toLowerCase()).toBe(expected);
    }
  });

  test("a widget keeps its children, classes, styles and attributes while the server changes its own", async () => {
    class Host extends Component {
      count = localState(0);
      render = () => (
        <main title={`${renders++}`}>
          <div id="widget" class={["box", `count-${this.count}`]} style={{ order: this.count }}>
            {this.count > 0 && <hr />}
            <span>{this.count}</span>
          </div>
          <div id="ignored" data-ignore title={`${this.count}`}>
            <i>Loading {this.count}</i>
          </div>
          {buttons({ add: () => this.count++ })}
        </main>
      );
    }
    const { page } = await show(Host, { transport });
    await page.$eval("#widget", (widget) => {
      widget.classList.add("ready");
      widget.style.top = "5px";
      widget.setAttribute("role", "tablist");
      widget.insertAdjacentHTML("afterbegin", "<nav>Tabs</nav>");
      widget.insertAdjacentHTML("beforeend", "<footer>Help</footer>");
      document.querySelector("#ignored").innerHTML = "<b>Map</b>";
    });
    await click(page, "#add");
    expect(await page.$$eval("main > div", (divs) => divs.map(({ outerHTML }) => outerHTML))).toEqual([
      '<div id="widget" class="box ready count-1" style="order: 1; top: 5px;" role="tablist">' +
        "<nav>Tabs</nav><hr><span>1</span><footer>Help</footer></div>",
      '<div id="ignored" data-ignore="" title="1"><b>Map</b></div>',
    ]);
  });

  test("each hook fires once an occasion, with a this of its own, and can send to the server", async () => {
    class Hooked extends Component {
      rows = localState({ a: 0 });
      heard = localState([]);
      render = () => (
        <main title={`${renders++}`}>
          {Object.entries(this.rows).map(([id, count]) => (
            <div key={id} id={id} data-hook="row" on:rowReady={(e) => this.heard.push(e.detail.id)}>
              <b>{count}</b>
              <b>{count}</b>
            </div>
          ))}
          {buttons({
            insert: () => (this.rows = { b: 0, ...this.rows }),
            change: () => this.rows.a++,
            remove: () => delete this.rows.a,
          })}
          <p>{this.heard.join()}</p>
        </main>
      );
    }
    const script = () => {
      window.calls = [];
      window.rxxxt.hook("row", {
        mounted(element, send) {
          this.id = element.id;
          window.calls.push(`mounted ${this.id}`);
          send("rowReady", { id: this.id });
        },
        updated({ textContent }) {
          window.calls.push(`updated ${this.id} ${textContent}`);
        },
        destroyed() {
          window.calls.push(`destroyed ${this.id}`);
        },
      });
    };
    const { page } = await show(Hooked, { transport, page: withScript(script) });
    for (const id of ["#insert", "#change", "#remove"]) await click(page, id);
    expect(await page.evaluate(() => calls)).toEqual([
      "mounted a",
      "mounted b",
      "updated a 11",
      "destroyed a",
    ]);
    expect(await page.textContent("p")).toBe("a,b");
  });

  test("a custom element keeps its shadow tree, hears of attributes, and its events and value reach handlers", async () => {
    const script = () => {
      window.made = 0;
      class Stars extends HTMLElement {
        static observedAttributes = ["most"];
        value = "3";
        constructor() {
          super();
          window.made++;
          this.attachShadow({ mode: "open" }).innerHTML = "<button></button><slot></slot>";
          this.shadowRoot.firstChild.onclick = () => this.dispatchEvent(new Event("change"));
        }
        connectedCallback() {
          this.dispatchEvent(new CustomEvent("star-ready"));
        }
        attributeChangedCallback(_name, _old, most) {
          this.shadowRoot.firstChild.textContent = `of ${most}`;
        }
      }
      customElements.define("star-rating", Stars);
    };
    class Rating extends Component {
      most = localState(4);
      heard = localState([]);
      render = () => (
        <main title={`${renders++}`}>
          {this.most > 4 && (
            <star-rating
              most={this.most}
              onchange={(e) => this.heard.push(e.value)}
              on:star-ready={() => this.heard.push("ready")}
            >
              {this.most > 5 && <i>Many</i>}
            </star-rating>
          )}
          {buttons({ more: () => this.most++ })}
          <p>{this.heard.join()}</p>
        </main>
      );
    }
    const { page } = await show(Rating, { transport, page: withScript(script) });
    for (const _ of [5, 6]) await click(page, "#more");
    await page.getByRole("button", { name: "of 6" }).click();
    await expectText(page, "p").toBe("ready,3");
    expect([await page.innerHTML("star-rating"), await page.evaluate(() => made)]).toEqual([
      "<i>Many</i>",
      1,
    ]);
  });
});

test("a custom element that fills itself while the page is parsed keeps its children, with data-ignore", async () => {
  const script = () =>
    customElements.define(
      "fancy-map",
      class extends HTMLElement {
        connectedCallback() {
          this.innerHTML = "<b>Map</b>";
        }
      },
    );
  const Root = () => (
    <>
      <fancy-map data-ignore />
      <Basket />
    </>
  );
  const { page } = await show(Root, {
    page: new PageBuilder().addHead(<script>{raw(`(${script})()`)}</script>),
  });
  await click(page, "#add");
  expect(await page.locator("fancy-map, li").allTextContents()).toEqual(["Map", "no. 1", "tea"]);
});

test("an element that a script moves is patched where it is, and one that it removes comes back", async () => {
  const { page } = await show(Basket);
  await page.evaluate(() => {
    document.body.appendChild(document.createElement("aside")).append(document.querySelector("ul"));
    document.querySelector("p").remove();
  });
  await click(page, "#add");
  await expectText(page, "main > p").toBe("You have 2 items by now");
  expect(await page.textContent("aside > ul")).toBe("no. 1tea");
});

test("a hook that throws is reported, and stops neither the patch nor the next hook", async () => {
  const Root = () => ["bad", "good"].map((name) => <div key={name} data-hook={name} />);
  const script = () => {
    window.reported = [];
    window.reportError = ({ message }) => window.reported.push(message);
    window.rxxxt.hook("bad", { mounted: () => JSON.parse("") });
    window.rxxxt.hook("good", { mounted: (element) => element.append("Mounted") });
  };
  const { page } = await show(Root, { page: withScript(script) });
  expect(await page.textContent("[data-hook=good]")).toBe("Mounted");
  expect(await page.evaluate(() => reported)).toEqual([expect.stringContaining("JSON")]);
});

test("a part that fails to load is asked for again, and the page catches up", async () => {
  class Notes extends Component {
    count = localState(0);
    render = () => <p onclick={() => this.count++}>{raw(`<b>${this.count}</b>`)}</p>;
  }
  const { page } = await show(Notes);
  await page.route("**/repair.*", (route) => route.abort(), { times: 1 });
  await page.click("p");
  await expectText(page, "b").toBe("1");
});

test.each(["websocket", "http"])(
  "all works under default-src 'self' with no violation, over %s",
  async (transport) => {
    class Strict extends Component {
      text = localState("");
      keys = localState(0);
      onInit = () =>
        this.context.addWindowEvent(
          "keyup",
          eventHandler(() => this.keys++),
        );
      render = () => (
        <>
          <input value={this.text} oninput={(e) => (this.text = e.value.toUpperCase())} />
          <p style={this.text && { order: this.text.length }}>{raw(`<b>${this.keys}</b>`)}</p>
          <Link href="/next">{this.context.path}</Link>
        </>
      );
    }
    const { url } = await serve(Strict, {
      transport,
      setUp: forbidInline,
      browser: { viewTransitions: true },
    });
    const before = (page) =>
      page.addInitScript(() => {
        window.violations = [];
        addEventListener("securitypolicyviolation", (event) => violations.push(event.violatedDirective));
      });
    const page = await open(url, { before });
    expect(page.response.headers()["content-security-policy"]).toBe("default-src 'self'");
    await page.locator("input").pressSequentially("ab");
    await expectValue(page, "input").toBe("AB");
    await expectText(page, "b").toBe("2");
    expect(await page.$eval("p", (p) => getComputedStyle(p).order)).toBe("2");
    const barPosition = await page.$eval("a", (link) => {
      link.click();
      return getComputedStyle(document.querySelector("rxxxt-progress")).position;
    });
    await expectText(page, "a").toBe("/next");
    expect([barPosition, await page.evaluate(() => violations)]).toEqual(["fixed", []]);
  },
);

test("a style attribute that the policy forbids in HTML is applied all the same", async () => {
  const { page } = await show(() => <p style={{ order: 3 }} />, { setUp: forbidInline });
  expect(await page.$eval("p", (p) => getComputedStyle(p).order)).toBe("3");
});
