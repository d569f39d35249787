import { secureHeaders } from "hono/secure-headers";
import { Component, Deferred, formState, localState, Router, upload } from "rxxxt";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { launchChromium } from "../../scripts/programs.js";
import { expectText, expectTexts, newContext, recordFrames, show } from "../support/browser.js";
import { serve, TRANSPORTS } from "../support/serve.js";
import { attachmentsApp, temporaryDirectory } from "../support/uploads.js";

async function showWithoutScripts(root, options) {
  const shown = await show(root, {
    context: await newContext({ javaScriptEnabled: false }),
    waits: false,
    ...options,
  });
  const submit = async (selector) => {
    await Promise.all([shown.page.waitForEvent("load"), shown.page.click(selector)]);
  };
  await shown.page.waitForLoadState();
  return { ...shown, submit };
}

class Notes extends Component {
  notes = localState([]);
  render() {
    return (
      <form onsubmit={({ form }) => this.notes.push([...form].join(";"))}>
        <textarea name="text" />
        <button name="kind" value="note" />
        <output>{JSON.stringify(this.notes)}</output>
      </form>
    );
  }
}

test("any form with a submit handler posts, with its state, also under a policy of no referrer", async () => {
  const { page, submit } = await showWithoutScripts(Notes, {
    basePath: "/a/b",
    setUp: (app) => app.http.use(secureHeaders()),
  });
  await page.fill("textarea", "李 😀\n+&=%");
  await submit("button");
  await page.fill("textarea", "two");
  await submit("button");
  expect(JSON.parse(await page.textContent("output"))).toEqual([
    "text,李 😀\n+&=%;kind,note",
    "text,two;kind,note",
  ]);
});

test("with scripts on, the hidden inputs reach neither the page nor the handler, and cause no resync", async () => {
  let frames;
  const { page } = await show(Notes, { before: (tab) => (frames = recordFrames(tab)) });
  await page.click("button");
  await expectText(page, "output").toBe('["text,;kind,note"]');
  expect(await page.locator("input").count()).toBe(0);
  expect(frames.received.join()).not.toContain('"html"');
});

test("the form helper shows its errors and keeps the text, and then a cookie, a flash message and a redirect follow", async () => {
  class Login extends Component {
    form = formState(z.object({ name: z.string(), password: z.string().min(8, "Too short.") }), {
      onSubmit: ({ name }) => {
        this.context.setCookie("user", name, { httpOnly: true });
        this.context.flash("Signed in.");
        this.context.navigate("/home");
      },
    });
    render = () => (
      <form {...this.form.props()}>
        <input id="name" {...this.form.input("name")} />
        <input id="password" {...this.form.input("password", { type: "password" })} />
        {this.form.message("password")}
        <button />
      </form>
    );
  }
  let homeLoads = 0;
  class Home extends Component {
    load = ++homeLoads;
    render() {
      const { cookies, flashes } = this.context;
      return <h1>{`${cookies.user} ${this.load} ${flashes.map(({ text }) => text)}`}</h1>;
    }
  }
  const { page, url, submit } = await showWithoutScripts(new Router().add("/", Login).add("/home", Home));
  await page.fill("#name", "Ada");
  await page.fill("#password", "sesame");
  await submit("button");
  expect(await page.textContent("[data-error]")).toBe("Too short.");
  expect([await page.inputValue("#name"), await page.inputValue("#password")]).toEqual(["Ada", ""]);
  await expect.poll(() => page.locator("#password:focus").count()).toBe(1);
  await page.fill("#password", "open sesame");
  await submit("button");
  expect([page.url(), await page.textContent("h1")]).toEqual([`${url}/home`, "Ada 1 Signed in."]);
  await page.reload();
  expect(await page.textContent("h1")).toBe("Ada 2 ");
});

