import { randomBytes } from "node:crypto";
import { readFile } from "node:fs/promises";
import { Component, Head, Link, localState, Router, urlState } from "rxxxt";
import { describe, expect, test } from "vitest";
import { atRest, expectText, expectTexts, newContext, open, show } from "../support/browser.js";
import { buttons, fail } from "../support/controls.js";
import { mount } from "../support/mount.js";
import { serve, TRANSPORTS } from "../support/serve.js";

const BYTES = randomBytes(700_000);
const NAME = '../"é" <b>\r\n.csv';
const SAFE_NAME = '.._"é" <b>__.csv';

async function* chunks(fails = false) {
  for (let at = 0; at < BYTES.length; at += 100_000) yield BYTES.subarray(at, at + 100_000);
  if (fails) throw new Error("The export failed.");
}

const Exports = (_, context) => (
  <>
    {buttons({
      stream: () => context.download("data.bin", chunks()),
      broken: () => context.download("broken.bin", chunks(true)),
    })}
    <form onsubmit={() => context.download(NAME, "ü,1", { type: "text/csv" })}>
      <button type="submit" id="text">
        Text
      </button>
    </form>
  </>
);

async function download(page, button) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  return { name: file.suggestedFilename(), bytes: await readFile(await file.path()) };
}

class Rows extends Component {
  count = localState(1);
  onInit() {
    if (!this.context.resumed) this.count = 2;
  }
  render = () => (
    <>
      {buttons({ more: () => this.count++ })}
      <p>{this.count}</p>
      <div style={{ height: this.count * 1000 }} />
    </>
  );
}
const Feed = () => <Rows />;

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("a stream is saved whole, and one that fails is not saved", async () => {
    const { page, takeErrors } = await show(Exports, { transport });
    await page.click("#broken");
    expect(await takeErrors()).toEqual(["The export failed."]);
    await page.takeErrors();
    const { name, bytes } = await download(page, "#stream");
    expect([name, bytes.equals(BYTES)]).toEqual(["data.bin", true]);
  });

  test("a download's name stays text, and a test can read the file", async () => {
    const page = await mount(Exports, { app: { transport } });
    await page.click("#text");
    const [file] = page.downloads;
    expect([file.name, file.type, await file.text()]).toEqual([SAFE_NAME, "text/csv", "ü,1"]);
  });

  test("the time zone arrives after the first load, and later loads have it at once", async () => {
    const context = await newContext({ timezoneId: "Asia/Tokyo" });
    const Zone = (_, { timeZone }) => <p>{timeZone ?? "unknown"}</p>;
    const { page, url } = await show(Zone, { transport, context });
    expect(await page.response.text()).toContain("<p>unknown</p>");
    await expectText(page, "p").toBe("Asia/Tokyo");
    expect(await (await page.reload()).text()).toContain("<p>Asia/Tokyo</p>");
    const forged = await fetch(url, { headers: { cookie: "rxxxt-time-zone=Mars/Olympus" } });
    expect(await forged.text()).toContain("<p>unknown</p>");
  });

  test("a flash goes by itself, or by its id", async () => {
    const Toasts = (_, context) => (
      <>
        {buttons({
          add() {
            context.flash("First");
            context.flash("Brief", "info", { seconds: 0.2 });
            context.flash("Last");
          },
          dismiss: () => context.dismissFlash(context.flashes[0].id),
        })}
        {context.flashes.map(({ id, text }) => (
          <p key={id}>{text}</p>
        ))}
      </>
    );
    const { page } = await show(Toasts, { transport });
    await page.click("#add");
    await expectTexts(page, "p").toEqual(["First", "Last"]);
    await page.click("#dismiss");
    await expectTexts(page, "p").toEqual(["Last"]);
  });

  test("links with a query keep what earlier, unanswered events have changed", async () => {
    class Search extends Component {
      filters = urlState({ q: "" });
      render = () => (
        <>
          <input value={this.filters.q} oninput={({ value }) => (this.filters.q = value)} />
          <Link id="page" query={{ page: 2 }} />
          <Link id="sort" query={{ sort: "name" }} />
        </>
      );
    }
    const { page } = await show(Search, { transport });
    await page.locator("input").pressSequentially("a b&c");
    await page.evaluate(() => {
      for (const link of document.links) link.click();
    });
    await expect.poll(() => new URL(page.url()).search).toBe("?q=a+b%26c&page=2&sort=name");
    expect(await page.inputValue("input")).toBe("a b&c");
  });

  test("Back and a reload give a route that restores its state, and then its scroll position", async () => {
    const router = new Router().add("/", Feed, { restore: true }).add("/plain", Feed, {});
    const Shell = ({ children }) => children;
    const site = new Router().add("/other", () => <p>Other</p>).mount("/", router, { layout: Shell });
    const first = await serve(site, { transport });
    const page = await open(first.url);
    const place = () => page.evaluate(() => [document.querySelector("p").textContent, scrollY]);
    for (const count of ["3", "4"]) {
      await page.click("#more");
      await expectText(page, "p").toBe(count);
    }
    await page.evaluate(() => {
      scrollTo(0, 3000);
      rxxxt.navigate("/other");
    });
    await expectText(page, "p").toBe("Other");
    await first.app.close();
    await serve(site, { transport, port: first.port });
    await page.goBack();
    await expect.poll(place).toEqual(["4", 3000]);
    await page.reload();
    await expect.poll(place).toEqual(["4", 3000]);
    await page.click("#more");
    await expectText(page, "p").toBe("5");

    for (const path of ["/other", "/", "/other", "/plain"]) {
      await page.evaluate((path) => rxxxt.navigate(path), path);
      await expectText(page, "p").toBe(path === "/other" ? "Other" : "2");
    }
    await page.click("#more");
    await expectText(page, "p").toBe("3");
    await page.reload();
    await atRest(page);
    expect(await page.textContent("p")).toBe("2");
  });
});

