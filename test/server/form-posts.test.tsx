import { Component, localState, raw, upload } from "rxxxt";
import { expect, test } from "vitest";
import { serve } from "../support/serve.js";
import { attachmentsApp, temporaryDirectory } from "../support/uploads.js";
import { formsIn } from "../support/wire.js";

const load = async (url, headers) => formsIn(await (await fetch(url, { headers })).text());

const post = (url, fields, headers) =>
  fetch(url, { method: "POST", body: new URLSearchParams(fields), headers, redirect: "manual" });

async function serveForm(options) {
  const ran = [];
  const Page = () => (
    <form onsubmit={({ form }) => ran.push(form.get("text"))}>
      <button type="button" onclick={() => ran.push("click")} />
    </form>
  );
  return { ...(await serve(Page, options)), ran };
}

test("a post passes the same gate as its page: origin, middleware, token and user", async () => {
  const { app, url, ran } = await serveForm({
    identify: (context) => context.req.header("cookie"),
    setUp: (app) =>
      app.http.get("/", (context, next) => (context.req.header("cookie") ? next() : context.text("No", 401))),
  });
  const [form] = await load(url, { cookie: "ada" });
  const statusOf = async (headers, fields) =>
    (await post(url, { ...form, text: "x", ...fields }, headers)).status;
  expect(await statusOf({ cookie: "ada", origin: "https://other.example" })).toBe(403);
  expect(await statusOf({ cookie: "ada", origin: "null", "sec-fetch-site": "cross-site" })).toBe(403);
  expect(await statusOf({ cookie: "ada", origin: "null" })).toBe(403);
  expect(await statusOf({})).toBe(303);
  expect(await statusOf({ cookie: "bob" })).toBe(303);
  expect(await statusOf({ cookie: "ada" }, { _rxxxt_token: `${form._rxxxt_token}x` })).toBe(303);
  expect(ran).toEqual([]);
  expect(await statusOf({ cookie: "ada", origin: url })).toBe(200);
  expect(ran).toEqual(["x"]);
  // Only the first load's session is left, parked.
  await expect.poll(() => app.environment.registry.size).toBe(1);
});

test("only a rendered submit handler runs", async () => {
  const { url, ran } = await serveForm();
  const html = await (await fetch(url)).text();
  for (const address of [/data-on-click="([^"]+)/.exec(html)[1], "nothing"])
    expect((await post(url, { ...formsIn(html)[0], _rxxxt_handler: address })).status).toBe(409);
  expect(ran).toEqual([]);
});

test("the app's own post routes come first, other posts get a 405, and middleware may read the body", async () => {
  const { url, ran } = await serveForm({
    setUp(app) {
      app.http.post("/own", (context) => context.text("Mine"));
      app.http.post("*", async (context, next) => {
        await context.req.parseBody();
        await next();
      });
    },
  });
  const [form] = await load(url);
  expect(await (await post(`${url}/own`, form)).text()).toBe("Mine");
  expect((await post(url, { text: "x" })).status).toBe(405);
  expect((await post(url, { ...form, text: "x" })).status).toBe(200);
  expect(ran).toEqual(["x"]);
});

test("a body that is too large or malformed is refused, and says why", async () => {
  const { url, ran } = await serveForm({ limits: { eventBytes: 1000, stateBytes: 1000 } });
  const [form] = await load(url);
  const multipart = (type, body) => fetch(url, { method: "POST", headers: { "content-type": type }, body });
  const answers = [
    [() => post(url, { ...form, text: "x".repeat(1001) }), 413, "limits.eventBytes"],
    [() => post(url, { ...form, text: "x".repeat(300_000) }), 413, "limits.eventBytes"],
    [() => post(url, "a&".repeat(10_002)), 413, "10000 fields"],
    [() => multipart("multipart/form-data", "x"), 400, "cannot be read"],
    [() => multipart("multipart/form-data; boundary=b", "--b\r\nbroken"), 400, "cannot be read"],
  ];
  for (const [send, status, cause] of answers) {
    const response = await send();
    expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(cause)]);
  }
  expect(ran).toEqual([]);
});

