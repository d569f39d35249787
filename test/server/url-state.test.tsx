import { Component, Link, localState, Router, urlState } from "rxxxt";
import { describe, expect, test } from "vitest";
import { buttons } from "../support/controls.js";
import { mount } from "../support/mount.js";
import { TRANSPORTS } from "../support/serve.js";

const customers = (options) =>
  class Customers extends Component {
    filters = urlState({ q: "", page: 1, open: false, tags: [], sizes: [1] }, options);
    render = () => (
      <>
        <input value={this.filters.q} oninput={({ value }) => (this.filters.q = value)} />
        {buttons({
          next: () => this.filters.page++,
          previous: () => this.filters.page--,
          twice: () => this.filters.page++ + this.filters.page++,
          tag: () => this.filters.tags.push("a&b", "c"),
          untag: () => this.filters.tags.splice(0, 1),
          none: () => (this.filters.sizes = []),
          reset: () => (this.filters = {}),
          wrong: () => (this.filters.page = "2"),
        })}
        <Link id="sorted" query={{ sort: "name", page: null }} />
        <p>{JSON.stringify(this.filters)}</p>
      </>
    );
  };

const DEFAULTS = { q: "", page: 1, open: false, tags: [], sizes: [1] };
const valuesOf = (page) => JSON.parse(page.text("p"));

test.each([
  [
    "?page=3&open=true&tags=a&tags=b&sizes=2&q=%3C",
    { page: 3, open: true, tags: ["a", "b"], sizes: [2], q: "<" },
  ],
  ["?page=&open=maybe&sizes=2&sizes=x", {}],
  ["?page=1e999", {}],
  ["?page=0x10", {}],
  [`?q=${"x".repeat(8000)}`, {}],
])("urlState converts an address, or reads the default (%#)", async (query, values) => {
  expect(valuesOf(await mount(customers(), { path: `/${query}` }))).toEqual({ ...DEFAULTS, ...values });
});

describe.each(TRANSPORTS)("over %s", (transport) => {
  const app = { transport };

  test("a write changes the address, leaves defaults out and keeps other parameters", async () => {
    const page = await mount(customers(), { app, path: "/?x=1" });
    for (const [button, query] of [
      ["twice", "&page=3"],
      ["tag", "&page=3&tags=a%26b&tags=c"],
      ["untag", "&page=3&tags=c"],
      ["none", "&page=3&tags=c&sizes="],
    ]) {
      await page.click(`#${button}`);
      expect(page.location).toBe(`/?x=1${query}`);
    }
    expect(valuesOf(page)).toEqual({ ...DEFAULTS, page: 3, tags: ["c"], sizes: [] });
    await page.click("#sorted");
    await page.click("#reset");
    expect(page.location).toBe("/?x=1&sort=name");
    await expect(page.click("#wrong")).rejects.toThrow("Customers.filters.page takes a number");
    await expect(page.fill("input", "x".repeat(8000))).rejects.toThrow("longer than 8000");
  });

  test("events that were sent before the first answer all count, and Back undoes a push", async () => {
    const page = await mount(customers({ history: "push" }), { app });
    for (const id of ["next", "next", "next", "previous", "tag"]) page.find(`#${id}`).click();
    await page.settle();
    expect(page.location).toBe("/?page=3&tags=a%26b&tags=c");
    await page.back();
    expect(valuesOf(page)).toEqual({ ...DEFAULTS, page: 3 });
  });

  test("a mounted layout keeps its state and its events within its prefix, and its link is current", async () => {
    class Shell extends Component {
      count = localState(0);
      render = () => (
        <>
          {["/a", "/a/users", "/b/users"].map((href, index) => (
            <Link key={href} id={`link${index}`} href={`/teams${href}`} />
          ))}
          {buttons({ add: () => this.count++ })}
          <p>{`${this.props.params.team} ${this.count}`}</p>
          {this.props.children}
        </>
      );
    }
    const pages = new Router().add("/", () => <h1>Home</h1>).add("/users", () => <h1>Users</h1>);
    const router = new Router().mount("/teams/{team}", pages, { layout: Shell });
    const page = await mount(router, { app: { transport, basePath: "/base" }, path: "/teams/a?x=1" });
    const shown = () => [...page.texts("p,h1"), ...page.findAll("[aria-current=page]").map(({ id }) => id)];
    expect(shown()).toEqual(["a 0", "Home", "link0"]);
    for (const id of ["add", "link1", "add"]) page.find(`#${id}`).click();
    await page.settle();
    expect(shown()).toEqual(["a 2", "Users", "link1"]);
    await page.click("#link2");
    expect(shown()).toEqual(["b 0", "Users", "link2"]);
  });
});
