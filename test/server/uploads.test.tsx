import { readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Component, upload } from "rxxxt";
import { expect, onTestFinished, test, vi } from "vitest";
import { DISCARD_HEADER, keyOfTicket, TICKET_HEADER, UPLOAD_CONTENT_TYPE } from "../../shared/uploads.js";
import stored from "../fixtures/form-and-upload-1.json";
import { connectTo, firstLoadError, live } from "../support/live-page.js";
import { serve } from "../support/serve.js";
import { attachmentsApp, postFile, report, temporaryDirectory, ticketFor } from "../support/uploads.js";

async function liveAttachments({ field, use, ...options } = {}) {
  const directory = temporaryDirectory();
  const { root, saved } = attachmentsApp(field, use);
  const served = await live(root, { uploadDirectory: directory.path, ...options });
  const { page } = served;
  const uploadText = async (text, id = "a") => {
    const ticket = await ticketFor(page, text.length, id);
    expect((await postFile(page.url, ticket, text)).status).toBe(204);
    await report(page, { news: [[id, keyOfTicket(ticket), "done"]] });
  };
  return {
    ...served,
    directory,
    saved,
    uploadText,
    submit: () => page.trigger("form", "submit", { form: [] }),
  };
}

/** A body that sends its text and then stays open. */
const unfinished = (text) =>
  new ReadableStream({ start: (controller) => controller.enqueue(Buffer.from(text)) });

test("with no file field rendered for the page, an upload is refused before a byte is stored", async () => {
  const { page, url, directory } = await liveAttachments();
  const ticket = await ticketFor(page, 5);
  const otherApp = await liveAttachments({ name: "other" });
  const attempts = [
    [url, ""],
    [url, page.token],
    [url, ticket.replace("-5-", "-6-")],
    [url, await ticketFor(otherApp.page, 5)],
    [`${url}/away`, ticket],
  ];
  for (const [to, given] of attempts) {
    const response = await postFile(to, given, unfinished("hello"));
    expect([response.status, await response.text()]).toEqual([
      410,
      expect.stringContaining("no valid ticket"),
    ]);
  }
  expect(directory.list()).toEqual([]);
  expect((await postFile(url, ticket, "hello")).status).toBe(204);
});

test("a ticket expires", async () => {
  const { page, url } = await liveAttachments();
  const ticket = await ticketFor(page, 5);
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 302_000 });
  onTestFinished(() => vi.useRealTimers());
  expect((await postFile(url, ticket, "hello")).status).toBe(410);
});

test("an upload passes the same gate as its page: origin, middleware and user", async () => {
  const { page, directory } = await liveAttachments({
    path: "/private",
    headers: { cookie: "ada" },
    identify: (context) => context.req.header("cookie"),
    setUp: (app) =>
      app.http.get("/private", (context, next) =>
        context.req.header("cookie") ? next() : context.text("No", 401),
      ),
  });
  const ticket = await ticketFor(page, 5);
  const statusWith = async (headers) => (await postFile(page.url, ticket, "hello", headers)).status;
  expect(await statusWith({ cookie: "ada", origin: "https://other.example" })).toBe(403);
  expect(await statusWith({})).toBe(401);
  expect(await statusWith({ cookie: "bob" })).toBe(410);
  expect(directory.list()).toEqual([]);
  expect(await statusWith({ cookie: "ada" })).toBe(204);
  expect(statSync(join(directory.path, directory.list()[0])).mode & 0o077).toBe(0);
});

test("limits.uploadBytes bounds a field, and a body must have the size that was announced", async () => {
  const { page, url, directory } = await liveAttachments({ limits: { uploadBytes: 10 } });
  expect(await ticketFor(page, 11)).toBeUndefined();
  expect(page.html).toContain("a.txt is larger than 10 bytes.");
  const ticket = await ticketFor(page, 10, "b");
  expect((await postFile(url, ticket, unfinished("x".repeat(11)))).status).toBe(413);
  expect((await postFile(url, ticket, "x".repeat(9))).status).toBe(400);
  expect(directory.list()).toEqual([]);
});

test("by default a file may have 100 MiB", async () => {
  const { page } = await liveAttachments();
  expect(await ticketFor(page, 100 * 2 ** 20)).toBeDefined();
  expect(await ticketFor(page, 100 * 2 ** 20 + 1, "b")).toBeUndefined();
});

test("waiting files are bounded together, and go by their age, while other files stay", async () => {
  const limits = { uploadDirectoryBytes: 150_000, uploadSeconds: 3600 };
  const { page, url, directory, uploadText, takeErrors } = await liveAttachments({
    field: { maxFiles: 9 },
    limits,
  });
  writeFileSync(join(directory.path, "notes.txt"), "");
  const text = "x".repeat(100_000);
  await uploadText(text);
  expect((await postFile(url, await ticketFor(page, text.length, "b"), unfinished("x"))).status).toBe(507);
  expect(await takeErrors()).toEqual([expect.stringContaining("limits.uploadDirectoryBytes (150000)")]);
  expect(directory.list()).toHaveLength(2);
  await serve(() => null, { uploadDirectory: directory.path, limits: { uploadSeconds: 0.1 } });
  await directory.expectFiles().toEqual(["notes.txt"]);
});

