import { once } from "node:events";
import { HTTPException } from "hono/http-exception";
import { apiKeyAuth, basicAuth, bearerAuth, dependency, Routes } from "rxxxt/http";
import { describe, expect, test } from "vitest";
import { WebSocket } from "ws";
import { expectLiveCounter, serveHttp } from "../support/http.js";
import { connectTo, firstLoadError, loadPage } from "../support/live-page.js";

const basic = (text) => ({ authorization: `Basic ${Buffer.from(text).toString("base64")}` });
const fixed = { ada: "ada-secret", bob: "bob-secret" };
const verify = async (secret) => secret === "bob-secret" && { name: "Bob" };

const keyIn = (place) => (isFixed) =>
  apiKeyAuth({ [place]: "key", ...(isFixed ? { keys: fixed } : { verify }) });

describe.each([
  [
    "bearer",
    (isFixed) => bearerAuth(isFixed ? { tokens: fixed } : { verify }),
    (secret) => ["", { authorization: `bearer ${secret}` }],
    /^Bearer realm="api"/,
  ],
  [
    "basic",
    (isFixed) =>
      basicAuth(
        isFixed ? { passwords: fixed } : { verify: (name, secret) => name === "bob" && verify(secret) },
      ),
    (secret) => ["", basic(`bob:${secret}`)],
    /^Basic realm="site"/,
  ],
  ["a key in a header", keyIn("header"), (key) => ["", { key }], /^ApiKey in="header", name="key"$/],
  ["a key in the query", keyIn("query"), (key) => [`?key=${key}`, {}], /^ApiKey in="query"/],
  ["a key in a cookie", keyIn("cookie"), (key) => ["", { cookie: `key=${key}` }], /^ApiKey in="cookie"/],
])("%s", (_, create, present, challenge) => {
  test.each([
    ["fixed values", true, "bob"],
    ["the user's check", false, { name: "Bob" }],
  ])("against %s guards a route and a group, and hands on the user", async (_, isFixed, user) => {
    const auth = create(isFixed);
    const { get, url } = await serveHttp((http) => {
      http.get("/route", auth, (c) => c.json([auth.of(c)]));
      new Routes()
        .use(auth)
        .get("/group", (c) => [auth.of(c)])
        .addTo(http);
    });
    for (const path of ["/route", "/group"]) {
      const ask = ([query, headers]) => get(path + query, headers);
      expect(JSON.parse((await ask(present("bob-secret"))).text)).toEqual([user]);
      const wrong = ["", "bob-secre", "bob-secret2", "constructor", "%"].map(present);
      for (const credentials of [["", {}], ["", { authorization: "Basic ===" }], ...wrong]) {
        expect(await ask(credentials)).toMatchObject({
          status: 401,
          headers: { "www-authenticate": expect.stringMatching(challenge) },
        });
      }
    }
    await expectLiveCounter(url);
  });

  test("guards a page's socket and events, and hands components the user", async () => {
    const auth = create(true);
    const root = (_, context) => <p id="user">{auth.of(context)}</p>;
    const { url } = await serveHttp((http) => http.use(auth), { root });
    const [query, headers] = present("bob-secret");
    const page = await connectTo(`${url}/${query}`, headers);
    await page.rebuild();
    expect(await page.text("user")).toBe("bob");

    Object.assign(page, { url, headers: {} });
    expect((await page.post([])).status).toBe(401);
    const socket = new WebSocket(url.replace("http", "ws"), page.boot.subprotocol);
    const [, refusal] = await once(socket, "unexpected-response");
    expect([refusal.statusCode, refusal.resume().headers["www-authenticate"]]).toEqual([
      401,
      expect.stringMatching(challenge),
    ]);
  });
});

test("Basic takes any script and colons in a password, and not another user's", async () => {
  const auth = basicAuth({ passwords: { zoë: "a:€", bob: "b" }, realm: 'The "shop"' });
  const { get } = await serveHttp((http) => http.get("/x", auth, (c) => c.text(auth.of(c))));
  expect((await get("/x", basic("zoë:a:€"))).text).toBe("zoë");
  expect((await get("/x", basic("zoë:b"))).headers["www-authenticate"]).toBe(
    'Basic realm="The \\"shop\\"", charset="UTF-8"',
  );
});

describe("a dependency", () => {
  test("runs once for a request, builds on another, and may refuse", async () => {
    let runs = 0;
    const auth = bearerAuth({ tokens: { ...fixed, eve: "eve-secret" } });
    const account = dependency(async (c) => {
      runs++;
      if (auth.of(c) === "bob") throw new HTTPException(403);
      return auth.of(c) === "eve" ? c.redirect("/join") : { owner: auth.of(c) };
    });
    const { get } = await serveHttp((http) =>
      http.use(auth, account).get("/x", account, (c) => c.json(account.of(c))),
    );
    const as = (name) => get("/x", { authorization: `Bearer ${name}-secret` });
    expect([(await as("ada")).text, runs]).toEqual(['{"owner":"ada"}', 1]);
    expect([(await as("bob")).status, (await as("eve")).status]).toEqual([403, 302]);
  });

  test("follows live navigation, and stays out of the token", async () => {
    const section = dependency((c) => `private ${c.req.path}`);
    const root = (_, context) => <p id="p">{section.find(context) ?? "none"}</p>;
    const { url } = await serveHttp((http) => http.use("/in/*", section), { root });
    const page = await loadPage(url);
    await page.connect();
    await page.navigate("/in/a");
    expect(await page.text("p")).toBe("private /in/a");
    expect(JSON.stringify(page.state)).not.toContain("private");
    await page.navigate("/out");
    expect(await page.text("p")).toBe("none");
  });

  test("that has not run says how to add it", async () => {
    const auth = bearerAuth({ tokens: fixed });
    expect(await firstLoadError((_, context) => auth.of(context))).toContain(
      "bearerAuth has not run for this request. Add it with app.http.use()",
    );
  });
});
