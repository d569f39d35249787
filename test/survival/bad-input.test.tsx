import fc from "fast-check";
import { Component, eventHandler, localState, PageBuilder, raw } from "rxxxt";
import { expect, test, vi } from "vitest";
import { MalformedMessage, parsePostMessage, parseSocketMessage } from "../../server/transport/messages.js";
import { expectText, show } from "../support/browser.js";
import { serve } from "../support/serve.js";
import { WirePage } from "../support/wire.js";

class Target extends Component {
  got = localState([]);
  take = eventHandler(({ amount, detail }) => this.got.push({ amount, detail }), {
    params: { amount: "target.value" },
  });
  render() {
    return (
      <>
        <button id="take" onclick={this.take.bind({ amount: 5 })} />
        <button id="off" disabled onclick={() => this.got.push("off")} />
        <p>{this.got.map(({ detail }) => (detail instanceof Date ? "date" : "plain"))}</p>
      </>
    );
  }
}

test.each(["", "{", "null", "[]", '{"type":"events"}', '{"type":"events","seen":0,"events":[{"id":-1}]}'])(
  "the message %j ends its own socket and no other",
  async (text) => {
    const { url } = await serve(Target);
    const [bad, good] = [await WirePage.load(url), await WirePage.load(url)];
    await Promise.all([bad.connect(), good.connect()]);
    bad.send(text);
    expect(await bad.closed).toEqual({ code: 1008, reason: expect.stringContaining("Malformed") });
    expect((await bad.postText(text)).status).toBe(400);
    expect(await good.fire(good.event("take"))).toMatchObject({ ack: 1 });
  },
);

const orAny = (right) => fc.oneof({ weight: 9, arbitrary: right }, fc.jsonValue({ maxDepth: 2 }));
const anyEvent = (address) =>
  fc.oneof(
    fc.record({
      id: orAny(fc.nat()),
      to: orAny(fc.constant(address)),
      data: orAny(
        fc.dictionary(fc.constantFrom("detail", "params", "form", "value", "__proto__"), fc.jsonValue()),
      ),
    }),
    fc.record({
      id: orAny(fc.nat()),
      navigate: orAny(
        fc.string({ unit: fc.constantFrom(..."/\\%.?#:@a\n\ud800[") }).map((path) => `/${path}`),
      ),
      mode: orAny(fc.constantFrom("push", "pop")),
    }),
  );

test("the parsers either accept a message or call it malformed", () => {
  const message = fc.record({
    type: orAny(fc.constantFrom("hello", "events", "post", "cookies", "probe", "resync")),
    ...Object.fromEntries(["token", "runtime", "claim", "ticket"].map((name) => [name, orAny(fc.string())])),
    seen: orAny(fc.nat()),
    events: orAny(fc.array(anyEvent("a"), { maxLength: 2 })),
  });
  const outcomes = new Set();
  for (const text of fc.sample(fc.oneof(message.map(JSON.stringify), fc.json()), {
    seed: 1,
    numRuns: 2000,
  })) {
    for (const parse of [parseSocketMessage, parsePostMessage]) {
      try {
        outcomes.add(parse(text).type);
      } catch (error) {
        expect(error).toBeInstanceOf(MalformedMessage);
      }
    }
  }
  expect(outcomes.size).toBe(6);
});

test("random events get an answer or a refusal, and cause no error on the server", async () => {
  const page = await WirePage.load((await serve(Target)).url);
  const statuses = new Set();
  for (const event of fc.sample(anyEvent(page.address("take")), { seed: 1, numRuns: 200 }))
    statuses.add((await page.post([event])).status);
  expect(statuses).toEqual(new Set([200, 400]));
});

test("an event for a handler that is missing or disabled runs nothing", async () => {
  const page = await WirePage.load((await serve(Target)).url);
  await page.connect();
  await page.fire(page.event("off"), { id: 2, to: "take" }, { id: 3, to: "__proto__" });
  expect(Object.values(page.state)).toEqual([[]]);
});

test("data that imitates a bound value, a tag or a prototype stays plain data", async () => {
  const page = await WirePage.load((await serve(Target)).url);
  const detail = JSON.parse('{"$":"date","v":0,"__proto__":{"polluted":true}}');
  await page.post([page.event("take", "click", { amount: 9, params: { amount: 9 }, detail })]);
  const { text } = await page.post([], { digest: undefined });
  expect(text).toContain("plain");
  expect(Object.values(page.state)[0][0].amount).toBe(5);
  expect({}.polluted).toBeUndefined();
});

test("user text stays text in a child, an attribute, a title, an emit and a cookie", async () => {
  const text = `</script></title>"'><img src=x onerror=alert(1)>\r\n; a=b`;
  const Echo = (_, context) => {
    context.setTitle(text);
    context.emit("said", text);
    return (
      <button title={text.slice(0, 20)} onclick={() => context.setCookie("said", text)}>
        {text.slice(0, 40)}
      </button>
    );
  };
  const listener = <script>{raw('rxxxt.on("said", (said) => (window.said = said))')}</script>;
  const { page } = await show(Echo, { page: new PageBuilder().addHead(listener) });
  expect(await page.evaluate(() => window.said)).toBe(text);
  await page.click("button");
  await expect.poll(() => page.evaluate(() => document.cookie)).toBe(`said=${encodeURIComponent(text)}`);
  await expectText(page, "button").toBe(text.slice(0, 40));
  expect(await page.getAttribute("button", "title")).toBe(text.slice(0, 20));
  expect(await page.title()).toBe(text.replace("\r\n", " "));
  expect(await page.locator("img").count()).toBe(0);
});

test("a redirect cannot add a header or run a script, and neither can a link", async () => {
  class Redirect extends Component {
    onInit() {
      const to = this.context.query.get("to");
      if (to) this.context.navigate(to);
    }
    render() {
      return <a href={this.context.query.get("link")}>link</a>;
    }
  }
  const warned = vi.spyOn(console, "warn").mockImplementation(() => {});
  const { url, takeErrors } = await serve(Redirect);
  const get = (query) => fetch(`${url}/?${new URLSearchParams(query)}`, { redirect: "manual" });
  const { headers } = await get({ to: "/a\r\nset-cookie: a=b" });
  expect([headers.get("location"), headers.get("set-cookie")]).toEqual(["/aset-cookie:%20a=b", null]);
  const script = " JaVa\tScript:alert(1)";
  expect((await get({ to: script })).status).toBe(500);
  expect(await (await get({ link: script })).text()).not.toMatch(/href="\s*java/i);
  expect(await takeErrors()).toEqual([expect.stringContaining("javascript:")]);
  expect(warned.mock.calls.join()).toContain("was left out");
});

test("user text in an error cannot forge a log entry or steer a terminal", async () => {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  const Throws = () => <button id="go" onclick={({ value }) => Promise.reject(new Error(value))} />;
  const page = await WirePage.load((await serve(Throws, { onError: undefined })).url);
  await page.post([page.event("go", "click", { value: "%s\r\nrxxxt: forged\u001b[2J" })]);
  const [[entry]] = logged.mock.calls;
  expect(entry).toContain("%s\\u000d\n  rxxxt: forged\\u001b[2J");
  expect(entry.match(/^\S/gm)).toHaveLength(1);
});
