import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { Component, localState, upload } from "rxxxt";
import { describe, expect, onTestFinished, test } from "vitest";
import { TICKET_HEADER } from "../../shared/uploads.js";
import { atRest, expectText, expectTexts, open, show } from "../support/browser.js";
import { ENGINES } from "../support/engines.js";
import { startProxy } from "../support/proxy.js";
import { latch, serve, TRANSPORTS } from "../support/serve.js";
import { attachmentsApp, temporaryDirectory } from "../support/uploads.js";

const file = (name, text = `text of ${name}`, mimeType = "text/plain") => ({
  name,
  mimeType,
  buffer: Buffer.from(text),
});

function filesOnDisk(...names) {
  const { path } = temporaryDirectory();
  for (const name of names) writeFileSync(join(path, name), `text of ${name}`);
  return names.map((name) => join(path, name));
}

async function showAttachments(uploadOptions, options = {}) {
  const directory = temporaryDirectory();
  const { root, saved } = attachmentsApp(uploadOptions);
  return { ...(await show(root, { uploadDirectory: directory.path, ...options })), directory, saved };
}

/** Behind a proxy that keeps the body of each upload back until `release`. */
async function showStalled(uploadOptions, options = {}) {
  const directory = temporaryDirectory();
  const { root, saved } = attachmentsApp(uploadOptions);
  const { port, app } = await serve(root, { uploadDirectory: directory.path, ...options });
  const stalled = [];
  let isStalling = true;
  const proxy = createServer((incoming, outgoing) => {
    const { url: path, method, headers } = incoming;
    const upstream = request({ host: "127.0.0.1", port, path, method, headers, agent: false }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    );
    upstream.on("error", () => outgoing.destroy());
    outgoing.on("close", () => upstream.destroy());
    if (!isStalling || !headers[TICKET_HEADER]) return incoming.pipe(upstream);
    upstream.flushHeaders();
    // It reads on, or it would not notice an abort.
    const body = incoming.toArray();
    body.catch(() => {});
    stalled.push({ incoming, pass: async () => upstream.end(Buffer.concat(await body.catch(() => []))) });
  });
  app.attach(proxy);
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => proxy.close().closeAllConnections());
  const release = () => {
    isStalling = false;
    for (const { pass } of stalled) pass();
  };
  const page = await open(`http://127.0.0.1:${proxy.address().port}`);
  const expectArriving = () => directory.expectFiles().toEqual([expect.stringMatching(/\.part$/)]);
  return { page, directory, saved, stalled, release, expectArriving };
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("several files upload when picked, are taken in order, and leave nothing behind", async () => {
    const { page, directory, saved } = await showAttachments({ maxFiles: 5 }, { transport });
    await page.setInputFiles("#file", [file("a.txt"), file("空 😀.txt", ""), file("c.txt"), file("d.txt")]);
    await expectTexts(page, "li").toEqual(["a.txt done", "空 😀.txt done", "c.txt done", "d.txt done"]);
    expect(directory.list()).toHaveLength(4);
    await page.click("#save");
    await expect
      .poll(() => saved)
      .toEqual([
        ["Notes", "a.txt: text of a.txt", "空 😀.txt: ", "c.txt: text of c.txt", "d.txt: text of d.txt"],
      ]);
    await expectTexts(page, "li").toEqual([]);
    expect(directory.list()).toEqual([]);
  });

  test("a submit waits for its upload, while progress shows and other events go on", async () => {
    const { page, saved, release, expectArriving } = await showStalled({}, { transport });
    await page.setInputFiles("#file", file("a.txt"));
    await page.dblclick("#save");
    await page.click("#count");
    await expectText(page, "#count").toBe("1");
    await expectArriving();
    await expectTexts(page, "form[data-waiting] li[data-progress='1']").toEqual(["a.txt uploading"]);
    expect(saved).toEqual([]);
    release();
    await expect.poll(() => saved.length).toBe(1);
    await atRest(page);
    expect(saved).toEqual([["Notes", "a.txt: text of a.txt"]]);
    expect(await page.locator("[data-waiting]").count()).toBe(0);
  });

  test("onDone takes files as they arrive, and a submit that waited for them goes on", async () => {
    const directory = temporaryDirectory();
    class Album extends Component {
      log = localState([]);
      files = upload({ maxFiles: 2, onDone: () => this.files.take(({ name }) => this.log.push(name)) });
      render = () => (
        <form onsubmit={() => this.log.push("submit")}>
          <input {...this.files.input()} />
          <output>{this.log.join()}</output>
        </form>
      );
    }
    const { page } = await show(Album, { transport, uploadDirectory: directory.path });
    await page.setInputFiles("input", file("a.txt"));
    await expectText(page, "output").toBe("a.txt");
    await page.$eval("input", (input) => input.addEventListener("change", () => input.form.requestSubmit()));
    await page.setInputFiles("input", file("b.txt"));
    await expectText(page, "output").toBe("a.txt,b.txt,submit");
    expect(directory.list()).toEqual([]);
  });

  test("navigating aborts an upload, and removes a file that has arrived", async () => {
    const { page, directory, stalled, expectArriving } = await showStalled({ maxFiles: 2 }, { transport });
    await page.setInputFiles("#file", file("a.txt"));
    await expectArriving();
    await stalled[0].pass();
    await expectTexts(page, "li").toEqual(["a.txt done"]);
    await page.setInputFiles("#file", file("b.txt"));
    await directory.expectFiles().toHaveLength(2);
    await page.click("a");
    await expectText(page, "h1").toBe("Away");
    await directory.expectFiles().toEqual([]);
    await expect.poll(() => stalled[1].incoming.socket.destroyed).toBe(true);
  });
});

