import { createHash, randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import { openApi, Routes } from "rxxxt/http";
import { expect, test } from "vitest";
import { z } from "zod";
import { JSON_TYPE, serveHttp } from "../support/http.js";
import { temporaryFolder } from "../support/temporary-folder.js";

const INFO = { title: "Shop", version: "1" };

test("cookies go through a schema, also those that hold JSON", async () => {
  const cookies = z.object({ size: z.coerce.number(), prefs: z.string() });
  const api = new Routes().get("/x", { cookies }, (_, input) => input.cookies);
  const { get } = await serveHttp((http) => api.addTo(http));
  const { text } = await get("/x", { cookie: 'size="%32"; prefs={"k":"v"}; size=3' });
  expect(JSON.parse(text)).toEqual({ size: 2, prefs: '{"k":"v"}' });
  expect(JSON.parse((await get("/x", { cookie: "size=1" })).text).issues).toMatchObject([
    { in: "cookies", path: "prefs" },
  ]);
});

test("one route takes JSON or a form", async () => {
  const Note = z.object({ text: z.string() });
  const api = new Routes().post("/x", { body: Note, form: Note }, (_, { body, form }) => ({ body, form }));
  const { call } = await serveHttp((http) => api.addTo(http));
  const form = { "content-type": "application/x-www-form-urlencoded" };
  expect((await call("POST", "/x", JSON_TYPE, '{"text":"a"}')).text).toBe('{"body":{"text":"a"}}');
  expect((await call("POST", "/x", form, "text=b")).text).toBe('{"form":{"text":"b"}}');
  expect((await call("POST", "/x", form, "other=b")).status).toBe(422);
  expect((await call("POST", "/x", { "content-type": "text/plain" }, '{"text":"a"}')).status).toBe(415);
  expect(Object.keys(openApi(api, INFO).paths["/x"].post.requestBody.content)).toEqual([
    "application/json",
    "multipart/form-data",
    "application/x-www-form-urlencoded",
  ]);
});

test("a group gives its routes tags, and takes a list or a pattern of hosts", async () => {
  const inner = new Routes({ tags: ["teas", "shop"] }).get("/x", { tags: ["new"] }, () => "route");
  const api = new Routes({ host: ["a.example", /^eu-\d\.example$/g], tags: ["shop"] }).mount("/in", inner);
  expect(openApi(api, INFO).paths["/in/x"].get.tags).toEqual(["shop", "teas", "new"]);
  const { get } = await serveHttp((http) => api.addTo(http));
  for (const host of ["a.example", "eu-1.example", "EU-2.example:8080"])
    expect((await get("/in/x", { host })).text).toBe("route");
  expect((await get("/in/x", { host: "eu-10.example" })).text).toContain("<html");
});

const hashOf = (bytes) => createHash("sha256").update(bytes).digest("hex");

async function serveFiles(limits) {
  const uploadDirectory = temporaryFolder();
  const form = z.object({ title: z.string(), files: z.array(z.file()) });
  const api = new Routes().post("/x", { form }, async (c, { form: { title, files } }) => ({
    title,
    again: (await c.req.formData()).get("title"),
    onDisk: readdirSync(uploadDirectory).length,
    files: await Promise.all(
      files.map(async (file) => [file.name, file.type, hashOf(Buffer.from(await file.arrayBuffer()))]),
    ),
  }));
  const served = await serveHttp((http) => api.addTo(http), { uploadDirectory, limits });
  /** `cut` is the number of bytes to leave off the end. */
  async function post(contents, { isChunked = false, cut = 0 } = {}) {
    const data = new FormData();
    for (const content of contents)
      data.append("files", new File([content], 'ü "1".png', { type: "image/png" }));
    data.append("title", "a\r\nü");
    const encoded = new Response(data);
    const headers = { "content-type": encoded.headers.get("content-type") };
    const bytes = Buffer.from(await encoded.arrayBuffer());
    if (isChunked) headers["transfer-encoding"] = "chunked";
    const { status, text } = await served.call(
      "POST",
      "/x",
      { ...headers, connection: "keep-alive" },
      bytes.subarray(0, bytes.length - cut),
    );
    await expect.poll(() => readdirSync(uploadDirectory)).toEqual([]);
    return status === 200 ? JSON.parse(text) : { status, text };
  }
  return post;
}

test.each([false, true])("large files wait on disk until the response (chunked: %s)", async (isChunked) => {
  const post = await serveFiles();
  for (const [sizes, onDisk] of [
    [[10, 0], 0],
    [[5, 3 * 2 ** 20, 0, 70_000], 1],
  ]) {
    const contents = sizes.map((size) => randomBytes(size));
    const files = contents.map((content) => ['ü "1".png', "image/png", hashOf(content)]);
    expect(await post(contents, { isChunked })).toEqual({ title: "a\r\nü", again: "a\r\nü", onDisk, files });
  }
});

test("a large form that is cut short or has no room is refused, and leaves no file", async () => {
  const post = await serveFiles({ uploadBytes: 2 ** 21, uploadDirectoryBytes: 2 ** 22 });
  expect(await post([Buffer.alloc(2 ** 21)], { cut: 1000 })).toMatchObject({ status: 400 });
  expect(await post([Buffer.alloc(2 ** 21 + 1)], { isChunked: true })).toMatchObject({ status: 413 });
  expect(await post([Buffer.alloc(2 ** 22)])).toMatchObject({
    status: 507,
    text: expect.stringContaining("uploadDirectoryBytes"),
  });
});
