import { rm } from "node:fs/promises";
import { Readable } from "node:stream";
import { decodeJwt, jwtVerify } from "jose";
import { App, JWTStateResolver } from "rxxxt";
import { cookieSessions } from "rxxxt/http";
import { expect, onTestFinished, test } from "vitest";
import { SECRET, serve } from "../support/serve.js";
import { WirePage } from "../support/wire.js";

const [OLD, NEW] = [SECRET, `the next ${SECRET}`];
const Hello = () => "Hello";

test("the default token does not verify with the secret, an explicit resolver's does, and each opens both", async () => {
  const stateResolver = new JWTStateResolver({ secret: SECRET });
  const [byDefault, explicit] = [await serve(Hello), await serve(Hello, { stateResolver })];
  const [one, other] = [await WirePage.load(byDefault.url), await WirePage.load(explicit.url)];
  await expect(jwtVerify(one.token, Buffer.from(SECRET))).rejects.toThrow("signature verification failed");
  expect((await jwtVerify(other.token, Buffer.from(SECRET))).payload.aud).toBe("/");
  [one.url, other.url] = [other.url, one.url];
  for (const page of [one, other]) expect((await page.post([])).status).toBe(200);
});

test("a header is sealed in the token, and is still seen after a whole rotation", async () => {
  const Page = (_, context) => `${context.getHeader("x-upstream")};`;
  const page = await WirePage.load((await serve(Page)).url, { "x-upstream": "credential" });
  page.headers = {};
  for (const secret of [[OLD, NEW], [NEW, OLD], [NEW]]) {
    expect(JSON.stringify(decodeJwt(page.token))).not.toContain("credential");
    page.url = (await serve(Page, { secret })).url;
    expect((await page.post([], { digest: undefined })).text).toContain("credential;");
  }
});

test("a header that an earlier release stored as text is still seen, and is sealed from then on", async () => {
  const page = await WirePage.load((await serve((_, context) => `${context.getHeader("x-upstream")};`)).url);
  const info = { audience: "/", expiresAt: 2 ** 32 };
  page.token = new JWTStateResolver({ secret: SECRET }).createToken(
    { "!header:x-upstream": '"credential"' },
    info,
  );
  expect((await page.post([], { digest: undefined })).text).toContain("credential;");
  expect(page.state).toEqual({ "!header:x-upstream": { sealed: expect.any(String) } });
});

test("cookie sessions follow the app's list of secrets", async () => {
  const sessions = cookieSessions();
  const deploy = (secret) => {
    const app = new App(Hello, { secret });
    app.http.use(sessions);
    app.http.get("/in", (c) =>
      sessions
        .of(c)
        .login({ user: "ada" })
        .then(() => c.text("in")),
    );
    app.http.get("/me", (c) => c.text(sessions.of(c).data.user ?? "nobody"));
    return (path, cookie = "") => app.fetch(new Request(`http://localhost${path}`, { headers: { cookie } }));
  };
  const cookie = (await deploy([OLD, NEW])("/in")).headers.get("set-cookie").split(";")[0];
  expect(await (await deploy([NEW, OLD])("/me", cookie)).text()).toBe("ada");
  expect(await (await deploy([NEW])("/me", cookie)).text()).toBe("nobody");
});

test("processes at different steps of a rotation find each other's uploads, and agree on cookies", async () => {
  const name = `rotation ${process.pid}`;
  const [one, other] = [
    [OLD, NEW],
    [NEW, OLD],
  ].map((secret) => new App(Hello, { secret, name }).environment);
  onTestFinished(async () => {
    for (const { uploads } of [one, other])
      await rm(uploads.directory.path, { recursive: true, force: true });
  });
  const key = await one.uploads.directory.storeUpTo(10, Readable.from([Buffer.from("file")]));
  expect(await other.uploads.directory.lock(key)).toContain(key);
  expect(await one.uploads.directory.lock(key)).toBeUndefined();
  const partsOf = ({ tickets }, cookie) => tickets.cookieFingerprint(cookie).split(".");
  expect(partsOf(other, "a=1")).toContain(partsOf(one, "a=1")[0]);
  expect(partsOf(other, "a=2")).not.toContain(partsOf(one, "a=1")[0]);
});
