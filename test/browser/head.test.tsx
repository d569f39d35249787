import { secureHeaders } from "hono/secure-headers";
import { Component, Head, Link, localState, PageBuilder, Router } from "rxxxt";
import { describe, expect, test } from "vitest";
import { expectText, newContext, open, show } from "../support/browser.js";
import { buttons } from "../support/controls.js";
import { mount } from "../support/mount.js";
import { latch, serve, TRANSPORTS } from "../support/serve.js";

class Article extends Component {
  draft = localState(1);
  render = () => (
    <>
      <Head lang="fr">
        <title>{`<Article> ${this.draft}`}</title>
        <meta name="description" content={`"Draft" ${this.draft}`} />
        <meta property="og:image" content="a.png" />
        <meta property="og:image" content="b.png" />
        <link rel="stylesheet" href="/article.css" />
      </Head>
      <h1>Article</h1>
      {buttons({ edit: () => this.draft++ })}
    </>
  );
}

const router = new Router().add("/", () => <h1>Home</h1>).add("/article", Article);
const Defaults = ({ depth }) =>
  depth > 0 ? (
    <Defaults depth={depth - 1} />
  ) : (
    <Head>
      <title>Site</title>
      <meta property="og:image" content="site.png" />
    </Head>
  );
const Layout = () => (
  <>
    <Link id="home" href="/">
      Home
    </Link>
    <Link id="article" href="/article">
      Article
    </Link>
    {router.view()}
    <Defaults depth={4} />
  </>
);

const options = (beforeStylesheet = () => {}) => ({
  page: new PageBuilder().addHead(<meta name="description" content="Default" />),
  setUp(app) {
    app.http.use(secureHeaders({ contentSecurityPolicy: { defaultSrc: ["'self'"] } }));
    app.http.get("/article.css", async (c) => {
      await beforeStylesheet();
      return c.body("h1 { color: rgb(255, 0, 0) }", 200, { "content-type": "text/css" });
    });
  },
});

const headOf = (page) =>
  page.evaluate(() => [
    document.documentElement.lang,
    document.title,
    ...[...document.querySelectorAll("[name=description],[property]")].map(({ content }) => content),
    getComputedStyle(document.querySelector("h1")).color,
  ]);
const HOME = ["en", "Site", "Default", "site.png", "rgb(0, 0, 0)"];
const article = (draft) => [
  "fr",
  `<Article> ${draft}`,
  `"Draft" ${draft}`,
  "a.png",
  "b.png",
  "rgb(255, 0, 0)",
];

test("the first HTML has the head, and the innermost wins", async () => {
  const { url } = await serve(Layout, options());
  const page = await (await newContext({ javaScriptEnabled: false })).newPage();
  await page.goto(`${url}/article`);
  expect(await headOf(page)).toEqual(article(1));
});

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("the head follows state and navigation, and a new page waits for its stylesheet", async () => {
    let gate: ReturnType<typeof latch> | undefined;
    let requests = 0;
    const beforeStylesheet = () => ++requests && gate?.opened;
    const { page } = await show(Layout, { transport, path: "/article", ...options(beforeStylesheet) });
    await page.click("#edit");
    await expect.poll(() => headOf(page)).toEqual(article(2));
    expect(requests).toBe(1);
    await page.click("#home");
    await expect.poll(() => headOf(page)).toEqual(HOME);
    gate = latch();
    await page.click("#article");
    await expect.poll(() => requests).toBe(2);
    expect(await headOf(page)).toEqual(HOME);
    gate.open();
    await expectText(page, "h1").toBe("Article");
    expect(await headOf(page)).toEqual(article(1));
  });

  test("a process that renders another head brings the page up to date", async () => {
    const site = (head) => () => (
      <>
        {head}
        {buttons({ ping: () => {} })}
      </>
    );
    const first = await serve(site(<Head lang="de" />), { transport });
    const page = await open(first.url);
    await first.app.close();
    await serve(site(null), { transport, port: first.port });
    await page.click("#ping");
    await expect.poll(() => page.getAttribute("html", "lang")).toBe("en");
  });
});

test("setTitle in a page wins over its layout's Head, and other children are refused", async () => {
  const Inner = (_, context) => context.setTitle("Inner");
  const page = await mount(() => (
    <>
      <Inner />
      <Head>
        <title>Outer</title>
      </Head>
    </>
  ));
  expect(page.title).toBe("Inner");
  await expect(mount(<Head>{<p />}</Head>)).rejects.toThrow("Head: it holds <p>");
});

test("a Link that leaves a page with a meta refresh loads a new document, which ends the timer", async () => {
  const pages = new Router()
    .add("/", () => (
      <>
        <Head>
          <meta http-equiv="refresh" content="600;url=/elsewhere" />
        </Head>
        <Link href="/next">Next</Link>
      </>
    ))
    .add("/next", () => <h1>Next</h1>);
  const { page } = await show(pages);
  await Promise.all([page.waitForEvent("load"), page.click("a")]);
  expect([new URL(page.url()).pathname, await page.textContent("h1")]).toEqual(["/next", "Next"]);
});
