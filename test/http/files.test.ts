import { mkdirSync, mkdtempSync, rmSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { compress, sendFile, staticFiles } from "rxxxt/http";
import { afterAll, describe, expect, test } from "vitest";
import { expectLiveCounter, serveHttp } from "../support/http.js";

const top = mkdtempSync(join(tmpdir(), "rxxxt-files-"));
afterAll(() => rmSync(top, { recursive: true }));
const folder = join(top, "public");
const MODIFIED = "Thu, 02 Jan 2020 03:04:05 GMT";
const EARLIER = "Wed, 01 Jan 2020 00:00:00 GMT";
const LARGE = "0123456789".repeat(30_000);

for (const [name, text] of Object.entries({
  "outside.txt": "SECRET",
  "public-2/beside.txt": "SECRET",
  "public/.env": "SECRET",
  "public/.git/config": "SECRET",
  "public/guarded/a.txt": "SECRET",
  "public/digits.txt": "0123456789",
  "public/large.txt": LARGE,
  "public/empty.txt": "",
  "public/large.wav": LARGE,
  "public/a.vtt": "",
  "public/a.XLSX": "",
  "public/html": "",
  "public/index.html": "home",
  "public/about.html": "about",
  "public/docs/index.html": "docs",
  "public/100% ü.css": "odd",
})) {
  mkdirSync(dirname(join(top, name)), { recursive: true });
  writeFileSync(join(top, name), text);
  utimesSync(join(top, name), new Date(MODIFIED), new Date(MODIFIED));
}
symlinkSync("../outside.txt", join(folder, "out.txt"));
symlinkSync("../public-2", join(folder, "beside"));
symlinkSync(".env", join(folder, "env.txt"));
symlinkSync("digits.txt", join(folder, "alias.txt"));

const serveFiles = (options) =>
  serveHttp((http) => {
    http.use("/static/guarded/*", (c) => c.text("no", 403));
    http.use("/static/*", staticFiles(folder, options));
    http.get("/send", (c) => sendFile(c, c.req.query("path"), { folder, downloadName: c.req.query("as") }));
    http.get("/static/*", (c) => c.text("passed on", 404));
  });

describe.each([
  ["staticFiles", "/static/"],
  ["sendFile", "/send?path="],
])("%s", (_, start) => {
  test("sends whole files, and their headers alone for HEAD", async () => {
    const { get, call } = await serveFiles();
    expect((await get(`${start}large.txt`)).text).toBe(LARGE);
    expect(await get(`${start}empty.txt`)).toMatchObject({ status: 200, text: "" });
    expect((await get(`${start}alias.txt`)).text).toBe("0123456789");
    expect((await get(`${start}100%25%20%C3%BC.css`)).headers["content-type"]).toBe(
      "text/css; charset=utf-8",
    );
    expect(await call("HEAD", `${start}digits.txt`, { range: "bytes=0-1" })).toMatchObject({
      status: 200,
      headers: { "content-length": "10", "accept-ranges": "bytes", "last-modified": MODIFIED },
    });
  });

  test("answers ranges, and ignores those that are malformed", async () => {
    const { get } = await serveFiles();
    for (const [range, status, text, contentRange] of [
      ["bytes=2-4", 206, "234", "bytes 2-4/10"],
      ["bytes=0-0", 206, "0", "bytes 0-0/10"],
      ["bytes=8-", 206, "89", "bytes 8-9/10"],
      ["bytes=8-99999999999999999999", 206, "89", "bytes 8-9/10"],
      ["bytes=-3", 206, "789", "bytes 7-9/10"],
      ["bytes=-30", 206, "0123456789", "bytes 0-9/10"],
      ["bytes=1-3, 2-5,40-", 206, "12345", "bytes 1-5/10"],
      ["bytes=10-", 416, "The range is outside the file, which has 10 bytes.", "bytes */10"],
      ["bytes=-0", 416, "The range is outside the file, which has 10 bytes.", "bytes */10"],
      ...["bytes=4-2", "bytes=-", "bytes=a-b", "lines=1-2", "1-2", "bytes=0-1,x"].map((ignored) => [
        ignored,
        200,
        "0123456789",
      ]),
    ]) {
      const got = await get(`${start}digits.txt`, { range });
      expect([range, got.status, got.text, got.headers["content-range"]]).toEqual([
        range,
        status,
        text,
        contentRange,
      ]);
    }
  });

  test("answers several ranges in one multipart body, unless they are too many", async () => {
    const { get } = await serveFiles();
    const { status, headers, text } = await get(`${start}digits.txt`, { range: "bytes=-2, 0-1" });
    const [, boundary] = /^multipart\/byteranges; boundary=(.+)$/.exec(headers["content-type"]);
    const part = (range, content) =>
      `--${boundary}\r\nContent-Type: text/plain; charset=utf-8\r\nContent-Range: bytes ${range}/10\r\n\r\n${content}\r\n`;
    expect([status, text]).toEqual([206, `${part("8-9", "89")}${part("0-1", "01")}--${boundary}--\r\n`]);
    expect(headers["content-length"]).toBe(String(text.length));
    const many = Array.from({ length: 101 }, (_, index) => `${2 * index}-${2 * index}`);
    expect((await get(`${start}large.txt`, { range: `bytes=${many}` })).status).toBe(200);
  });

  test("names the type by the file's extension", async () => {
    const { get } = await serveFiles();
    const typeOf = async (name) => (await get(start + name)).headers["content-type"];
    expect(await typeOf("large.wav")).toBe("audio/wav");
    expect(await typeOf("a.vtt")).toBe("text/vtt; charset=utf-8");
    expect(await typeOf("a.XLSX")).toContain("spreadsheetml");
    expect(await typeOf("html")).toBe("application/octet-stream");
  });

  test("follows the request's conditions", async () => {
    const { get } = await serveFiles();
    const { etag } = (await get(`${start}digits.txt`)).headers;
    for (const [headers, status] of [
      [{ "if-none-match": etag }, 304],
      [{ "if-none-match": `"other", W/${etag}` }, 304],
      [{ "if-none-match": '"other"', "if-modified-since": MODIFIED }, 200],
      [{ "if-modified-since": MODIFIED }, 304],
      [{ "if-modified-since": EARLIER }, 200],
      [{ "if-modified-since": "year 3000" }, 200],
      [{ "if-match": etag }, 200],
      [{ "if-match": `W/${etag}` }, 412],
      [{ "if-unmodified-since": EARLIER }, 412],
      [{ range: "bytes=1-", "if-range": etag }, 206],
      [{ range: "bytes=1-", "if-range": MODIFIED }, 206],
      [{ range: "bytes=1-", "if-range": '"other"' }, 200],
    ]) {
      expect([headers, (await get(`${start}digits.txt`, headers)).status]).toEqual([headers, status]);
    }
  });

  test("gives nothing outside the folder, and no dot file", async () => {
    const { get } = await serveFiles();
    for (const path of [
      ...[
        "../outside.txt",
        "%2e%2e/outside.txt",
        "..%2Foutside.txt",
        "..%5Coutside.txt",
        "%252e%252e/outside.txt",
      ],
      ...[
        ".env",
        "%2Eenv",
        ".git/config",
        "out.txt",
        "beside/beside.txt",
        "env.txt",
        join(top, "outside.txt"),
      ],
      ...["digits.txt%00", "digits.txt/x", "x".repeat(5000), "missing.txt"],
    ]) {
      const { status, text } = await get(start + path);
      expect(text, path).not.toContain("SECRET");
      // The URL's own dot segments lead to a page, or are refused before any route.
      if (!/^(\.\.|%2e%2e)\//.test(path)) expect(status, path).toBe(404);
    }
  });
});

test("a changed file has another ETag", async () => {
  const path = join(top, "changing.txt");
  const { get } = await serveHttp((http) => http.get("/x", (c) => sendFile(c, path)));
  expect((await get("/x")).status).toBe(404);
  writeFileSync(path, "one");
  utimesSync(path, 1, 1);
  const { etag } = (await get("/x")).headers;
  writeFileSync(path, "two");
  expect(await get("/x", { "if-none-match": etag })).toMatchObject({ status: 200, text: "two" });
});

test.each([
  ["report.txt", "attachment; filename=report.txt"],
  ["报告.txt", "attachment; filename=__.txt; filename*=UTF-8''%E6%8A%A5%E5%91%8A.txt"],
  ['../a\r\n"b".txt', 'attachment; filename=".._a__\\"b\\".txt"'],
])("the download name %j is sent as %s", async (name, header) => {
  const { get } = await serveFiles();
  const { headers } = await get(`/send?path=digits.txt&as=${encodeURIComponent(name)}`);
  expect(headers["content-disposition"]).toBe(header);
});

describe("a static folder", () => {
  test("finds index.html and name.html for a bare path", async () => {
    const { get } = await serveFiles();
    expect((await get("/static/")).text).toBe("home");
    expect(await get("/static/about")).toMatchObject({
      text: "about",
      headers: { "content-type": "text/html; charset=utf-8" },
    });
    expect((await get("/static/docs/")).text).toBe("docs");
    expect((await get("/static/docs?a=1")).headers.location).toBe("/static/docs/?a=1");
    expect((await get("/static")).headers.location).toBe("/static/");
    expect((await get("/static/about/")).text).toBe("passed on");
  });

  test("sends cache headers, also with a 304", async () => {
    const plain = await serveFiles();
    expect((await plain.get("/static/about")).headers["cache-control"]).toBe("no-cache");
    const { get } = await serveFiles({ cacheControl: (path) => `max-age=${path.length}` });
    expect(await get("/static/about", { "if-none-match": "*" })).toMatchObject({
      status: 304,
      headers: { "cache-control": "max-age=10" },
    });
  });

  test("has no second spelling for a guarded file", async () => {
    const { get } = await serveFiles();
    for (const path of [
      "guarded/a.txt",
      "/guarded/a.txt",
      "guarded%2Fa.txt",
      "%67uarded/a.txt",
      "./guarded/a.txt",
    ])
      expect((await get(`/static/${path}`)).text, path).toMatch(/^(no|passed on)$/);
  });

  test("may share the root with pages, under a base path", async () => {
    const { get, call, url } = await serveHttp((http) => http.use(staticFiles(folder)), { basePath: "/a/b" });
    expect((await get("/a/b/digits.txt")).text).toBe("0123456789");
    expect((await call("PUT", "/a/b/digits.txt")).status).toBe(405);
    await expectLiveCounter(`${url}/page`);
  });
});

test("behind compress, a 304 has the ETag and Vary of its 200", async () => {
  const { get } = await serveHttp((http) => http.use(compress(), staticFiles(folder)));
  for (const path of ["/large.txt", "/digits.txt", "/large.wav"]) {
    for (const encoding of ["gzip", "identity"]) {
      const accept = { "accept-encoding": encoding };
      const { etag, vary } = (await get(path, accept)).headers;
      for (const condition of [{ "if-none-match": etag }, { "if-modified-since": MODIFIED }]) {
        const { status, headers } = await get(path, { ...accept, ...condition });
        expect([path, status, headers.etag, headers.vary]).toEqual([path, 304, etag, vary]);
      }
    }
  }
});