test("a file for no rendered field is not stored, and a post that breaks off leaves none", async () => {
  const directory = temporaryDirectory();
  const { root, saved } = attachmentsApp({ maxFiles: 2 });
  const { app, url } = await serve(root, { uploadDirectory: directory.path, transport: "http" });
  const html = await (await fetch(url)).text();
  const requestWith = (...names) => {
    const body = new FormData();
    for (const [name, value] of Object.entries(formsIn(html)[0])) body.append(name, value);
    for (const name of names) body.append(name, new Blob(["x".repeat(100_000)]), "a.txt");
    return new Request(url, { method: "POST", body });
  };
  expect((await fetch(requestWith("other"))).status).toBe(200);
  expect([saved, directory.list()]).toEqual([[["Notes"]], []]);

  const field = /type="file" name="([^"]+)"/.exec(html)[1];
  const whole = requestWith(field, field);
  const start = Buffer.from(await whole.arrayBuffer()).subarray(0, -1000);
  const cutShort = await fetch(url, { method: "POST", headers: whole.headers, body: start });
  expect([cutShort.status, await cutShort.text()]).toEqual([400, expect.stringContaining("cannot be read")]);
  expect(directory.list()).toEqual([]);

  const abort = new AbortController();
  const body = new ReadableStream({ start: (controller) => controller.enqueue(start) });
  fetch(url, { method: "POST", headers: whole.headers, body, duplex: "half", signal: abort.signal }).catch(
    () => {},
  );
  await directory.expectFiles().toHaveLength(2);
  abort.abort();
  await directory.expectFiles().toEqual([]);
  await expect.poll(() => app.environment.registry.size).toBe(0);
  expect(saved).toHaveLength(1);
});

test("a handler that throws gives an error page", async () => {
  const { url, takeErrors } = await serve(() => (
    <form onsubmit={() => Promise.reject(new Error("No database."))} />
  ));
  expect((await post(url, (await load(url))[0])).status).toBe(500);
  expect(await takeErrors()).toEqual(["No database."]);
});

test("of 1,000 forms only a few carry the token, and the last one still posts", async () => {
  class Rows extends Component {
    rows = localState(Array.from({ length: 1000 }, (_, index) => index));
    render = () =>
      this.rows.map((row) => <form key={row} onsubmit={() => this.context.setTitle(`Row ${row}`)} />);
  }
  const { url } = await serve(Rows);
  const forms = await load(url);
  expect(forms.map((form) => form._rxxxt_token ?? "").join("").length).toBeLessThanOrEqual(32 * 1024);
  expect([forms[0], forms[999]].map((form) => "_rxxxt_token" in form)).toEqual([true, false]);
  expect(await (await post(url, forms[999])).text()).toContain("<title>Row 999</title>");
});

test("in a list without keys, a post for a page that has changed runs nothing", async () => {
  const rows = ["a", "b", "c"];
  const { url } = await serve(() =>
    rows.map((row) => <form onsubmit={() => rows.splice(rows.indexOf(row), 1)}>{row}</form>),
  );
  const [first] = await load(url);
  expect([(await post(url, first)).status, (await post(url, first)).status]).toEqual([200, 409]);
  expect(rows).toEqual(["b", "c"]);
});

test("a form with its own action or method, or in raw markup, gets no token", async () => {
  const save = () => {};
  const { url } = await serve(() => (
    <>
      <form onsubmit={save} action="https://other.example/" />
      <form onsubmit={save} method="get" />
      {raw('<form data-on-submit="abc"></form>')}
      <form title='" action="x' onsubmit={save} method="POST" />
    </>
  ));
  expect((await load(url)).map((form) => Object.keys(form).length)).toEqual([0, 0, 0, 3]);
});

test("the names in a multipart post get back the quotes that the browser escaped", async () => {
  const got = [];
  class Page extends Component {
    file = upload();
    render = () => (
      <form onsubmit={({ form }) => this.file.take(({ name }) => got.push(name, form.get('a"b')))}>
        <input {...this.file.input()} />
      </form>
    );
  }
  const { url } = await serve(Page, { uploadDirectory: temporaryDirectory().path });
  const html = await (await fetch(url)).text();
  const body = new FormData();
  for (const [name, value] of Object.entries(formsIn(html)[0])) body.append(name, value);
  body.append('a"b', "text");
  const [, fieldName] = / name="([^"]+)"/.exec(/<input [^>]*type="file"[^>]*>/.exec(html)[0]);
  body.append(fieldName, new File(["x"], '27" screen, 50%25.txt'));
  await fetch(url, { method: "POST", body });
  expect(got).toEqual(['27" screen, 50%25.txt', "text"]);
});

test("a form has no token if one of its buttons would put it into a URL or send it to another site", async () => {
  const buttons = [
    { formmethod: "get" },
    { formaction: "https://pay.example/" },
    { formaction: "//pay.example/" },
    { formaction: "/export", formmethod: "POST" },
    { form: "form5", formmethod: "GET" },
    {},
  ];
  const Page = () =>
    buttons.map((attributes, index) => (
      <form key={index} id={`form${index}`} onsubmit={() => {}}>
        <button {...attributes} />
      </form>
    ));
  const forms = await load((await serve(Page)).url);
  expect(forms.map((form) => "_rxxxt_token" in form)).toEqual([false, false, false, true, true, false]);
});
