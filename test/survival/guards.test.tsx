import { EventEmitter, once } from "node:events";
import { getCookie } from "hono/cookie";
import { Component, Router } from "rxxxt";
import { rateLimit } from "rxxxt/http";
import { redisCluster } from "rxxxt/redis";
import { describe, expect, test } from "vitest";
import { WebSocket } from "ws";
import { UPLOAD_CONTENT_TYPE } from "../../shared/uploads.js";
import { atRest, expectText, newContext, open } from "../support/browser.js";
import { startRedis } from "../support/redis.js";
import { serve, TRANSPORTS } from "../support/serve.js";
import { formsIn, WirePage } from "../support/wire.js";

const postForm = (page, headers = {}) =>
  fetch(page.url, {
    method: "POST",
    body: new URLSearchParams(formsIn(page.html)[0]),
    redirect: "manual",
    headers,
  });

describe("a page whose onInit redirects", () => {
  async function serveAdmin(target) {
    const guard = { isOn: false, ran: [] };
    class Admin extends Component {
      async onInit() {
        this.context.addWindowEvent("resize", () => guard.ran.push("resize"));
        await undefined;
        if (guard.isOn) this.context.navigate(target);
      }
      render = () => (
        <form id="wipe" onsubmit={() => guard.ran.push("wipe")}>
          secret
        </form>
      );
    }
    class Bounce extends Component {
      onInit = () => this.context.navigate("/admin");
      render = () => "bounce";
    }
    const router = new Router()
      .add("/", () => "home")
      .add("/admin", Admin)
      .add("/bounce", Bounce);
    return { guard, ...(await serve(router, { onError() {} })) };
  }

  test.each(["/", "/bounce", "/admin", "/admin?denied", "https://example.com/"])(
    "to %s never shows, and runs no handler",
    async (target) => {
      const { url, guard } = await serveAdmin(target);
      const [admin, home] = [await WirePage.load(`${url}/admin`), await WirePage.load(url)];
      guard.isOn = true;
      const resize = { id: 9, to: admin.boot.patch.listeners[0][2] };
      expect((await postForm(admin)).status).toBe(303);
      await admin.post([admin.event("wipe", "submit"), resize], { digest: undefined });
      await home.connect();
      const answer = home.next(({ url, load }) => url || load);
      home.send({ type: "events", seen: 0, events: [{ id: 1, navigate: "/admin", mode: "push" }] });
      await answer;
      expect([...admin.texts, ...home.texts].join()).not.toContain("secret");
      expect(guard.ran).toEqual([]);
    },
  );
});

test.each([302, 403, 503])("middleware's cookie reaches the browser with a %i", async (status) => {
  let refuses = false;
  const root = () => <form id="form" onsubmit={() => {}} />;
  const setUp = ({ http }) =>
    http.get("*", (c, next) => (refuses ? c.body(null, status, { "set-cookie": "renewed=1" }) : next()));
  const { url } = await serve(root, { setUp, limits: { admissionSeconds: 0.001, retrySeconds: 0.001 } });
  const page = await WirePage.load(url);
  await page.connect();
  refuses = true;

  const withTicket = page.next(({ cookies }) => cookies);
  page.send({ type: "events", seen: 0, events: [{ id: 1, navigate: "/other", mode: "push" }] });
  const redeemed = await page.postText(
    JSON.stringify({ type: "cookies", ticket: (await withTicket).cookies }),
  );
  const upload = await fetch(url, { method: "POST", headers: { "content-type": UPLOAD_CONTENT_TYPE } });
  for (const { headers } of [redeemed, upload, await page.post([]), await postForm(page)])
    expect(headers.getSetCookie()).toContain("renewed=1");

  const socket = new WebSocket(url.replace("http", "ws"), page.boot.subprotocol);
  const [, response] = await once(socket, "unexpected-response");
  expect(response.resume().headers["set-cookie"]).toEqual(["renewed=1"]);
});

test.each(["get", "use"])("a rate limit added with %s counts each form post once", async (method) => {
  let tries = 0;
  const setUp = ({ http }) => http[method]("/", rateLimit({ limit: 3, seconds: 600 }));
  const page = await WirePage.load((await serve(() => <form onsubmit={() => tries++} />, { setUp })).url);
  const statuses = [];
  for (let count = 0; count < 3; count++) statuses.push((await postForm(page)).status);
  expect([statuses, tries]).toEqual([[200, 200, 429], 2]);
});

describe.each(TRANSPORTS)("over %s", (transport) => {
  async function openAsAda() {
    const root = (_, context) => <h1>Page of {context.cookies.user}</h1>;
    const setUp = ({ http }) => http.get("/away", (c) => c.html("Away"));
    const { url } = await serve(root, { transport, setUp, identify: (c) => getCookie(c, "user") });
    const context = await newContext();
    const logIn = (value) => context.addCookies([{ name: "user", value, url, httpOnly: true }]);
    await logIn("ada");
    return { url, context, logIn, page: await open(url, { context }) };
  }

  test("a tab asks the server only when another has other cookies, and then leaves the old user's page", async () => {
    const { url, context, logIn, page } = await openAsAda();
    let probes = 0;
    page.on("request", (request) => (probes += request.postData()?.includes('"probe"') ?? 0));
    for (let count = 0; count < 2; count++) await open(url, { context });
    await logIn("bob");
    await open(url, { context });
    await expectText(page, "h1").toBe("Page of bob");
    expect(probes).toBe(1);
  });

  test("Back shows a page to its own user, and to no other", async () => {
    const { url, logIn, page } = await openAsAda();
    for (const user of ["ada", "bob"]) {
      await page.goto(`${url}/away`);
      await logIn(user);
      await page.goBack();
      await atRest(page);
      await page.waitForSelector("h1");
      expect(await page.innerText("h1")).toBe(`Page of ${user}`);
    }
  });
});

describe("a post that reaches two processes runs once", () => {
  function pubSub() {
    const bus = new EventEmitter();
    return {
      publish: (channel, message) => void setImmediate(() => bus.emit(channel, message)),
      subscribe(channel, listener) {
        bus.on(channel, listener);
        return () => bus.off(channel, listener);
      },
    };
  }

  async function serveTwice(cluster, options) {
    const ran = [];
    const root = () => <button id="pay" onclick={() => ran.push("pay")} />;
    const nodes = [await serve(root, { cluster, ...options }), await serve(root, { cluster, ...options })];
    const pages = await Promise.all(nodes.map(({ url }) => WirePage.load(url)));
    const post = (page, serial) => page.post([page.event("pay")], { claim: "one tab", serial });
    return { ran, pages, post };
  }

  test.each([
    ["publish and subscribe alone", pubSub],
    ["Redis", async () => redisCluster((await startRedis()).url)],
  ])("with %s", async (_, makeCluster) => {
    const { ran, pages, post } = await serveTwice(await makeCluster());
    for (const page of pages) await post(page, 1);
    expect(ran).toHaveLength(1);
    await Promise.all(pages.map((page) => post(page, 2)));
    expect(ran).toHaveLength(2);
  });

  test("and waits while the cluster is away", async () => {
    let isAway = true;
    const claim = async () => !isAway || Promise.reject(new Error("Away."));
    const { ran, pages, post } = await serveTwice({ ...pubSub(), claim }, { onError() {} });
    expect([(await post(pages[0], 1)).status, ran]).toEqual([503, []]);
    isAway = false;
    expect([(await post(pages[0], 1)).status, ran]).toEqual([200, ["pay"]]);
  });
});
