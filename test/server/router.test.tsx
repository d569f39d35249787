import { Component, Link, localState, Router } from "rxxxt";
import { describe, expect, test } from "vitest";
import { buttons } from "../support/controls.js";
import { live } from "../support/live-page.js";
import { serve } from "../support/serve.js";

const named =
  (name) =>
  ({ params }) => (
    <p id="page">{`${name} ${Object.values(params).map((value) => `${typeof value}:${value}`)}`.trim()}</p>
  );

const colour = {
  parse: (text) => (/^[\da-f]{2}$/.test(text) ? Number.parseInt(text, 16) : undefined),
  format: (value) => value.toString(16),
};

const admin = new Router().add("/", named("admin"), { name: "admin" }).notFound(named("no admin page"));
const team = new Router().add("/members/{member}", named("member"), { name: "member" });
const router = new Router()
  .type("hex", colour)
  .notFound(named("missing"))
  .add("/", named("home"), { name: "home" })
  .add("/projects/{id:int}", named("project"), { name: "project" })
  .add("/projects/{slug}", named("slug"), { name: "slug" })
  .add("/colours/{value:hex}", named("colour"), { name: "colour" })
  .add("/days/{day:date}", named("day"), { name: "day" })
  .add("/files/{path*}", named("file"), { name: "file" })
  .add("/Über/", named("about"))
  .mount("/admin", admin)
  .mount("/teams/{team:int}", team);
admin.add("/late", named("late"));

async function load(root, path, options) {
  const response = await fetch((await serve(root, options)).url + path, { redirect: "manual" });
  const text = /<(?:p id="page"|h1)>([^<]*)/.exec(await response.text())?.[1];
  return [response.status, response.headers.get("location") ?? text];
}

test.each([
  ["/", 200, "home"],
  ["/projects/7?tab=1", 200, "project number:7"],
  ["/projects/Seven", 200, "slug string:Seven"],
  ["/colours/ff", 200, "colour number:255"],
  ["/files/a/b%20c", 200, "file string:a/b c"],
  ["/admin", 200, "admin"],
  ["/admin/late", 200, "late"],
  ["/teams/3/members/ada", 200, "member number:3,string:ada"],
  ["/colours/red", 404, "missing"],
  ["/nothing//Here/", 404, "missing"],
  ["/%E0%A4", 400, undefined],
  ["/admin/nothing", 404, "no admin page"],
])("%s answers %i with %s", async (path, ...answer) => {
  expect(await load(router, path)).toEqual(answer);
});

test.each([
  ["/ADMIN", "/admin"],
  ["/admin/", "/admin"],
  ["/%61dmin/Late?x=Y", "/admin/late?x=Y"],
  ["/Admin/Nothing", "/admin/Nothing"],
  ["/PROJECTS/Seven", "/projects/Seven"],
  ["/Files/A/", "/files/A/"],
  ["/%C3%BCber", "/%C3%9Cber/"],
])("the spelling %s redirects to %s", async (path, own) => {
  expect(await load(router, path)).toEqual([302, own]);
});

test("a redirect keeps the base path", async () => {
  expect(await load(router, "/ADMIN", { basePath: "/app" })).toEqual([302, "/app/admin"]);
});

