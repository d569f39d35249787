import { readFileSync } from "node:fs";
import { Component, Link, localState, Router } from "rxxxt";
import { describe, expect, test } from "vitest";
import { atRest, expectText, newContext, show } from "../support/browser.js";
import { buttons } from "../support/controls.js";
import { serve, TRANSPORTS } from "../support/serve.js";

const COOKIE_V1 = readFileSync(new URL("../fixtures/flash-cookie-v1.txt", import.meta.url), "utf8").trim();

class Redirect extends Component {
  onInit() {
    const { query } = this.context;
    if (query.has("say")) this.context.flash(query.get("say"), "success");
    this.context.navigate(query.get("to") ?? "/end");
  }
  render = () => null;
}

const router = new Router()
  .add("/redirect", Redirect)
  .add("/{name*}", (_, context) => <h1>{context.path}</h1>);

class Site extends Component {
  count = localState(0);
  saveAndGo(url) {
    this.context.flash("Saved");
    this.context.navigate(url);
  }
  render = () => (
    <>
      <ul>
        {this.context.flashes.map(({ text, kind }, index) => (
          <li key={index}>{`${kind}: ${text}`}</li>
        ))}
      </ul>
      <Link href="/other">Other</Link>
      {buttons({
        say: () => this.context.flash("Hello", "warning"),
        toast: () => this.context.flash("Done", "info", { seconds: 600 }),
        sort: () => this.context.navigate("?sort=price"),
        clear: () => this.context.clearFlashes(),
        add: () => this.count++,
        leave: () => this.context.navigate("/left"),
        save: () => this.saveAndGo("/list"),
        chain: () => this.saveAndGo("/redirect"),
        guarded: () => this.saveAndGo("/guarded"),
      })}
      <form onsubmit={() => this.saveAndGo("/posted")}>
        <button type="submit">Post</button>
      </form>
      {router.view()}
    </>
  );
}

const setUp = (app) => app.http.get("/guarded", (c) => c.redirect("/login"));

async function expectShown(page, path, flashes) {
  await expectText(page, "h1").toBe(path);
  await atRest(page);
  expect(await page.locator("li").allTextContents()).toEqual(flashes);
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("a flash shows on the page that its handler goes to, through events, until the next navigation", async () => {
    const { page } = await show(Site, { transport });
    await page.click("#save");
    await page.click("#add");
    await expectShown(page, "/list", ["info: Saved"]);
    await page.click("a");
    await expectShown(page, "/other", []);
    await page.goBack();
    await expectShown(page, "/list", []);
  });

  test("a flash without a navigation shows here, and goes when it is cleared or a later event leaves", async () => {
    const { page } = await show(Site, { transport });
    for (const [end, path] of [
      ["#clear", "/"],
      ["#leave", "/left"],
    ]) {
      await page.click("#say");
      await expectShown(page, "/", ["warning: Hello"]);
      await page.click(end);
      await expectShown(page, path, []);
    }
  });

  test("a change of the query removes only the flashes without a time, and another path removes all", async () => {
    const { page } = await show(Site, { transport });
    for (const button of ["#toast", "#say", "#sort"]) await page.click(button);
    await expectShown(page, "/", ["info: Done"]);
    await page.goBack();
    await expectShown(page, "/", ["info: Done"]);
    await page.click("a");
    await expectShown(page, "/other", []);
  });

  test.each([
    ["a redirect in onInit", "#chain", "/end"],
    ["a full load that middleware redirects", "#guarded", "/login"],
  ])("a flash outlasts %s, and no reload", async (_, button, path) => {
    const { page } = await show(Site, { transport, setUp });
    await page.click(button);
    await expectShown(page, path, ["info: Saved"]);
    await page.reload();
    await expectShown(page, path, []);
  });
});

test("a flash outlasts the redirects of a first load, and leaves no cookie", async () => {
  const { page } = await show(Site, { path: "/redirect?say=Welcome&to=/redirect" });
  await expectShown(page, "/end", ["success: Welcome"]);
  expect(await page.context().cookies()).toEqual([]);
});

test("with scripts off, a flash outlasts the redirect after a post", async () => {
  const { url } = await serve(Site);
  const page = await (await newContext({ javaScriptEnabled: false })).newPage();
  await page.goto(url);
  await page.click("[type=submit]");
  await expectText(page, "h1").toBe("/posted");
  expect(await page.locator("li").allTextContents()).toEqual(["info: Saved"]);
});

describe("the cookie", () => {
  async function flashesFor(url, cookie) {
    const html = await (await fetch(url, { headers: { cookie } })).text();
    return [...html.matchAll(/<li>(.*?)<\/li>/g)].map(([, text]) => text);
  }

  async function cookieFor(url, say) {
    const response = await fetch(`${url}/redirect?${new URLSearchParams({ say })}`, { redirect: "manual" });
    return response.headers.get("set-cookie");
  }

  test("is written and read in format 1", async () => {
    const { url } = await serve(Site);
    expect((await cookieFor(url, "Grüße; <b>")).split("; ")).toEqual(
      expect.arrayContaining([COOKIE_V1, "HttpOnly"]),
    );
    expect(await flashesFor(url, COOKIE_V1)).toEqual(["success: Grüße; &lt;b&gt;"]);
  });

  test.each(["2.[]", "1.{", "1.null", "1.[null]", '1.[{"text":{},"kind":"info"}]'])(
    "%s is no message",
    async (value) => {
      const { url } = await serve(Site);
      expect(await flashesFor(url, `rxxxt-flash=${encodeURIComponent(value)}`)).toEqual([]);
    },
  );

  test("holds the start of a message that is too long for a browser to keep", async () => {
    const { url } = await serve(Site);
    const [cookie] = (await cookieFor(url, "😀".repeat(701))).split(";");
    expect(cookie.length).toBeLessThan(4096);
    expect(await flashesFor(url, cookie)).toEqual([expect.stringMatching(/^success: (😀){100,}…$/u)]);
  });
});
