/**
 * The browser is the oracle. The same seeded steps go through the same pages in two tabs: one with plain links
 * and forms and no runtime, and one live. The pages avoid the differences that docs/navigation.md lists as choices.
 */
import { Component, Link, Router } from "rxxxt";
import { expect, test, vi } from "vitest";
import { newContext, open } from "../support/browser.js";
import { serve, TRANSPORTS } from "../support/serve.js";

/** `DIFFERENTIAL_SEEDS=200` searches further. */
const SEEDS = Number(process.env.DIFFERENTIAL_SEEDS ?? 6);
const STEPS = 30;

const PATHS = ["/a", "/b", "/form", "/search"];
const LINKS = [
  ...PATHS,
  "/a#one",
  "/a#foot",
  "/b#two",
  "/b#größe",
  "/b#missing",
  "/a#",
  "/old",
  "/old#two",
  "/old-deep#one",
  "/b/#one",
  "/outside",
  "#one",
  "#two",
  "#foot",
  "#top",
].flatMap((href, index) => [
  { id: `link${index}`, href },
  { id: `replace${index}`, href, replace: true },
]);

/** Each attribute that a submit button can have. */
const BUTTONS = {
  plain: {},
  named: { name: "intent", value: "save" },
  novalidate: { formnovalidate: true },
  action: { formaction: "/outside" },
  actionGet: { formaction: "/outside", formmethod: "get", name: "intent", value: "find" },
  post: { formmethod: "post", name: "intent", value: "post" },
  enctype: { formenctype: "multipart/form-data" },
  target: { formaction: "/outside", formtarget: "_self" },
  disabled: { disabled: true },
  reset: { type: "reset" },
};

function createSite(isLive, submits) {
  const Anchor = ({ replace, ...props }) =>
    isLive ? <Link replace={replace} {...props} /> : <a data-replace={replace} {...props} />;
  const onsubmit = isLive ? ({ form }) => submits.push([...form]) : undefined;
  const Gap = () => <div style={{ height: 1500 }} />;

  const titled = (title, render) =>
    class Titled extends Component {
      onInit = () => this.context.setTitle(title);
      render = () => (
        <>
          <h1>{title}</h1>
          {render()}
          <Gap />
          <h2 id="one">One</h2>
          <Gap />
          <details style={{ height: 200 }}>
            <summary>More</summary>
            <p id="größe">Size</p>
          </details>
          <h2 id="two">Two</h2>
          <input id="text" />
          <Gap />
        </>
      );
    };
  const redirect = (to) =>
    class Moved extends Component {
      onInit = () => this.context.navigate(to);
      render = () => null;
    };
  const Form = () => (
    <>
      <form id="order" method="post" action="/saved" onsubmit={onsubmit}>
        <input id="name" name="name" dirname="direction" required />
        <input id="box" name="box" type="checkbox" />
        <input name="off" disabled defaultValue="off" />
        <select id="size" name="size" defaultValue="m">
          {["s", "m", "l"].map((size) => (
            <option key={size}>{size}</option>
          ))}
        </select>
        {Object.entries(BUTTONS).map(([id, props]) => (
          <button key={id} id={id} class="submit" type="submit" {...props}>
            {id}
          </button>
        ))}
        <input id="image" class="submit" type="image" name="at" alt="Go" />
      </form>
      <input id="note" name="note" form="order" />
      <button id="tied" class="submit" type="submit" form="order" name="intent" value="tied">
        Tied
      </button>
    </>
  );
  const router = new Router()
    .add(
      "/a",
      titled("A", () => <input id="note" />),
    )
    .add(
      "/b",
      titled("B", () => null),
    )
    .add("/form", titled("Form", Form))
    .add(
      "/search",
      titled("Search", () => [
        <input key="off" hidden autofocus />,
        <input key="on" id="name" autofocus style={{ position: "fixed" }} />,
      ]),
    )
    .add("/old", redirect("/b"))
    .add("/old-deep", redirect("/a#two"));

  return () => (
    <div>
      <nav style={{ position: "fixed", top: 0, right: 0, width: 300 }}>
        {LINKS.map((link) => (
          <Anchor key={link.id} {...link}>
            {link.href}
          </Anchor>
        ))}
      </nav>
      <div id="menu" popover="auto">
        Menu
      </div>
      <dialog id="ask">
        <form method="post" action="/saved" onsubmit={onsubmit}>
          <button id="cancel" type="submit" formmethod="dialog" value="cancelled">
            Cancel
          </button>
        </form>
      </dialog>
      <main>{router.view()}</main>
      <footer id="foot">Foot</footer>
    </div>
  );
}

