import { bodyLimit } from "hono/body-limit";
import { csrf } from "hono/csrf";
import { NONCE, secureHeaders } from "hono/secure-headers";
import { Link, Router } from "rxxxt";
import {
  basicAuth,
  compress,
  cookieSessions,
  memoryCookieSessions,
  rateLimit,
  requestLog,
  sendFile,
} from "rxxxt/http";
import { describe, expect, test } from "vitest";
import { atRest, expectText, newContext, open, recordFrames, show } from "../support/browser.js";
import { Counter } from "../support/controls.js";
import { SECRET, TRANSPORTS } from "../support/serve.js";

describe.each(TRANSPORTS)("over %s", (transport) => {
  test.each([
    ["signed", () => ({ secret: SECRET })],
    ["stored", () => ({ backend: memoryCookieSessions() })],
  ])("a component logs in and out with a %s cookie session, and a second tab follows", async (_, options) => {
    const sessions = cookieSessions(options());
    const act = (context, write, path) => async () => {
      await write(sessions.of(context));
      if (path) context.navigate(path);
    };
    const router = new Router()
      .add("/", (_, context) => (
        <p id="in" onclick={act(context, (session) => session.login({ user: "ada" }), "/account")}>
          In
        </p>
      ))
      .add("/account", (_, context) => {
        const { user, visits = 0 } = sessions.of(context).data;
        return (
          <>
            <h1
              onclick={act(context, (session) => session.update({ visits: visits + 1 }))}
            >{`${user} ${visits}`}</h1>
            <p id="out" onclick={act(context, (session) => session.logout(), "/")}>
              Out
            </p>
          </>
        );
      });
    const context = await newContext();
    const { page, url } = await show(router, {
      context,
      transport,
      identify: (c) => sessions.of(c).data.user,
      setUp({ http }) {
        http.use(sessions);
        http.use("/account", (c, next) => (sessions.of(c).data.user ? next() : c.redirect("/")));
      },
    });
    await page.click("#in");
    for (const visits of [0, 1]) {
      await expectText(page, "h1").toBe(`ada ${visits}`);
      await page.click("h1");
    }
    await expectText(page, "h1").toBe("ada 2");
    await atRest(page);
    expect(await page.evaluate(() => document.cookie)).toBe("");

    const second = await open(`${url}/account`, { context });
    await expectText(second, "h1").toBe("ada 2");
    await page.click("#out");
    for (const tab of [page, second]) await tab.waitForSelector("#in");
    expect(await context.cookies()).toEqual([]);
  });
});

test("a page keeps its socket behind Basic authentication, a strict policy and compression", async () => {
  const auth = basicAuth({ passwords: { ada: "secret" } });
  const entries = [];
  let frames;
  const { page } = await show(
    (_, context) => (
      <>
        <h1>{`${auth.of(context)} ${context.path}`}</h1>
        <Link href="/next">Next</Link>
        <Counter />
      </>
    ),
    {
      context: await newContext({ httpCredentials: { username: "ada", password: "secret" } }),
      before: (page) => (frames = recordFrames(page)),
      setUp: ({ http }) =>
        http.use(
          requestLog({ write: (entry) => entries.push(entry) }),
          secureHeaders({ contentSecurityPolicy: { defaultSrc: ["'self'"], scriptSrc: [NONCE] } }),
          compress({ threshold: 1 }),
          auth,
        ),
    },
  );
  expect(page.response.headers()["content-encoding"]).toBe("br");
  await page.click("#count");
  await page.click("a");
  await expectText(page, "h1").toBe("ada /next");
  await expectText(page, "#count").toBe("1");
  expect(frames.received.join()).toContain("ada /next");
  expect(entries.at(-1)).toMatchObject({ path: "/next", admission: "navigation" });
});

test("a live link to a file saves it under its name, and the page goes on", async () => {
  const downloadName = "报告 ü.json";
  const { page } = await show(
    () => (
      <>
        <Link href="/file">File</Link>
        <Counter />
      </>
    ),
    {
      setUp: ({ http }) => http.get("/file", (c) => sendFile(c, "package.json", { downloadName })),
    },
  );
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("a")]);
  expect(download.suggestedFilename()).toBe(downloadName);
  await page.click("#count");
  await expectText(page, "#count").toBe("1");
});

test("with scripts off, a form logs in through the middleware, and counts as one request", async () => {
  const sessions = cookieSessions({ secret: SECRET });
  const root = (_, context) => (
    <form onsubmit={({ form }) => sessions.of(context).login({ user: form.get("user") })}>
      <h1>{sessions.of(context).data.user ?? "nobody"}</h1>
      <input name="user" />
    </form>
  );
  // The browser also asks for an icon.
  const limit = rateLimit({ limit: 3, seconds: 600, key: (c) => c.req.path });
  const { page } = await show(root, {
    context: await newContext({ javaScriptEnabled: false }),
    waits: false,
    setUp: ({ http }) => http.use(secureHeaders(), csrf(), bodyLimit({ maxSize: 10_000 }), limit, sessions),
  });
  await page.fill("[name=user]", "ada");
  await page.press("[name=user]", "Enter");
  await page.waitForSelector("h1:text('ada')");
  expect((await page.goto(page.url())).status()).toBe(200);
  await expectText(page, "h1").toBe("ada");
  expect((await page.goto(page.url())).status()).toBe(429);
});