test("state that no longer renders costs one full load, and the page starts afresh", async () => {
  let deleted: number | undefined;
  class Record extends Component {
    id = localState(1);
    render = () => (
      <>
        {buttons({ next: () => this.id++ })}
        <p>{this.id === deleted ? fail("It is deleted.") : this.id}</p>
      </>
    );
  }
  const { page, takeErrors } = await show(new Router().add("/", Record, { restore: true }));
  await page.click("#next");
  await expectText(page, "p").toBe("2");
  deleted = 2;
  let loads = 0;
  page.on("load", () => loads++);
  await page.reload();
  await expect.poll(() => loads).toBe(2);
  await atRest(page);
  expect([await page.textContent("p"), await takeErrors()]).toEqual(["1", ["It is deleted."]]);
  await page.takeErrors();
});

test("a test page has the time zone, the head and restored state", async () => {
  const Page = (_, { timeZone }) => (
    <>
      <Head lang="fr" />
      <h1>{timeZone}</h1>
      <Link href="/other">Other</Link>
      <Rows />
    </>
  );
  const page = await mount(new Router().add("/", Page, { restore: true }).add("/other", () => "Other"));
  expect(page.text("h1")).toBe(Intl.DateTimeFormat().resolvedOptions().timeZone);
  await page.click("#more");
  await page.click("a");
  expect(page.find("html").lang).toBe("en");
  await page.back();
  expect([page.text("p"), page.find("html").lang]).toEqual(["3", "fr"]);
  await page.reload();
  expect(page.text("p")).toBe("3");
});

test("with scripts off, a form's download is the response", async () => {
  const { url } = await serve(Exports);
  const page = await (await newContext({ javaScriptEnabled: false })).newPage();
  await page.goto(url);
  const { name, bytes } = await download(page, "#text");
  expect([name, String(bytes)]).toEqual([expect.stringMatching(/é.*\.csv$/), "ü,1"]);
});

test("React's spellings give the standard attributes", async () => {
  const page = await mount(
    <p translate={false} tabIndex={0}>
      <svg role="presentation" viewBox="0 0 1 1">
        <use xlinkHref="#a" strokeWidth={2} />
        <use xlinkHref="javascript:alert(1)" />
      </svg>
    </p>,
  );
  expect(page.html("p")).toBe(
    '<p translate="no" tabindex="0"><svg role="presentation" viewBox="0 0 1 1"><use xlink:href="#a" stroke-width="2"></use><use></use></svg></p>',
  );
});

test("a download whose feature fails to load is tried again, and then reported", async () => {
  const before = (page) => page.addInitScript(() => (window.reportError = () => {}));
  const { page } = await show(Exports, { before });
  await page.route("**/downloads.*", (route) => route.abort(), { times: 3 });
  await page.click("#text");
  expect(await page.takeErrors()).toEqual(["A download was not saved."]);
  await expectText(page, "rxxxt-notice").toContain("did not finish");
  // The third request fails too, and the fourth arrives.
  expect(String((await download(page, "#text")).bytes)).toBe("ü,1");
});