async function openSite(isLive, transport) {
  const submits = [];
  const setUp = ({ http }) => {
    // A plain form stays on its page after a 204, as a live one does after its handler.
    http.post("/saved", async (c) => {
      submits.push([...(await c.req.formData())]);
      return c.body(null, 204);
    });
    http.on(["GET", "POST"], "/outside", async (c) => {
      if (c.req.method === "POST") submits.push(["outside", ...(await c.req.formData())]);
      return c.html("<!doctype html><title>Outside</title><h1>Outside</h1>");
    });
    if (!isLive) {
      http.use(async (c, next) => {
        await next();
        c.header("content-security-policy", "script-src 'none'");
      });
    }
  };
  const { url } = await serve(createSite(isLive, submits), { setUp, transport });
  const page = await open(`${url}/a`, { context: await newContext(), waits: false });
  await waitUntilDone(page, isLive);
  return { page, submits, isLive };
}

/** Runs in the page. */
function observe() {
  const ids = (selector) => [...document.querySelectorAll(selector)].map(({ id }) => id);
  return {
    address: location.href.slice(location.origin.length),
    historyLength: history.length,
    scroll: Math.round(scrollY),
    target: ids(":target"),
    focus: document.activeElement.id || document.activeElement.localName,
    title: document.title,
    open: ids(":popover-open, dialog[open]"),
    fields: [...document.querySelectorAll("input, select")].map(({ id, value, checked }) => [
      id,
      value,
      checked,
    ]),
  };
}

/** Runs in the page. */
function act([kind, argument]) {
  const element = document.getElementById(argument);
  window.isOldDocument = true;
  navigation.onnavigate = ({ destination }) => {
    window.isLeaving ||= !destination.sameDocument && !destination.url.endsWith("/saved");
  };
  if (kind === "travel") {
    // Whether Chromium takes the focus from a link to a fragment depends on how the document was loaded.
    document.querySelector("a[href^='#']:focus")?.blur();
    if (navigation.entries()[navigation.currentEntry.index + argument]) history.go(argument);
  } else if (kind === "scroll") scrollTo(0, argument);
  else if (kind === "popover") element.showPopover();
  else if (kind === "dialog") element.show();
  else if (kind === "type") element.value = element.localName === "select" ? "l" : `${element.value}x`;
  else {
    // A click by script moves neither the pointer nor the scroll position, so it moves the focus itself.
    element.focus({ preventScroll: true });
    if (element.hasAttribute("data-replace")) location.replace(element.href);
    else element.click();
  }
}

/** Runs in the page. */
async function isDone([isLive, index]) {
  const check = () =>
    document.readyState === "complete" &&
    !window.isLeaving &&
    (index ?? navigation.currentEntry.index) === navigation.currentEntry.index &&
    !document.querySelector(`[data-pending], rxxxt-progress${isLive ? ", [data-rxxxt=connecting]" : ""}`);
  for (let frames = 0; frames < 2; frames++) {
    if (!check()) return false;
    await new Promise(requestAnimationFrame);
  }
  return check();
}

const waitUntilDone = (page, isLive, index) =>
  expect.poll(() => page.evaluate(isDone, [isLive, index])).toBe(true);

