import { readFileSync } from "node:fs";
import { cookieSessions, memoryCookieSessions, Routes } from "rxxxt/http";
import { redisCookieSessions } from "rxxxt/redis";
import { describe, expect, test, vi } from "vitest";
import { holdClock, serveHttp } from "../support/http.js";
import { connectTo } from "../support/live-page.js";
import { startRedis } from "../support/redis.js";
import { SECRET } from "../support/serve.js";

const cookieOf = ({ headers }) => headers["set-cookie"]?.[0].split(";")[0];

async function serveSessions(options, root) {
  const sessions = cookieSessions({ secret: SECRET, ...options });
  const routes = new Routes()
    .get("/read", (c) => ({ id: sessions.of(c).id, ...sessions.of(c).data }))
    .get("/public", (c) => c.text("", 200, { "cache-control": "public, max-age=60" }))
    .get("/do/{action}", async (c, { params }) => {
      await sessions.of(c)[params.action](c.req.query());
      return new Response("done");
    });
  const served = await serveHttp((http) => routes.addTo(http.use(sessions)), { root: root?.(sessions) });
  const get = (path, cookie = "") => served.get(path, { cookie });
  return {
    ...served,
    get,
    write: async (action, cookie) => cookieOf(await get(`/do/${action}`, cookie)),
    read: async (cookie) => JSON.parse((await get("/read", cookie)).text),
  };
}

const SIGNED = ["signed", () => ({})];
const MEMORY = ["in memory", () => ({ backend: memoryCookieSessions() })];
const REDIS = ["in Redis", async () => ({ backend: redisCookieSessions((await startRedis()).url) })];

describe.each([SIGNED, MEMORY, REDIS])("a cookie session %s", (_, kind) => {
  test("begins with its first write, gets a new id at login, and ends at logout", async () => {
    const { get, write, read } = await serveSessions(await kind());
    expect(cookieOf(await get("/read"))).toBeUndefined();
    const guest = await write("update?size=2", await write("update?cart=tea"));
    const { id } = await read(guest);
    expect(await read(guest)).toEqual({ id: expect.any(String), cart: "tea", size: "2" });

    const member = await write("login?user=ada", guest);
    expect(await read(member)).toEqual({
      id: expect.not.stringContaining(id),
      cart: "tea",
      size: "2",
      user: "ada",
    });
    expect(await read(guest)).not.toHaveProperty("user");
    expect((await get("/do/logout", member)).headers["set-cookie"][0]).toMatch(/^rxxxt_session=; Max-Age=0;/);
  });

  test("is not opened, or chosen, by a cookie that was altered", async () => {
    const { write, read } = await serveSessions(await kind());
    const cookie = await write("login?user=ada");
    const altered = cookie.replace(
      /(1\..{5})(.)/,
      (_, start, letter) => start + (letter === "A" ? "B" : "A"),
    );
    expect(await read(altered)).toEqual({});
    expect((await write("update?a=1", altered)).split(".")[1]).not.toBe(altered.split(".")[1]);
  });

  test("is read and written by a socket event, with writes that overlap", async () => {
    const root = (sessions) => (_, context) => {
      const session = sessions.of(context);
      const { count = 0, at, gone } = session.data;
      const add = () =>
        Promise.all([
          session.update({ count: count + 1 }),
          session.update({ at: new Date(5), gone: undefined }),
        ]);
      return (
        <p id="p" onclick={add}>
          {`${count} ${at?.getTime()} ${gone}`}
        </p>
      );
    };
    const { url, write, read } = await serveSessions(await kind(), root);
    const page = await connectTo(url, { cookie: await write("update?gone=no") });
    expect(await page.text("p")).toBe("0 undefined no");
    await page.click("p");
    await page.click("p");
    expect(await page.text("p")).toBe("2 5 undefined");

    const { cookies: ticket } = page.messages.findLast(({ cookies }) => cookies);
    const { headers } = await page.postText(JSON.stringify({ type: "cookies", ticket }));
    expect(await read(headers.getSetCookie().at(-1).split(";")[0])).toMatchObject({ count: 2 });
  });
});

