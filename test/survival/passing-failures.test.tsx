import { Component, Link, localState, Router, StoredStateResolver } from "rxxxt";
import { describe, expect, test } from "vitest";
import { atRest, expectText, expectValue, open, show } from "../support/browser.js";
import { fail } from "../support/controls.js";
import { watchLost } from "../support/lost.js";
import { startProxy } from "../support/proxy.js";
import { latch, serve, TRANSPORTS } from "../support/serve.js";
import { WirePage } from "../support/wire.js";

/** A dependency that the test takes away. `failures` counts the calls that found it away. */
function makeOutage() {
  const outage = {
    isOn: false,
    failures: 0,
    check() {
      if (!outage.isOn) return;
      outage.failures++;
      fail("It is away.");
    },
    async endAfter(failures) {
      await expect.poll(() => outage.failures).toBeGreaterThanOrEqual(failures);
      outage.isOn = false;
    },
  };
  return outage;
}

function makeEditor(onInit = () => {}) {
  const saves = [];
  class Editor extends Component {
    count = localState(0);
    onInit = onInit;
    render = () => (
      <>
        <textarea />
        <button id="save" onclick={() => saves.push(++this.count)} />
        <output>{this.count}</output>
        <Link href="/next">next</Link>
        {this.props.children}
      </>
    );
  }
  return { Editor, saves };
}

async function startWork(page) {
  await page.fill("textarea", "a draft");
  await page.click("#save");
  await expectText(page, "output").toBe("1");
  return watchLost(page);
}

async function expectWorkKept(page, saves, lost) {
  await expectText(page, "output").toBe("2");
  await atRest(page);
  expect([await page.inputValue("textarea"), saves, await lost()]).toEqual(["a draft", [1, 2], []]);
}

const ignoreErrors = { onError() {} };
const guardWith = (outage, path = "*") => ({
  ...ignoreErrors,
  setUp: (app) => app.http.use(path, (_, next) => outage.check() ?? next()),
});

class Boundary extends Component {
  render = () => this.props.children;
  renderError = () => "fallback";
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("an event waits while middleware throws, also for longer than retrySeconds, and the user is told", async () => {
    const [outage, { Editor, saves }] = [makeOutage(), makeEditor()];
    const limits = { admissionSeconds: 0.001, retrySeconds: 0.3 };
    const { page } = await show(Editor, { transport, limits, ...guardWith(outage) });
    const lost = await startWork(page);
    outage.isOn = true;
    await page.click("#save");
    await page.waitForSelector("rxxxt-offline", { state: "attached" });
    outage.isOn = false;
    await expectWorkKept(page, saves, lost);
  });

  test("a navigation waits for its target, and one that stays away leaves the page usable", async () => {
    const [outage, { Editor, saves }] = [makeOutage(), makeEditor()];
    const router = new Router().add("/", () => <h1>first</h1>).add("/next", () => <h1>next</h1>);
    const { page } = await show(() => <Editor>{router.view()}</Editor>, {
      transport,
      limits: { retrySeconds: 1.5 },
      ...guardWith(outage, "/next"),
    });
    const lost = await startWork(page);
    outage.isOn = true;
    await page.click("a");
    await page.getByRole("alert").waitFor();
    expect(await page.takeErrors()).toEqual([expect.stringContaining("target is unavailable")]);
    await page.click("a");
    await outage.endAfter(outage.failures + 1);
    await expectText(page, "h1").toBe("next");
    await page.click("#save");
    await expectWorkKept(page, saves, lost);
  });

  test.each(["save", "load"])("the page waits while a resolver's storage cannot %s", async (method) => {
    const [outage, { Editor, saves }, states] = [makeOutage(), makeEditor(), new Map()];
    const check = (name) => name === method && outage.check();
    const storage = {
      save: async (token, state) => void (check("save") || states.set(token, state)),
      load: async (token) => check("load") || states.get(token),
      acknowledge() {},
    };
    const stateResolver = new StoredStateResolver({ storage });
    const { page, app } = await show(Editor, { transport, stateResolver, ...ignoreErrors });
    const lost = await startWork(page);
    outage.isOn = true;
    if (method === "load") await app.environment.registry.drain(1).then(() => reopen(app));
    await page.click("#save");
    await outage.endAfter(2);
    await expectWorkKept(page, saves, lost);
  });

  test.each([
    ["with no boundary", (Editor) => Editor],
    [
      "inside a boundary",
      (Editor) => () => (
        <Boundary>
          <Editor />
        </Boundary>
      ),
    ],
  ])("the page waits while a hook fails during its rebuild, %s", async (_, wrap) => {
    const outage = makeOutage();
    const { Editor, saves } = makeEditor(async () => outage.check());
    const { page, app } = await show(wrap(Editor), { transport, ...ignoreErrors });
    const lost = await startWork(page);
    outage.isOn = true;
    await app.environment.registry.drain(1).then(() => reopen(app));
    await page.click("#save");
    await outage.endAfter(3);
    await expectWorkKept(page, saves, lost);
  });