test("a link asks while a submit waits for its upload, and a user who leaves is told of the loss", async () => {
  const { page, saved, expectArriving } = await showStalled();
  await page.setInputFiles("#file", file("a.txt"));
  await expectArriving();
  await page.click("#save");
  const answers = ["dismiss", "accept"];
  page.on("dialog", (dialog) => dialog[answers.shift()]());
  await page.click("a");
  await page.click("#count");
  await expectText(page, "form[data-waiting] #count").toBe("1");
  await page.click("a");
  await expectText(page, "h1").toBe("Away");
  await expectText(page, "rxxxt-notice").toContain("may not have gone through");
  expect([answers, saved]).toEqual([[], []]);
});

test("pick A, cancel it, pick B: only B arrives, and the submit that waited for A is dropped", async () => {
  const { page, directory, saved, release, expectArriving } = await showStalled({ maxFiles: 2 });
  await page.setInputFiles("#file", file("a.txt"));
  await expectArriving();
  await page.click("#save");
  await page.click(".cancel");
  await directory.expectFiles().toEqual([]);
  await page.waitForSelector("form:not([data-waiting])");
  release();
  await page.setInputFiles("#file", file("b.txt"));
  await page.click("#save");
  await expect.poll(() => saved).toEqual([["Notes", "b.txt: text of b.txt"]]);
  expect(directory.list()).toEqual([]);
});

test("pick a file, drop the socket, submit: it uploads, also to another process", async () => {
  const directory = temporaryDirectory();
  const { root, saved } = attachmentsApp();
  const start = () => serve(root, { uploadDirectory: directory.path });
  const proxy = await startProxy((await start()).port);
  const page = await open(proxy.url);
  await page.setInputFiles("#file", file("first.txt"));
  await expectTexts(page, "li").toEqual(["first.txt done"]);
  proxy.hold("up");
  await page.setInputFiles("#file", file("a.txt"));
  proxy.targetPort = (await start()).port;
  proxy.cut();
  proxy.release("up");
  await page.click("#save");
  await expect.poll(() => saved).toEqual([["Notes", "a.txt: text of a.txt"]]);
  await directory.expectFiles().toEqual([]);
});

test("an upload whose connection breaks starts again", async () => {
  const { page, directory, stalled, release, expectArriving } = await showStalled();
  await page.setInputFiles("#file", file("a.txt"));
  await expectArriving();
  stalled.pop().incoming.socket.resetAndDestroy();
  release();
  await expectTexts(page, "li").toEqual(["a.txt done"]);
  await directory.expectFiles().toHaveLength(1);
});