test("a file is taken once, even by two pages with one token", async () => {
  const { page, url, saved, uploadText, submit, takeErrors } = await liveAttachments();
  await uploadText("hello");
  const twin = await connectTo(url);
  twin.token = page.token;
  await twin.rebuild();
  await submit();
  await twin.trigger("form", "submit", { form: [] });
  expect(saved).toEqual([["Notes", "a.txt: hello"]]);
  expect(await takeErrors()).toEqual([expect.stringMatching(/^Attach.files cannot find the upload "a.txt"/)]);
  expect(await twin.content()).toContain("a.txt could not be uploaded.");
});

test("a file outlives its session and a take that throws, and a take may move it", async () => {
  const kept = temporaryDirectory();
  const use = vi
    .fn(({ path, name }) => renameSync(path, join(kept.path, name)))
    .mockRejectedValueOnce(new Error("The disk is full."));
  const { app, page, directory, uploadText, submit, takeErrors } = await liveAttachments({
    use,
    limits: { parkedSessions: 0 },
  });
  await uploadText("hello");
  page.socket.terminate();
  await expect.poll(() => app.environment.registry.size).toBe(0);
  await page.rebuild();
  await submit();
  expect(await takeErrors()).toEqual(["The disk is full."]);
  await submit();
  expect([directory.list(), kept.list()]).toEqual([[], ["a.txt"]]);
});

test("a token, a ticket and a temporary file of format 1 still work", async () => {
  vi.useFakeTimers({ toFake: ["Date"], now: stored.time });
  onTestFinished(() => vi.useRealTimers());
  const { page, url, directory, saved } = await liveAttachments({ field: { maxFiles: 2 } });
  writeFileSync(join(directory.path, stored.file), "hello");
  page.token = stored.token;
  await page.rebuild();
  expect(await page.content()).toMatch(/aria-invalid="true"[^>]* value="A title that is far too long"/);
  expect((await postFile(url, stored.ticket, "world")).status).toBe(204);
  await report(page, { news: [["b", keyOfTicket(stored.ticket), "done"]] });
  await page.trigger("form", "submit", { form: [["title", "Short"]] });
  expect(saved).toEqual([["Short", "a.txt: hello", "b.txt: world"]]);
});

test("a disabled field issues no ticket", async () => {
  class Locked extends Component {
    file = upload();
    render = () => <input {...this.file.input({ disabled: true })} />;
  }
  expect(await ticketFor((await live(Locked)).page, 5)).toBeUndefined();
});

test("a file also streams through app.fetch, which leaves the caller's bytes alone", async () => {
  const { app, page, url, directory } = await liveAttachments();
  const chunk = new Uint8Array([1, 2, 3]);
  const response = await app.fetch(
    new Request(url, {
      method: "POST",
      headers: { "content-type": UPLOAD_CONTENT_TYPE, [TICKET_HEADER]: await ticketFor(page, 6) },
      body: ReadableStream.from([chunk, chunk]),
      duplex: "half",
    }),
  );
  expect(response.status).toBe(204);
  expect([...readFileSync(join(directory.path, directory.list()[0]))]).toEqual([1, 2, 3, 1, 2, 3]);
});

test("names are made safe, and a malformed report or discard does nothing", async () => {
  const { page, url, directory } = await liveAttachments({ field: { maxFiles: 9 } });
  const picked = (id, name, size = 1) => ({ id, name, size, type: "" });
  for (const detail of [
    null,
    "x",
    { picked: "x", news: [null, ["a"]] },
    { picked: [null, picked("a", "a", -1), picked({}, "a")] },
  ])
    expect(await report(page, detail)).toEqual({});
  await report(page, {
    picked: [picked("a", "../../x\n.txt"), picked("b", "C:\\dir\\.."), picked("b", "again")],
  });
  expect(
    [...page.html.replaceAll("<!---->", "").matchAll(/>([^<>]*) uploading/g)].map(([, name]) => name),
  ).toEqual(["x.txt", "file"]);

  writeFileSync(join(directory.path, "notes.txt"), "");
  expect((await postFile(url, "", "notes.txt ./notes.txt", { [DISCARD_HEADER]: "1" })).status).toBe(204);
  expect(directory.list()).toEqual(["notes.txt"]);
});

test("a field's messages can be its own", async () => {
  const { page } = await liveAttachments({
    field: { maxBytes: 1, messages: { size: (name) => `${name} ist zu groß.` } },
  });
  await ticketFor(page, 2);
  expect(page.html).toContain("a.txt ist zu groß.");
});

test.each([
  [{ maxSize: 1 }, /upload\(\) has no option "maxSize"/],
  [{ accept: "png" }, /"accept" of upload\(\) must be a list of types and endings/],
  [{ maxFiles: 0 }, /"maxFiles" of upload\(\) must be a whole number/],
  [{ maxBytes: 2 ** 30 }, /Wrong.file has a maxBytes of 1073741824, past limits.uploadBytes/],
])("the options %o are a named mistake", async (options, message) => {
  class Wrong extends Component {
    file = upload(options);
    render = () => null;
  }
  expect(await firstLoadError(Wrong)).toMatch(message);
});