async function takeStep({ page, isLive }, step) {
  const travelsTo = (steps) => navigation.entries()[navigation.currentEntry.index + steps]?.index;
  const index = step[0] === "travel" ? await page.evaluate(travelsTo, step[1]) : undefined;
  await page.evaluate(act, step).catch((error) => {
    // The next document may come before the answer.
    if (!error.message.includes("context was destroyed")) throw error;
  });
  await waitUntilDone(page, isLive, index);
}

/** Opens both tabs. The result takes a step in each, compares them, and returns what the plain one shows. */
async function openBoth(transport) {
  const tabs = await Promise.all([false, true].map((isLive) => openSite(isLive, transport)));
  const [plain, live] = tabs;
  const taken = [];
  const see = async ({ page, submits }) => ({ ...(await page.evaluate(observe)), submits });
  let before = await see(plain);
  return async (...step) => {
    taken.push(`${step.join(" ")} ${LINKS.find(({ id }) => id === step[1])?.href ?? ""}`.trim());
    await Promise.all(tabs.map((tab) => takeStep(tab, step)));
    const seen = await see(plain);
    // By choice, the fields of a page that stays keep their values, where a load would make new ones.
    if (seen.title === before.title && !(await plain.page.evaluate(() => window.isOldDocument))) {
      await live.page.evaluate((fields) => {
        for (const [index, field] of document.querySelectorAll("input, select").entries())
          if (field.value !== fields[index][1]) field.value = fields[index][1];
      }, seen.fields);
    }
    await vi.waitFor(async () => expect(await see(live), taken.join("; ")).toEqual(await see(plain)), 10_000);
    before = await see(plain);
    return before;
  };
}

function chooseStep(random, seen) {
  const pick = (items) => items[Math.floor(random() * items.length)];
  if (seen.title === "Outside") return ["travel", -1];
  // When a load replaces /a#one with /a, Chromium loses the scroll positions of the entries before it.
  const links = LINKS.filter(({ href, replace }) => !(replace && seen.address.startsWith(`${href}#`)));
  return pick([
    ...Array(6).fill(["click", pick(links).id]),
    ...Array(2).fill(["travel", -1]),
    ["travel", pick([1, 1, -2])],
    ...Array(2).fill(["scroll", pick([200, 900, 2000])]),
    ["type", "text"],
    pick([["popover", "menu"], seen.open.includes("ask") ? ["click", "cancel"] : ["dialog", "ask"]]),
  ]);
}

function seeded(seed) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    const mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

test.each(Array.from({ length: SEEDS }, (_, seed) => [seed + 1, TRANSPORTS[seed % 2]]))(
  "a walk with seed %i ends each step where plain links do, over %s",
  async (seed, transport) => {
    const take = await openBoth(transport);
    const random = seeded(seed);
    let seen = await take("scroll", 0);
    for (let step = 0; step < STEPS; step++) seen = await take(...chooseStep(random, seen));
  },
);

test.each(TRANSPORTS)("each submit button does what it does in a plain form, over %s", async (transport) => {
  const take = await openBoth(transport);
  await take("click", LINKS.find(({ href }) => href === "/form").id);
  // The required field is still empty.
  await take("click", "plain");
  await take("click", "novalidate");
  for (const id of ["name", "note", "size"]) await take("type", id);
  await take("click", "box");
  let seen;
  for (const id of ["image", "tied", ...Object.keys(BUTTONS).filter((name) => !BUTTONS[name].formaction)])
    seen = await take("click", id);
  expect(seen.submits).toHaveLength(8);
  await take("dialog", "ask");
  expect((await take("click", "cancel")).open).toEqual([]);
  for (const id of Object.keys(BUTTONS).filter((name) => BUTTONS[name].formaction)) {
    await take("type", "name");
    expect((await take("click", id)).title).toBe("Outside");
    await take("travel", -1);
  }
});