test("a file past a limit gets a message beside its field, and everything else stays", async () => {
  const { page, directory } = await showAttachments({
    accept: ["image/*", ".TXT"],
    maxBytes: 1024,
    maxFiles: 2,
  });
  await page.fill("#title", "Holiday");
  await page.setInputFiles("#file", [
    file("a.png", "a", "image/png"),
    file("big.txt", "x".repeat(1025)),
    file("b.pdf", "b", "application/pdf"),
    file("c.txt", "x".repeat(1024)),
    file("d.txt"),
  ]);
  await expectTexts(page, "li").toEqual([
    "a.png done",
    "big.txt failed",
    "b.pdf failed",
    "c.txt done",
    "d.txt failed",
  ]);
  expect(await page.textContent(".message")).toBe(
    "big.txt is larger than 1 KiB. b.pdf is not of an accepted type (image/*, .txt). " +
      "d.txt was left out: the limit is 2 files.",
  );
  expect(await page.getAttribute("#file[aria-invalid=true]", "aria-describedby")).toBe(
    await page.getAttribute(".message", "id"),
  );
  expect(await page.inputValue("#title")).toBe("Holiday");
  expect(directory.list()).toHaveLength(2);
});

test("a file that the server has no room for fails, and can be picked again", async () => {
  const { page, takeErrors } = await showAttachments({}, { limits: { uploadDirectoryBytes: 100_000 } });
  await page.setInputFiles("#file", file("a.txt", "x".repeat(100_001)));
  await expectText(page, ".message").toBe("a.txt could not be uploaded. Choose it again.");
  expect(await takeErrors()).toEqual([expect.stringContaining("limits.uploadDirectoryBytes")]);
  await page.setInputFiles("#file", file("a.txt"));
  await expectTexts(page, "li").toEqual(["a.txt done"]);
});

test("dropped files upload, and the zone is marked while they are over it", async () => {
  const { page } = await showAttachments({ maxFiles: 2 });
  const files = filesOnDisk("a.txt", "b.txt");
  const devTools = await page.context().newCDPSession(page);
  const { x, y } = await page.locator("#zone b").boundingBox();
  const drag = (type) =>
    devTools.send("Input.dispatchDragEvent", {
      type,
      x: x + 5,
      y: y + 5,
      data: { items: [], files, dragOperationsMask: 1 },
    });
  await drag("dragEnter");
  // Until the runtime's part for uploads has loaded.
  await expect.poll(() => drag("dragOver").then(() => page.getAttribute("#zone", "data-dragging"))).toBe("");
  await drag("drop");
  await expectTexts(page, "li").toEqual(["a.txt done", "b.txt done"]);
  expect(await page.getAttribute("#zone", "data-dragging")).toBeNull();
});

test.each([
  ["the form is reset", (page) => page.click("#undo")],
  ["the page is loaded anew", (page) => page.reload()],
])("a file that has arrived is removed when %s", async (_, leave) => {
  const { page, directory } = await showAttachments();
  await page.setInputFiles("#file", file("a.txt"));
  await expectTexts(page, "li").toEqual(["a.txt done"]);
  expect(directory.list()).toHaveLength(1);
  await leave(page);
  await directory.expectFiles().toEqual([]);
  await expectTexts(page, "li").toEqual([]);
});

test("in Firefox, files upload and go with the submit", async () => {
  const directory = temporaryDirectory();
  const { root, saved } = attachmentsApp({ maxFiles: 2 });
  const firefox = ENGINES.find(({ name }) => name === "Firefox");
  const { page } = await firefox.show(root, { uploadDirectory: directory.path });
  await (await page.$("#file")).uploadFile(...filesOnDisk("a.txt", "b.txt"));
  await directory.expectFiles().toHaveLength(2);
  await page.$eval("#save", (button) => button.click());
  await expect.poll(() => saved).toEqual([["Notes", "a.txt: text of a.txt", "b.txt: text of b.txt"]]);
  expect(directory.list()).toEqual([]);
});

test("a submit waits for a file that was picked before the runtime could upload", async () => {
  const { opened, open: letLoad } = latch();
  const before = (tab) => tab.route("**/*upload*.js", (route) => opened.then(() => route.continue()));
  const { page, saved } = await showAttachments({}, { before, waits: false });
  await atRest(page);
  await page.setInputFiles("#file", file("a.txt"));
  await page.click("#save");
  await page.click("#count");
  await expectText(page, "#count").toBe("1");
  expect(saved).toEqual([]);
  letLoad();
  await expect.poll(() => saved).toEqual([["Notes", "a.txt: text of a.txt"]]);
});