  test("a handler that is slower than the heartbeat keeps its reply alive", async () => {
    const { opened, open: finish } = latch();
    const slow = () => <button id="slow" onclick={() => opened} />;
    const wire = await WirePage.load(
      (await serve(slow, { transport, limits: { heartbeatSeconds: 0.05 } })).url,
    );
    if (transport === "websocket") {
      await wire.connect();
      const answer = wire.fire(wire.event("slow"));
      await wire.next(({ type }) => type === "ping");
      finish();
      expect(await answer).toMatchObject({ ack: 1 });
      return;
    }
    const { token, digest } = wire;
    const { hash: runtime } = await import("#runtime");
    const body = JSON.stringify({ type: "post", token, digest, runtime, events: [wire.event("slow")] });
    const reply = await fetch(wire.url, {
      method: "POST",
      headers: { "content-type": "application/x-rxxxt" },
      body,
    });
    let text = "";
    for await (const chunk of reply.body.pipeThrough(new TextDecoderStream())) {
      text += chunk;
      if (text.includes('{"type":"ping"}\n{"type":"ping"}')) finish();
    }
    expect(text).toContain('"ack":1');
  });
});

/** After a drain, the app's sessions have ended. This lets it serve their pages again, from their tokens. */
function reopen(app) {
  app.environment.registry.isClosing = false;
}

test("a rebuild reloads only once it has waited, and only if the page renders without its state", async () => {
  const outage = makeOutage();
  let isStateBad = false;
  const { Editor } = makeEditor(function () {
    outage.check();
    if (isStateBad && this.count > 0) fail("No such row.");
  });
  const page = await WirePage.load((await serve(Editor, ignoreErrors)).url);
  await page.post([page.event("save")]);
  const statusAfter = async (waited) => (await page.post([], { waited })).status;
  outage.isOn = true;
  expect([await statusAfter(0), await statusAfter(600)]).toEqual([503, 503]);
  [outage.isOn, isStateBad] = [false, true];
  expect([await statusAfter(0), await statusAfter(600)]).toEqual([503, 409]);
});

test.each([1000, 1001, 1012])(
  "a proxy's close %i during a handler leaves the session parked",
  async (code) => {
    const { opened, open: finish } = latch();
    const page = await WirePage.load((await serve(() => <button id="slow" onclick={() => opened} />)).url);
    await page.connect();
    const answer = page.fire(page.event("slow"));
    page.socket.close(code);
    await page.closed;
    expect(await page.connect()).toMatchObject({ continued: true });
    finish();
    expect(await answer).toMatchObject({ ack: 1 });
  },
);

test("a long patch comes in parts, each of which is a sign of life, and no character is cut", async () => {
  const text = "a😀".repeat(20_000);
  class Report extends Component {
    isShown = localState(false);
    render = () => <button onclick={() => (this.isShown = true)}>{this.isShown ? text : "show"}</button>;
  }
  const lengths = [];
  const before = (tab) =>
    tab.on("websocket", (socket) =>
      socket.on("framereceived", ({ payload }) => lengths.push(payload.length)),
    );
  const { page } = await show(Report, { before, limits: { heartbeatSeconds: 2 } });
  await page.click("button");
  await expectText(page, "button").toBe(text);
  expect(Math.max(...lengths)).toBeLessThan(17_000);
});

test.each([
  ["the tab returns", () => document.dispatchEvent(new Event("visibilitychange"))],
  [
    "the clock has jumped",
    () => {
      const { now } = Date;
      Date.now = () => now() + 3_600_000;
    },
  ],
])("no event goes into a socket that died during a sleep, when %s", async (_, wake) => {
  const { Editor, saves } = makeEditor();
  const { port, app } = await serve(Editor);
  const proxy = await startProxy(port);
  const page = await open(proxy.url);
  const lost = await startWork(page);
  proxy.hold("down");
  await app.environment.registry.drain(1).then(() => reopen(app));
  await page.evaluate(wake);
  await page.click("#save");
  proxy.cut();
  proxy.release("down");
  await expectWorkKept(page, saves, lost);
  await expectValue(page, "textarea").toBe("a draft");
});

describe("work that hangs does not keep its session", () => {
  const never = () => new Promise(() => {});
  const limits = { drainSeconds: 0.05, slowHandlerSeconds: 0.05 };

  test("in a first load whose visitor has left", async () => {
    const { url, app } = await serve(makeEditor(never).Editor, { limits });
    const visit = new AbortController();
    const loading = fetch(url, { signal: visit.signal });
    await expect.poll(() => app.environment.registry.size).toBe(1);
    visit.abort();
    await expect(loading).rejects.toThrow();
    await expect.poll(() => app.environment.registry.size).toBe(0);
  });

  test("in a job of a page that has closed", async () => {
    const { opened, open: finish } = latch();
    const root = (_, context) => <button id="job" onclick={() => context.addJob(() => opened)} />;
    const { url, app } = await serve(root, { limits });
    const page = await WirePage.load(url);
    await page.connect();
    await page.fire(page.event("job"));
    page.socket.close(1000);
    await expect.poll(() => app.environment.registry.size).toBe(0);
    // A shutdown still waits for that job.
    expect(await app.environment.registry.drain(0.05)).toBe(false);
    finish();
    expect(await app.environment.registry.drain(20)).toBe(true);
  });
});
