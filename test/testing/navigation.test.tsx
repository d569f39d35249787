import { getCookie, setCookie } from "hono/cookie";
import { App, Link, navigateTo, Router } from "rxxxt";
import { describe, expect, onTestFinished, test } from "vitest";
import { mount } from "../support/mount.js";
import { SECRET, TRANSPORTS } from "../support/serve.js";

const Home = (_, context) => (
  <main>
    <h1>Home</h1>
    <Link href="/items/7?tab=a">Item</Link>
    <Link href="/admin">Admin</Link>
    <a href={`${context.basePath}/items/8`}>Plain</a>
    <a href="#end">End</a>
    <a href={`${context.basePath}/report`}>Report</a>
    <button onclick={navigateTo("https://elsewhere.example/x")}>Away</button>
  </main>
);

const Login = (_, context) => {
  const logIn = () => {
    context.setCookie("user", "Ada L", { httpOnly: true });
    context.navigate("/admin");
  };
  return (
    <form method="post" action={`${context.basePath}/session`}>
      <input name="user" />
      <button type="button" onclick={logIn} />
    </form>
  );
};

const router = new Router()
  .add("/", Home)
  .add("/items/{id:int}", ({ params }, context) => {
    context.setTitle(`Item ${params.id}`);
    return <h1>Item {params.id}</h1>;
  })
  .add("/login", Login)
  .add("/admin", (_, context) => <h1>Hello, {context.cookies.user}</h1>)
  .add("/draft", () => <p data-unsaved="Really?" />)
  .notFound(() => <h1>Missing</h1>);

describe.each(
  TRANSPORTS.flatMap((transport) => [
    [transport, ""],
    [transport, "/shop"],
  ]),
)("over %s, at %j", (transport, base) => {
  function guardedApp() {
    const app = new App(router, { secret: SECRET, transport, basePath: base || "/" });
    onTestFinished(() => app.close());
    app.http.use("/admin", (c, next) => (getCookie(c, "user") ? next() : c.redirect(`${base}/login`)));
    app.http.get("/report", (c) => c.text("1,2", 200, { "content-disposition": "attachment" }));
    app.http.post("/session", async (c) => {
      setCookie(c, "user", (await c.req.parseBody()).user);
      return c.redirect(`${base}/admin`, 303);
    });
    return app;
  }

  test("live links, plain links, Back and Forward", async () => {
    const page = await mount(guardedApp());
    const shown = () => `${page.location} ${page.text("h1")}`;
    await page.click({ role: "link", name: "Item" });
    expect([shown(), page.title]).toEqual(["/items/7?tab=a Item 7", "Item 7"]);
    await page.back();
    expect(shown()).toBe("/ Home");
    await page.forward();
    await page.navigate("/");
    await page.click({ text: "End" });
    await page.click({ text: "Report" });
    expect(shown()).toBe("/#end Home");
    await page.click({ text: "Plain" });
    expect(shown()).toBe("/items/8 Item 8");
    for (const expected of ["/#end Home", "/ Home", "/items/7?tab=a Item 7", "/ Home"]) {
      await page.back();
      expect(shown()).toBe(expected);
    }
    await expect(page.back()).rejects.toThrow("There is no page to go back to.");
  });

  test("middleware guards a link, and a handler's cookie opens the way", async () => {
    const page = await mount(guardedApp());
    await page.click({ text: "Admin" });
    expect(page.location).toBe("/login");
    await page.click("button");
    expect([page.location, page.text(), page.cookies]).toEqual(["/admin", "Hello, Ada L", { user: "Ada L" }]);
  });

  test("a form without a handler posts to its route", async () => {
    const page = await mount(guardedApp(), { path: "/admin" });
    await page.fill("input", "Bob");
    await page.submit("form");
    expect([page.location, page.text()]).toEqual(["/admin", "Hello, Bob"]);
  });
});

test("the path, cookies and headers reach the first load and later events", async () => {
  const describeRequest = (context) =>
    `${context.location} ${context.cookies.a} ${context.getHeader("accept-language")}`;
  const Echo = (_, context) => (
    <button onclick={() => context.emit(describeRequest(context))}>{describeRequest(context)}</button>
  );
  const page = await mount(Echo, {
    path: "/x?y=1",
    cookies: { a: "b; c" },
    headers: { "Accept-Language": "de" },
  });
  await page.restart();
  await page.click("button");
  expect([page.text(), page.emitted[0].name]).toEqual(["/x?y=1 b; c de", "/x?y=1 b; c de"]);
});

test("a missing page has its status, and another site is named but not loaded", async () => {
  const page = await mount(router, { path: "/nothing" });
  expect([page.status, page.text()]).toEqual([404, "Missing"]);
  await page.navigate("/");
  await page.click("button");
  expect([page.location, page.text()]).toEqual(["https://elsewhere.example/x", ""]);
});

test("the test answers the question about unsaved changes", async () => {
  const page = await mount(router, { path: "/draft", confirm: (question) => question !== "Really?" });
  await page.navigate("/");
  expect(page.location).toBe("/draft");
});

test.each(TRANSPORTS)(
  "over %s, a URL with a hash keeps the page's state, until a reload",
  async (transport) => {
    const Parts = (_, context) => (
      <>
        <button onclick={() => context.state.set("mark", "kept")}>{context.state.get("mark")}</button>
        <Link href="/other#top">Other</Link>
        <p onclick={navigateTo("#end")}>End</p>
      </>
    );
    const page = await mount(Parts, { app: { transport } });
    const shown = () => `${page.location} ${page.text("button")}`;
    await page.click("button");
    await page.click("a");
    expect(shown()).toBe("/other#top kept");
    await page.click("p");
    expect(shown()).toBe("/other#end kept");
    await page.back();
    expect(shown()).toBe("/other#top kept");
    await page.reload();
    expect(shown()).toBe("/other#top ");
  },
);
