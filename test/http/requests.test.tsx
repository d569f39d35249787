import { once } from "node:events";
import { request } from "node:http";
import { sValidator } from "@hono/standard-validator";
import fc from "fast-check";
import { getCookie } from "hono/cookie";
import { clientInfo, cookieSessions, negotiate, Routes } from "rxxxt/http";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { JSON_TYPE, serveHttp } from "../support/http.js";
import { connectTo } from "../support/live-page.js";
import { SECRET } from "../support/serve.js";

const FORM_TYPE = { "content-type": "application/x-www-form-urlencoded" };
const MULTIPART = { "content-type": "multipart/form-data; boundary=b" };

const serveReaders = () =>
  serveHttp((http) => {
    http.use(cookieSessions({ secret: SECRET }));
    http.get("/read", (c) => c.json([c.req.queries("q"), c.req.header("x-a"), getCookie(c)]));
    http.get("/type", (c) => c.text(negotiate(c, ["application/json", "text/plain"])));
    http.post("/json", async (c) => c.json(await c.req.json()));
    http.post("/form", async (c) => c.json(await c.req.parseBody()));
    http.post("/file", async (c) => c.text(await (await c.req.formData()).get("f").text()));
    http.post("/valid", sValidator("json", z.object({ n: z.number() })), (c) => c.json(c.req.valid("json")));
    new Routes()
      .post("/typed/{id:int}/{rest*}", { form: z.object({ a: z.string() }) }, (_, input) => input)
      .addTo(http);
  });

test("a handler reads the query, headers, cookies, JSON, forms and files", async () => {
  const { get, call } = await serveReaders();
  expect((await get("/read?q=a+b&q=%C3%BC", { "X-A": "1", cookie: "a=x%20y" })).text).toBe(
    '[["a b","ü"],"1",{"a":"x y"}]',
  );
  expect((await call("POST", "/json", JSON_TYPE, "[1]")).text).toBe("[1]");
  expect((await call("POST", "/form", FORM_TYPE, "a=%C3%BC")).text).toBe('{"a":"ü"}');
  const file = '--b\r\nContent-Disposition: form-data; name="f"; filename="a.txt"\r\n\r\nhello\r\n--b--\r\n';
  expect((await call("POST", "/file", MULTIPART, file)).text).toBe("hello");
  expect((await call("POST", "/valid", JSON_TYPE, '{"n":1}')).text).toBe('{"n":1}');
  expect((await call("POST", "/valid", JSON_TYPE, '{"n":"1"}')).status).toBe(400);
});

function startPost(port, headers) {
  const sent = request({ host: "127.0.0.1", port, path: "/x", method: "POST", headers }).on(
    "error",
    () => {},
  );
  sent.write("[1,");
  return sent;
}

test("a handler reads a body while it is still being sent", async () => {
  const chunks = [];
  const { port } = await serveHttp((http) =>
    http.post("/x", async (c) => {
      for await (const chunk of c.req.raw.body) chunks.push(String(Buffer.from(chunk)));
      return c.text("done");
    }),
  );
  const sent = startPost(port);
  await expect.poll(() => chunks).toEqual(["[1,"]);
  await once(sent.end("2]"), "response");
  expect(chunks).toEqual(["[1,", "2]"]);
});

test.each([
  ["application/json;q=0.5, text/*", "text/plain"],
  ["application/json;q=0.5, */*", "text/plain"],
  ["application/json;q=0, */*;q=0.1", "text/plain"],
  ["text/*;q=0.9, text/plain;q=0.1, */*;q=0.5", "application/json"],
  ["*/*", "application/json"],
  [";;nonsense", "application/json"],
  ["image/png", "This is available as: application/json, text/plain.", 406],
])("Accept: %s gets %s", async (accept, text, status = 200) => {
  const { get } = await serveReaders();
  expect(await get("/type", { accept })).toMatchObject({ status, text, headers: { vary: "Accept" } });
});