describe.each([SIGNED, MEMORY])("the expiry of a cookie session %s", (_, kind) => {
  test("is kept by the server, and put off by a request in its second half", async () => {
    const pass = holdClock();
    const { get, write, read } = await serveSessions({ ...kind(), maxAge: 100 });
    const cookie = await write("login?user=ada");
    pass(49);
    expect(cookieOf(await get("/read", cookie))).toBeUndefined();
    pass(1);
    expect(cookieOf(await get("/public", cookie))).toBeUndefined();
    const renewed = cookieOf(await get("/read", cookie));
    pass(99);
    expect((await get("/public", renewed)).status).toBe(200);
    const last = await get("/read", renewed);
    expect(last.text).toContain("ada");
    pass(100);
    expect(await read(cookieOf(last))).toEqual({});
  });

  test("is fixed without rolling", async () => {
    const pass = holdClock();
    const { get, write, read } = await serveSessions({ ...kind(), maxAge: 100, rolling: false });
    const cookie = await write("login?user=ada");
    pass(99);
    expect(cookieOf(await get("/read", cookie))).toBeUndefined();
    pass(1);
    expect(await read(cookie)).toEqual({});
  });

  test("does not let an open page undo a logout", async () => {
    const pass = holdClock();
    const { url, write } = await serveSessions({ ...kind(), maxAge: 100 });
    const cookie = await write("login?user=ada");
    const page = await connectTo(url, { cookie });
    await write("logout", cookie);
    pass(70);
    await page.click("count");
    await page.navigate("/next");
    expect(page.messages.filter(({ cookies }) => cookies)).toEqual([]);
  });
});

test("a stored session's cookie holds no values, and is worthless after a login or a logout", async () => {
  const { write, read } = await serveSessions({ backend: memoryCookieSessions() });
  const guest = await write("update?cart=tea");
  const member = await write(`login?user=${"a".repeat(5000)}`, guest);
  expect(member.length).toBeLessThan(100);
  await write("logout", member);
  expect([await read(guest), await read(member)]).toEqual([{}, {}]);
});

test("the cookie is HttpOnly, Secure in production, and never in a shared cache", async () => {
  vi.stubEnv("NODE_ENV", "production");
  const { get } = await serveSessions({ maxAge: 60 });
  expect((await get("/do/update")).headers).toMatchObject({
    "set-cookie": [expect.stringMatching(/; Max-Age=60; Path=\/; HttpOnly; Secure; SameSite=Lax$/)],
    "cache-control": "private, no-cache",
  });
});

test.each([
  [{}, /^rxxxt_session=.*; Path=\/;/],
  [{ name: "shop", path: "/shop" }, /^shop=.*; Path=\/shop;/],
])("under a base path, the options %j decide the cookie's name and path", async (options, expected) => {
  const sessions = cookieSessions(options);
  const logIn = (c) =>
    sessions
      .of(c)
      .login({ user: "ada" })
      .then(() => c.text("in"));
  const { get } = await serveHttp((http) => http.get("/login", sessions, logIn), { basePath: "/shop" });
  expect((await get("/shop/login")).headers["set-cookie"]).toEqual([expect.stringMatching(expected)]);
});

test("a signed session that would not fit its cookie is an error, and stays as it was", async () => {
  const { get, takeErrors } = await serveSessions();
  const response = await get(`/do/update?a=${"a".repeat(4000)}`);
  expect([response.status, cookieOf(response)]).toEqual([500, undefined]);
  expect((await takeErrors())[0]).toMatch(/at most 4096.*"backend"/);
});

test("a value that is no plain data is an error that names it", async () => {
  const root = (sessions) => (_, context) => (
    <p id="p" onclick={() => sessions.of(context).update({ cart: [() => 1] })} />
  );
  const { url, takeErrors } = await serveSessions({}, root);
  await (await connectTo(url)).click("p");
  expect(await takeErrors()).toEqual([
    "A cookie session takes plain data, and cart holds a function at [0].",
  ]);
});

test("a signed cookie of format 1 opens, under an old secret too, and under no other name", async () => {
  const { secret, value, writtenAt } = JSON.parse(
    readFileSync("test/fixtures/cookie-session-1.json", "utf8"),
  );
  holdClock(writtenAt);
  const { read } = await serveSessions({ secret: [SECRET, secret] });
  expect(await read(`rxxxt_session=${value}`)).toMatchObject({
    user: "ada",
    since: "2020-01-02T00:00:00.000Z",
  });
  expect(await (await serveSessions({ secret, name: "admin" })).read(`admin=${value}`)).toEqual({});
  expect(await (await serveSessions()).read(`rxxxt_session=${value}`)).toEqual({});
});