test("no spelling passes a guard in a live navigation", async () => {
  const setUp = (app) => app.http.use("/admin/*", async (context) => context.text("No", 403));
  const { page } = await live(router, { setUp });
  expect((await page.navigate("/ADMIN/late")).load).toEqual(["/admin/late", "push"]);
  expect(page.texts.join()).not.toMatch(/>late|"late/);
});

test("with no notFound, a missing page is a plain 404", async () => {
  expect(await load(team, "/nothing")).toEqual([404, "Not found"]);
});

describe("url", () => {
  test.each([
    ["home", undefined, "/"],
    ["project", { id: 7 }, "/projects/7"],
    ["slug", { slug: "a/b c" }, "/projects/a%2Fb%20c"],
    ["colour", { value: 255 }, "/colours/ff"],
    ["day", { day: new Date("2024-02-29") }, "/days/2024-02-29"],
    ["file", { path: "a/b c" }, "/files/a/b%20c"],
    ["admin", undefined, "/admin"],
    ["member", { team: 3, member: "ada" }, "/teams/3/members/ada"],
  ])("of %s with %j is %s", (name, params, url) => {
    expect(router.url(name, params)).toBe(url);
  });

  test.each([
    ["nothing", {}, 'no route named "nothing". It has: home, project'],
    ["project", {}, "needs a value for {id}"],
    ["project", { id: 1.5 }, 'got "1.5" for {id}, which is no int segment'],
    ["day", { day: "today" }, "got a string for {day}, which is no date segment"],
    ["slug", { slug: "" }, "no str segment"],
    ["file", { path: "a/../b" }, "no any segment"],
  ])("of %s with %j is an error", (name, params, message) => {
    expect(() => router.url(name, params)).toThrow(message);
  });
});

test.each([
  ["not an identifier", (made) => made.add("/{a b}", named(""))],
  ["needs a component, and got undefined", (made) => made.add("/", undefined)],
  [
    'Two routes have the name "member"',
    (made) => made.add("/", named(""), { name: "member" }).mount("/team", team),
  ],
  ['has the name "member" twice', (made) => made.mount("/{member}", team)],
  ["inside itself", (made) => made.mount("/again", made)],
  ["takes a Router", (made) => made.mount("/page", named(""))],
  ['has a type "int" already', (made) => made.type("int", colour)],
])("a mistake throws where the route is defined: %s", (message, define) => {
  expect(() => define(new Router())).toThrow(message);
});

test("a route that was refused leaves the routers as they were", () => {
  const inner = new Router();
  const outer = new Router().add("/", named(""), { name: "home" }).mount("/inner", inner);
  expect(() => inner.add("/home", named(""), { name: "home" })).toThrow("Two routes");
  inner.add("/other", named(""), { name: "other" });
  expect([outer.url("home"), outer.url("other")]).toEqual(["/", "/inner/other"]);
});

test("a prefix keeps its own type, where the mounted router has another of that name", async () => {
  const inner = new Router()
    .type("code", { parse: (text) => `inner ${text}` })
    .add("/{b:code}", named("page"));
  const outer = new Router().type("code", { parse: (text) => `outer ${text}` }).mount("/{a:code}", inner);
  expect(await load(outer, "/1/2")).toEqual([200, "page string:outer 1,string:inner 2"]);
});

test("in a layout, a page keeps its state for another query and starts afresh for another id", async () => {
  const Id = (_, { routerParams }) => <p id="id">{routerParams.id}</p>;
  class Counter extends Component {
    count = localState(0);
    render = () => (
      <>
        {buttons({ [`add-${this.props.name}`]: () => this.count++ })}
        <p id={this.props.name}>{this.count}</p>
        {this.props.children}
      </>
    );
  }
  const pages = new Router().add("/{id:int}", () => (
    <Counter name="page">
      <Id />
    </Counter>
  ));
  const { page } = await live(() => <Counter name="layout">{pages.view()}</Counter>, { path: "/1" });
  const texts = async () => [await page.text("layout"), await page.text("page"), await page.text("id")];
  for (const id of ["add-layout", "add-page"]) await page.click(id);
  await page.navigate("/1?tab=2");
  expect(await texts()).toEqual(["1", "1", "1"]);
  await page.navigate("/2");
  expect(await texts()).toEqual(["1", "0", "2"]);
});

test("a Link is an ordinary link under the base path", async () => {
  const Links = () => (
    <>
      <Link href="/x?y=1" class="nav">
        in
      </Link>
      <Link href="https://example.com/x">out</Link>
    </>
  );
  const { page } = await live(Links, { basePath: "/app" });
  expect(page.html).toMatch(
    /<a class="nav" href="\/app\/x\?y=1"[^>]*>in<\/a><a href="https:\/\/example\.com\/x"/,
  );
});
