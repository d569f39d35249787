import { App, Component } from "rxxxt";
import { cookieSessions, memoryCookieSessions } from "rxxxt/http";
import { describe, expect, onTestFinished, test } from "vitest";
import { buttons } from "../support/controls.js";
import { mount } from "../support/mount.js";
import { SECRET, serve, TRANSPORTS } from "../support/serve.js";
import { formsIn } from "../support/wire.js";

const KINDS = [
  ["signed", () => cookieSessions({ secret: SECRET })],
  ["stored", () => cookieSessions({ backend: memoryCookieSessions() })],
];

/** `middleware` comes behind the sessions. `/data` shows what a cookie leads to. */
const setUpWith = (sessions, middleware) => (app) =>
  app.http
    .use(sessions)
    .get("/data", (c) => c.json(sessions.of(c).data))
    .use((c, next) => middleware(sessions.of(c), c, next));

/** As a browser does, it takes the last of the response's cookies. */
async function dataAfter(response) {
  const [cookie] = response.headers.getSetCookie().at(-1).split(";");
  return (await fetch(new URL("/data", response.url), { headers: { cookie } })).json();
}

function makeApp(root, options, setUp) {
  const app = new App(root, { secret: SECRET, ...options });
  setUp(app);
  onTestFinished(() => app.close());
  return app;
}

describe.each(KINDS)("middleware and a component both write a %s cookie session", (_, make) => {
  const writesFirst = async (session, _c, next) => {
    await session.update({ seen: true });
    await next();
  };
  const writesLast = async (session, _c, next) => {
    await next();
    await session.update({ seen: true });
  };

  describe.each([
    ["before", writesFirst],
    ["after", writesLast],
  ])("the middleware %s the page", (_, middleware) => {
    test("in a first load", async () => {
      const sessions = make();
      class Page extends Component {
        onInit = () => sessions.of(this.context).update({ cart: "tea" });
        render = () => null;
      }
      const { url } = await serve(Page, { setUp: setUpWith(sessions, middleware) });
      expect(await dataAfter(await fetch(url))).toEqual({ seen: true, cart: "tea" });
    });

    test("in a post with scripts off", async () => {
      const sessions = make();
      const Page = (_, context) => <form onsubmit={() => sessions.of(context).login({ user: "ada" })} />;
      const { url } = await serve(Page, { setUp: setUpWith(sessions, middleware) });
      const [form] = formsIn(await (await fetch(url)).text());
      const response = await fetch(url, { method: "POST", body: new URLSearchParams(form) });
      expect(await dataAfter(response)).toEqual({ seen: true, user: "ada" });
    });
  });

  test("an HTTP event does not undo the logout that its own admission made", async () => {
    const sessions = make();
    let isBanned = false;
    const Page = (_, context) => {
      const session = sessions.of(context);
      return [
        <p>{JSON.stringify(session.data)}</p>,
        buttons({ in: () => session.login({ user: "ada" }), add: () => session.update({ cart: "tea" }) }),
      ];
    };
    const setUp = setUpWith(sessions, async (session, _c, next) => {
      if (isBanned) await session.logout();
      isBanned = false;
      await next();
    });
    const page = await mount(makeApp(Page, { transport: "http" }, setUp));
    await page.click("#in");
    isBanned = true;
    await page.click("#add");
    await page.reload();
    expect(page.text("p")).toBe('{"cart":"tea"}');
  });
});

describe.each(TRANSPORTS)("a handler logs its user out, over %s", (transport) => {
  async function logOutWith(logOut) {
    const sessions = cookieSessions({ secret: SECRET });
    const Page = (_, context) => {
      const session = sessions.of(context);
      return [
        <h1>{session.data.user ?? "nobody"}</h1>,
        context.flashes.map(({ text }) => <p>{text}</p>),
        buttons({ in: () => session.login({ user: "ada" }), out: () => logOut({ session, context, app }) }),
      ];
    };
    const identify = (c) => sessions.of(c).data.user;
    const app = makeApp(Page, { transport, identify }, ({ http }) => http.use(sessions));
    const page = await mount(app);
    await page.click("#in");
    await page.click("#out");
    return page;
  }

  test("and then disconnects", async () => {
    const page = await logOutWith(async ({ session, app }) => {
      await session.logout();
      await app.disconnect("ada");
    });
    expect(page.text("h1")).toBe("nobody");
  });

  test("after it has disconnected", async () => {
    const page = await logOutWith(async ({ session, app }) => {
      await app.disconnect("ada");
      await session.logout();
    });
    expect(page.text("h1")).toBe("nobody");
  });

  test("and its flash outlasts the reload, once", async () => {
    const page = await logOutWith(async ({ session, context }) => {
      await session.logout();
      context.flash("Goodbye");
    });
    expect([page.text("h1"), page.texts("p")]).toEqual(["nobody", ["Goodbye"]]);
    await page.reload();
    expect(page.texts("p")).toEqual([]);
  });
});