describe("the client", () => {
  test.each([
    [[], "203.0.113.7", "127.0.0.1 http"],
    [["10.0.0.0/8"], "203.0.113.7", "127.0.0.1 http"],
    [["loopback"], "203.0.113.7", "203.0.113.7 https"],
    [["loopback"], "198.51.100.1, 203.0.113.7", "203.0.113.7 https"],
    [["loopback", "10.0.0.0/8"], "198.51.100.1, 203.0.113.7:4711, 10.1.2.3", "203.0.113.7 https"],
    [["loopback"], "[2001:DB8::1]:80", "2001:db8::1 https"],
    [["loopback"], "::ffff:203.0.113.7", "203.0.113.7 https"],
    [["loopback"], "203.0.113.7, <script>", "127.0.0.1 https"],
  ])("behind %j, forwarded for %s, is %s", async (proxies, forwarded, expected) => {
    const client = clientInfo({ proxies });
    const { get } = await serveHttp((http) =>
      http.get("/x", client, (c) => c.text(`${client.of(c).address} ${client.of(c).protocol}`)),
    );
    expect((await get("/x", { "x-forwarded-for": forwarded, "x-forwarded-proto": "https" })).text).toBe(
      expected,
    );
  });

  test("is known to components, also after live navigation", async () => {
    const client = clientInfo({ proxies: ["loopback"] });
    const root = (_, context) => <p id="p">{`${client.of(context).address} ${context.path}`}</p>;
    const { url } = await serveHttp((http) => http.use(client), { root });
    const page = await connectTo(url, { "x-forwarded-for": "203.0.113.7" });
    await page.navigate("/next");
    expect(await page.text("p")).toBe("203.0.113.7 /next");
  });
});

describe("bad input", () => {
  test.each([
    ["/json", JSON_TYPE, '{"a":', 400, "The body is not valid JSON: "],
    ["/json", JSON_TYPE, "", 400, "The body is not valid JSON: "],
    ["/valid", JSON_TYPE, "{", 400, "Malformed JSON"],
    ["/form", MULTIPART, "--b\r\nno part", 400, "The body is not a valid form: "],
    ["/file", { "content-type": "multipart/form-data" }, "x", 400, "The body is not a valid form: "],
    ["/file", JSON_TYPE, "{}", 415, "The body must be multipart/form-data"],
    ["/typed/1/%E0%A4", FORM_TYPE, "a=1", 400, "percent-encoding"],
    ["/%", FORM_TYPE, "", 400, "percent-encoding"],
  ])("to %s with %j and %j gets %i", async (path, headers, body, status, cause) => {
    const { call } = await serveReaders();
    expect(await call("POST", path, headers, body)).toMatchObject({
      status,
      text: expect.stringContaining(cause),
    });
  });

  test("in a query or a cookie stays as it is, or is passed over", async () => {
    const { get } = await serveReaders();
    expect((await get("/read?q=%zz", { cookie: 'junk; =; a=%E0; b="; c=1; rxxxt_session=s1..' })).text).toBe(
      '[["%zz"],null,{"a":"%E0","c":"1","rxxxt_session":"s1.."}]',
    );
  });

  test("that breaks off is not the server's error", async () => {
    const seen = [];
    const { port } = await serveHttp((http) => {
      http.use(async (c, next) => {
        seen.push("began");
        await next();
        seen.push(c.res.status);
      });
      http.post("/x", async (c) => c.json(await c.req.json()));
    });
    const sent = startPost(port, JSON_TYPE);
    await expect.poll(() => seen).toEqual(["began"]);
    sent.destroy();
    await expect.poll(() => seen).toEqual(["began", 400]);
  });

  test("of any mixture never gets a 500", async () => {
    const { call } = await serveReaders();
    const pieces = [...'%/;=,"\\{[*-.:+&', "%E0", "%00", "%2F", "..", "a", "1", "q=", "--b", "text/", "é"];
    const text = fc.array(fc.constantFrom(...pieces), { maxLength: 6 }).map((parts) => parts.join(""));
    const target = fc.constantFrom(
      "GET /read?q=",
      "GET /type?",
      "GET /",
      "POST /json?",
      "POST /form?",
      "POST /typed/1/",
      "PUT /",
    );
    const type = fc.oneof(text, fc.constantFrom(...[JSON_TYPE, FORM_TYPE, MULTIPART].flatMap(Object.values)));
    await fc.assert(
      fc.asyncProperty(target, text, type, text, text, async (start, rest, contentType, header, body) => {
        const [method, path] = start.split(" ");
        const headers = { "content-type": contentType, accept: header, cookie: `rxxxt_session=${header}` };
        const { status } = await call(method, path + rest, headers, method === "GET" ? undefined : body);
        expect(status).toBeLessThan(500);
      }),
      { seed: 6, numRuns: 300 },
    );
  });
});
