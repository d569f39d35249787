import { clientInfo, memoryRateLimits, rateLimit } from "rxxxt/http";
import { expect, test } from "vitest";
import { holdClock, serveHttp } from "../support/http.js";
import { connectTo } from "../support/live-page.js";

const serveLimited = (options, root) =>
  serveHttp((http) => http.use(clientInfo({ proxies: ["loopback"] }), rateLimit(options)), { root });

test("a client past its limit gets 429 and Retry-After, until its window ends", async () => {
  const pass = holdClock();
  const { get } = await serveLimited({ limit: 2, seconds: 60 });
  expect([(await get("/")).status, (await get("/")).status]).toEqual([200, 200]);
  pass(20.5);
  expect(await get("/")).toMatchObject({
    status: 429,
    headers: { "retry-after": "40" },
    text: "Too many requests: the limit is 2 in 60 s. Try again in 40 s.",
  });
  pass(39.5);
  expect((await get("/")).status).toBe(200);
});

test("clients count apart: by address, by IPv6 network, or by key", async () => {
  const { get } = await serveLimited({ limit: 1, seconds: 600, key: (c) => c.req.query("user") });
  for (const [address, path, status] of [
    ["203.0.113.1", "/", 200],
    ["203.0.113.2", "/", 200],
    ["198.51.100.9, 203.0.113.2", "/", 429],
    ["2001:db8::1", "/", 200],
    ["2001:0db8:0:0:ffff::2", "/", 429],
    ["2001:db8:0:1::1", "/", 200],
    ["203.0.113.1", "/?user=ada", 200],
    ["203.0.113.3", "/?user=ada", 429],
  ]) {
    expect((await get(path, { "x-forwarded-for": address })).status, address).toBe(status);
  }
});

test("without clientInfo, a forwarded header buys nothing", async () => {
  const { get } = await serveHttp((http) => http.use(rateLimit({ limit: 1, seconds: 600 })));
  await get("/", { "x-forwarded-for": "203.0.113.1" });
  expect((await get("/", { "x-forwarded-for": "203.0.113.2" })).status).toBe(429);
});

test("an open page goes on past the limit, while its new requests are told to wait", async () => {
  holdClock();
  let clicks = 0;
  const root = (_, context) => (
    <i id="set" onclick={() => context.setCookie("n", ++clicks)}>
      {context.cookies.n}
    </i>
  );
  const { url } = await serveLimited({ limit: 2, seconds: 600 }, root);
  const page = await connectTo(url);
  await page.click("set");
  await page.click("set");
  expect(await page.text("set")).toBe("2");

  const { status, headers, messages } = await page.post([page.event("set")]);
  expect([status, headers.get("retry-after"), messages]).toEqual([
    429,
    "600",
    [{ type: "bye", received: 0 }],
  ]);
  expect((await page.navigate("/next")).load).toEqual(["/next", "push"]);
  await expect(page.openSocket()).rejects.toThrow("429");
});

test("take counts what is no request, and names keep limits apart in one back end", async () => {
  holdClock();
  const backend = memoryRateLimits();
  const [logins, mails] = ["logins", "mails"].map((name) =>
    rateLimit({ limit: 1, seconds: 30, backend, name }),
  );
  expect([await logins.take("ada"), await logins.take("ada"), await mails.take("ada")]).toEqual([0, 30, 0]);
});
