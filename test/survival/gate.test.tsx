import { getCookie } from "hono/cookie";
import { Component, Link, localState, Router } from "rxxxt";
import { describe, expect, test, vi } from "vitest";
import { expectText, newContext, open } from "../support/browser.js";
import { serve, TRANSPORTS } from "../support/serve.js";
import { WirePage } from "../support/wire.js";

const ADA = { cookie: "user=ada" };

async function serveGuarded(options) {
  const ran = [];
  const banned = new Set();
  class Home extends Component {
    count = localState(0);
    logIn() {
      this.context.setCookie("user", "ada", { httpOnly: true });
      this.context.navigate("/admin");
    }
    render() {
      return (
        <>
          <button id="in" onclick={() => this.logIn()} />
          <button id="add" onclick={() => this.count++} />
          <Link href="/ADMIN/">admin</Link>
          <h1>Home {this.count}</h1>
        </>
      );
    }
  }
  function Admin(_, context) {
    ran.push("render");
    return (
      <>
        <h1>Secret of {context.get("user")}</h1>
        <button id="act" onclick={() => ran.push("act")} />
        <button id="out" onclick={() => context.deleteCookie("user")} />
      </>
    );
  }
  const setUp = (app) => {
    app.http.get("/leave", (c) => c.body(null, 302, { location: "/", "set-cookie": "user=; Max-Age=0" }));
    app.http.use("/admin", (c, next) => {
      const user = getCookie(c, "user");
      if (!user || banned.has(user)) return c.html("<h1>Keep out</h1>", 403);
      c.set("user", user);
      return next();
    });
  };
  const router = new Router().add("/", Home).add("/admin", Admin);
  return { ...(await serve(router, { setUp, ...options })), ran, banned };
}

const identify = (c) => getCookie(c, "user");

test.each(["/admin", "/ADMIN", "/admin/", "/%61dmin", "/%41dmin/?x=1", "/x/../admin"])(
  "no way leads past the guard to %s",
  async (path) => {
    const { url, ran } = await serveGuarded();
    const admitted = await WirePage.load(`${url}/admin`, ADA);
    ran.length = 0;
    expect((await fetch(url + path)).status).toBe(403);

    const live = await WirePage.load(url);
    await live.connect();
    const moved = await live.fire({ id: 1, navigate: path, mode: "push" });
    expect(moved.load).toBeDefined();
    const posted = await (await WirePage.load(url)).post([{ id: 1, navigate: path, mode: "push" }]);
    expect(posted.messages.some(({ load }) => load)).toBe(true);

    const stranger = new WirePage(url + path, {}, admitted.response, admitted.html);
    await stranger.post([stranger.event("act")]);
    await stranger.connect({ session: undefined }).then(
      () => stranger.closed,
      ({ message }) => expect(message).toContain("403"),
    );
    expect(ran).toEqual([]);
  },
);

test("an open socket is asked again before an event, once its admission is old", async () => {
  const { url, ran, banned } = await serveGuarded({ limits: { admissionSeconds: 30 } });
  const page = await WirePage.load(`${url}/admin`, ADA);
  await page.connect();
  await page.fire(page.event("act"));
  banned.add("ada");
  const now = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 31_000);
  page.send({ type: "events", seen: page.seen, events: [page.event("act")] });
  await page.closed;
  now.mockRestore();
  expect(ran.filter((entry) => entry === "act")).toHaveLength(1);
});

test("another origin is refused before any component runs, unless it is listed", async () => {
  const { url, ran } = await serveGuarded({ origins: ["https://friend.example"] });
  const page = await WirePage.load(`${url}/admin`, ADA);
  ran.length = 0;
  for (const origin of ["https://other.example", "null", "http://127.0.0.1:1"]) {
    await expect(page.openSocket({ origin })).rejects.toThrow("403");
    expect((await page.post([page.event("act")], {}, { origin })).status).toBe(403);
  }
  expect(ran).toEqual([]);
  await page.post([page.event("act")], {}, { origin: "https://friend.example" });
  expect(ran).toContain("act");
});

test("state survives its own login, and passes neither to another user nor beyond a logout", async () => {
  const { url } = await serveGuarded({ identify });
  const page = await WirePage.load(url);
  await page.post([page.event("add")]);
  await page.post([page.event("add")], {}, ADA);
  expect(Object.values(page.state)).toContain(2);
  for (const cookie of ["user=bob", "none=1"]) {
    expect((await page.post([], {}, { cookie })).messages).toMatchObject([{ type: "reload" }]);
    expect(await page.connect({}, { cookie })).toMatchObject({ type: "reload" });
  }
});

test("disconnect reloads that user's pages alone", async () => {
  const { url, app } = await serveGuarded({ identify });
  const [ada, bob] = [await WirePage.load(url, ADA), await WirePage.load(url, { cookie: "user=bob" })];
  await Promise.all([ada.connect(), bob.connect()]);
  app.disconnect("ada");
  await ada.closed;
  expect(ada.messages.at(-1).type).toBe("reload");
  expect(await bob.fire(bob.event("add"))).toMatchObject({ ack: 1 });
});

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("a link to a guarded page gets the guard's own answer", async () => {
    const { url, ran } = await serveGuarded({ transport });
    const page = await open(url);
    await page.click("a");
    await page.getByText("Keep out").waitFor();
    expect(ran).toEqual([]);
  });

  test.each([
    ["a handler", (page) => page.click("#out")],
    ["a plain route", (page, url) => page.goto(`${url}/leave`)],
  ])(
    "a login's cookie is set before its navigation, and a logout by %s reaches a second tab",
    async (_, logOut) => {
      const { url } = await serveGuarded({ transport });
      const context = await newContext();
      const first = await open(url, { context });
      await first.click("#in");
      await expectText(first, "h1").toBe("Secret of ada");
      expect(await first.evaluate(() => document.cookie)).toBe("");
      const second = await open(`${url}/admin`, { context });
      await logOut(first, url);
      await second.getByText("Keep out").waitFor();
    },
  );
});

test("a second tab's socket learns of a logout that no guard notices", async () => {
  const Who = (_, context) => (
    <button onclick={() => context.deleteCookie("user")}>{context.cookies.user ?? "nobody"}</button>
  );
  const { url } = await serve(Who);
  const context = await newContext();
  await context.addCookies([{ name: "user", value: "ada", url, httpOnly: true }]);
  const [first, second] = [await open(url, { context }), await open(url, { context })];
  await expectText(second, "button").toBe("ada");
  await first.click("button");
  await expectText(second, "button").toBe("nobody");
});