test.for([
  [undefined, ["Your last action may not have gone through. Please check."]],
  ["<Perdu>", ["<Perdu>"]],
  [false, []],
])("a post of a form that has gone shows the lostNotice %j", async ([lostNotice, shown]) => {
  let isOpen = true;
  const { page, submit } = await showWithoutScripts(() => (isOpen ? <Notes /> : "Closed"), {
    browser: { lostNotice },
  });
  isOpen = false;
  await submit("button");
  expect(await page.getByRole("alert").allTextContents()).toEqual(shown);
});

test("files post too: one past a limit stops the submit, and the others wait for the next", async () => {
  const directory = temporaryDirectory();
  const { root, saved } = attachmentsApp({ accept: ".txt", maxBytes: 1000, maxFiles: 3 });
  const { page, submit } = await showWithoutScripts(root, { uploadDirectory: directory.path });
  const file = (name, text) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
  await page.fill("#title", "Holiday");
  await page.setInputFiles("#file", [
    file("big.txt", "x".repeat(300_000)),
    file("a.pdf", "x".repeat(300_000)),
    file("空.txt", "a\r\nb"),
  ]);
  await submit("#save");
  await expectTexts(page, "li").toEqual(["big.txt failed", "a.pdf failed", "空.txt done"]);
  expect(await page.textContent(".message")).toContain("big.txt is larger than 1 kB.");
  expect([saved, directory.list().length]).toEqual([[], 1]);
  await submit("#save");
  expect([saved, directory.list()]).toEqual([[["Holiday", "空.txt: a\r\nb"]], []]);
});

test("a field's onDone runs before the submit, and a redirect leaves no file that was not taken", async () => {
  const directory = temporaryDirectory();
  const ran = [];
  class Send extends Component {
    file = upload({
      onDone: () => ran.push(this.file.entries.map(({ name, status }) => `${name} ${status}`)),
    });
    render = () => (
      <form onsubmit={() => ran.push("submit") && this.context.navigate("/?sent")}>
        <input id="file" {...this.file.input()} />
        <button />
      </form>
    );
  }
  const { page, submit } = await showWithoutScripts(Send, { uploadDirectory: directory.path });
  await page.setInputFiles("#file", { name: "a.txt", mimeType: "text/plain", buffer: Buffer.from("a") });
  await submit("button");
  expect([ran, directory.list()]).toEqual([[["a.txt done"], "submit"], []]);
});

test.each(TRANSPORTS)(
  "over %s, a page that was posted before its runtime came loads its deferred parts",
  async (transport) => {
    class Report extends Component {
      year = localState("");
      render = () => (
        <form onsubmit={({ form }) => (this.year = form.get("year"))}>
          <input id="year" name="year" />
          {this.year && (
            <Deferred input={this.year} load={async (year) => `Sales of ${year}`}>
              {(text) => <h1>{text}</h1>}
            </Deferred>
          )}
        </form>
      );
    }
    const before = (tab) => tab.route("**/*.js", (route) => route.abort(), { times: 1 });
    const { page } = await show(Report, { transport, before, waits: false });
    await page.waitForLoadState();
    await page.fill("#year", "1843");
    const [posted] = await Promise.all([
      page.waitForRequest((request) => request.isNavigationRequest()),
      page.press("#year", "Enter"),
    ]);
    expect(posted.method()).toBe("POST");
    await expectText(page, "h1").toBe("Sales of 1843");
  },
);

test("a form posts under a policy of no referrer, also where the browser sends no Sec-Fetch headers", async () => {
  const sites = [];
  const { port } = await serve(Notes, {
    setUp: ({ http }) =>
      http.use(secureHeaders(), (c, next) => {
        sites.push(c.req.header("sec-fetch-site"));
        return next();
      }),
  });
  const browser = await launchChromium(
    "--no-proxy-server",
    "--host-resolver-rules=MAP intranet.test 127.0.0.1",
  );
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ javaScriptEnabled: false });
  await page.goto(`http://intranet.test:${port}/`);
  await page.click("button");
  await expectText(page, "output").toBe('["text,;kind,note"]');
  expect(new Set(sites)).toEqual(new Set([undefined]));
});
