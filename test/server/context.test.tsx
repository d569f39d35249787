import { Component, localState } from "rxxxt";
import { describe, expect, test } from "vitest";
import { buttons } from "../support/controls.js";
import { firstLoadError, live } from "../support/live-page.js";
import { serve } from "../support/serve.js";

const initialising = (onInit) =>
  class Early extends Component {
    onInit = () => onInit(this.context);
    render = () => "rendered";
  };

test("the location's parts leave out the base path, and their readers render when it changes", async () => {
  const seen = [];
  const Where = (_, context) => {
    const { location, path, queryString, query } = context;
    seen.push([location, path, queryString, query.getAll("q"), context.matchPath("/items/{id}")]);
  };
  const { page } = await live(Where, { basePath: "/shop", path: "/items/a%20b?q=1&q=x?y" });
  await page.navigate("/shop/other");
  expect(seen).toEqual([
    ["/items/a%20b?q=1&q=x?y", "/items/a%20b", "q=1&q=x?y", ["1", "x?y"], { id: "a b" }],
    ["/other", "/other", "", [], null],
  ]);
});

test("navigate in onInit redirects a first load, and the component does not render", async () => {
  const { url } = await serve(initialising((context) => context.navigate("/login?from=here")));
  const response = await fetch(url, { redirect: "manual" });
  expect([response.status, response.headers.get("location"), await response.text()]).toEqual([
    302,
    "/login?from=here",
    "",
  ]);
});

test("setStatus sets the status of the first load", async () => {
  const { url } = await serve(initialising((context) => context.setStatus(410)));
  expect((await fetch(url)).status).toBe(410);
});

test("the options of setCookie and deleteCookie become the attributes of their headers", async () => {
  const scope = { path: "/shop", domain: "example.com" };
  const { url } = await serve(
    initialising((context) => {
      context.setCookie("plain", "1");
      context.setCookie("full", "2", {
        ...scope,
        maxAge: 60,
        httpOnly: true,
        secure: true,
        sameSite: "none",
      });
      context.deleteCookie("old", scope);
    }),
  );
  expect((await fetch(url)).headers.getSetCookie()).toEqual([
    "plain=1; Path=/; SameSite=Lax",
    "full=2; Max-Age=60; Domain=example.com; Path=/shop; HttpOnly; Secure; SameSite=None",
    "old=; Max-Age=0; Domain=example.com; Path=/shop; SameSite=Lax",
  ]);
});

test("get returns what middleware set, which stays out of the token", async () => {
  const setUp = (app) =>
    app.http.use((context, next) => {
      context.set("user", { name: "Ada" });
      return next();
    });
  const { page } = await live((_, context) => <p id="name">{context.get("user").name}</p>, { setUp });
  expect([await page.text("name"), page.state]).toEqual(["Ada", {}]);
});

describe("provide and inject", () => {
  class Database {
    constructor(name) {
      this.name = name;
    }
  }
  class Provider extends Component {
    onInit = () => this.context.provide(Database, new Database(this.props.name));
    render = () => this.props.children;
  }
  class User extends Component {
    database = this.context.inject(Database, { name: "none" });
    render = () => <p id={this.props.id}>{this.database.name}</p>;
  }

  test("give each component the nearest service above it, also after a rebuild, and nothing to the token", async () => {
    const { page } = await live(() => (
      <>
        <Provider name="outer">
          <Provider name="inner">
            <User id="a" />
          </Provider>
          <User id="b" />
        </Provider>
        <User id="c" />
      </>
    ));
    await page.rebuild();
    expect([await page.text("a"), await page.text("b"), await page.text("c")]).toEqual([
      "inner",
      "outer",
      "none",
    ]);
    expect(page.state).toEqual({});
  });

  test("a service that nothing provides is an error with the fix", async () => {
    expect(await firstLoadError(initialising((context) => context.inject(Database)))).toMatch(
      /^Early injects "Database", which nothing above it provides\. Call context\.provide\(\)/,
    );
  });
});

test("a listener that each render adds is there once, and runs the latest render's closure", async () => {
  class Stepper extends Component {
    count = localState(1);
    render() {
      const { count } = this;
      this.context.addWindowEvent("resize", () => (this.count = count * 2));
      return buttons({ add: () => this.count++ });
    }
  }
  const { page } = await live(Stepper);
  await page.click("add");
  await page.content();
  const { listeners } = page.messages.findLast((message) => message.listeners);
  expect(listeners).toHaveLength(1);
  await page.fire({ id: ++page.lastId, to: listeners[0][2] });
  expect(Object.values(page.state)).toEqual([4]);
});

test.each([
  [/^Early emits rxxxt:status\. Use a string that does not start/, (context) => context.emit("rxxxt:status")],
  [/^The data of emit\("big"\) is not JSON/, (context) => context.emit("big", 1n)],
  [/^Early sets the status 99\. Use one from 200 to 599/, (context) => context.setStatus(99)],
  [
    /^Early listens to "resize" with a string\. Pass a function/,
    (context) => context.addWindowEvent("resize", "x"),
  ],
])("a wrong argument is refused: %s", async (message, onInit) => {
  expect(await firstLoadError(initialising(onInit))).toMatch(message);
});

test.each([
  [{ httponly: true }, 'has no option "httponly". It has: httpOnly'],
  [{ sameSite: true }, '"sameSite" of context.setCookie() must be "strict"'],
  [{ expires: 5 }, '"expires" of context.setCookie() must be a valid Date'],
  [{ maxAge: 86_400_000 }, '"maxAge" of context.setCookie() must be a number of seconds'],
])("a cookie with the options %j is refused", async (options, told) => {
  const Early = initialising((context) => context.setCookie("a", "b", options));
  expect(await firstLoadError(Early)).toContain(told);
});
