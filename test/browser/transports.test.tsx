import { hkdfSync } from "node:crypto";
import { jwtVerify } from "jose";
import { Component, localState } from "rxxxt";
import { describe, expect, test } from "vitest";
import { expectText, open, recordFrames, show } from "../support/browser.js";
import { latch, SECRET, serve, TRANSPORTS } from "../support/serve.js";

const TOKEN_KEY = new Uint8Array(hkdfSync("sha256", SECRET, "", "rxxxt page tokens", 32));

class Counter extends Component {
  count = localState(0);
  render() {
    return (
      <button type="button" onclick={() => this.count++}>
        Count: {this.count}
      </button>
    );
  }
}

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("every click of a burst counts, and jose verifies the token that the browser holds", async () => {
    const { page } = await show(Counter, { transport });
    await page.$eval("button", (button) => {
      for (let click = 0; click < 25; click++) button.click();
    });
    await expectText(page, "button").toBe("Count: 25");
    const token = await page.evaluate(() => rxxxt.token);
    const { payload } = await jwtVerify(token, TOKEN_KEY, { audience: "/" });
    expect(Object.values(payload.state)).toEqual([25]);
  });

  test("what a handler writes before an await shows while it waits", async () => {
    const saving = latch();
    class Save extends Component {
      steps = localState([]);
      async save() {
        this.steps.push("saving");
        await saving.opened;
        this.steps.push("saved");
      }
      render() {
        return (
          <button type="button" onclick={() => this.save()}>
            [{this.steps.join()}]
          </button>
        );
      }
    }
    const { page } = await show(Save, { transport });
    await page.click("button");
    await expectText(page, "button[data-pending]").toBe("[saving]");
    saving.open();
    await expectText(page, "button:not([data-pending])").toBe("[saving,saved]");
  });
});

test("with the HTTP transport, no socket opens", async () => {
  let frames;
  const { page } = await show(Counter, { transport: "http", before: (tab) => (frames = recordFrames(tab)) });
  await page.click("button");
  await expectText(page, "button").toBe("Count: 1");
  expect(frames).toEqual({ sent: [], received: [] });
});

test("a page falls back to HTTP where no socket opens", async () => {
  const { url, server } = await serve(Counter);
  server.removeAllListeners("upgrade");
  server.on("upgrade", (_, socket) => socket.destroy());
  const page = await open(url);
  const posted = page.waitForRequest((request) => request.postDataJSON()?.type === "post");
  await page.click("button");
  await posted;
  await expectText(page, "button").toBe("Count: 1");
});

test("useWebsocket moves a page to a socket and back, with its state", async () => {
  class Switch extends Component {
    count = localState(0);
    render() {
      const { context } = this;
      return (
        <>
          <button type="button" id="on" onclick={() => context.useWebsocket(true)}>
            on
          </button>
          <button type="button" id="off" onclick={() => context.useWebsocket(false)}>
            off
          </button>
          <button type="button" id="add" onclick={() => this.count++}>
            add
          </button>
          <p>
            {this.count} {context.isLive ? "live" : "http"}
          </p>
        </>
      );
    }
  }
  const { page, app } = await show(Switch, { transport: "http" });
  await page.click("#add");
  await expectText(page, "p").toBe("1 http");
  await page.click("#on");
  await expectText(page, "p").toBe("1 live");
  await page.click("#add");
  await expectText(page, "p").toBe("2 live");
  await page.click("#off");
  await expect.poll(() => app.environment.registry.size).toBe(0);
  await page.click("#add");
  await expectText(page, "p").toBe("3 http");
});

test("changing one of 1,000 rows in state sends at most 300 bytes, token included", async () => {
  class Table extends Component {
    rows = localState(
      Array.from({ length: 1000 }, (_, id) => ({ id, label: `The row with the number ${id}`, done: false })),
    );
    render() {
      return (
        <table>
          {this.rows.map((row) => (
            <tr key={row.id} class={{ done: row.done }}>
              <td>{row.id}</td>
              <td>{row.label}</td>
              <td>
                <button
                  type="button"
                  onclick={() => Object.assign(row, { label: `${row.label} ✓`, done: true })}
                >
                  Do
                </button>
              </td>
            </tr>
          ))}
        </table>
      );
    }
  }
  let frames;
  const { page } = await show(Table, { before: (tab) => (frames = recordFrames(tab)) });
  await page.click("tr:nth-child(501) button");
  await expectText(page, "tr.done").toBe("500The row with the number 500 ✓Do");
  await expect.poll(() => frames.received.at(-1)).toContain('"ack":1');
  expect(
    Buffer.byteLength(frames.received.filter((frame) => !frame.includes("welcome")).join("")),
  ).toBeLessThanOrEqual(300);
  const { payload } = await jwtVerify(await page.evaluate(() => rxxxt.token), TOKEN_KEY);
  expect(Object.values(payload.state)[0][500]).toEqual({
    id: 500,
    label: "The row with the number 500 ✓",
    done: true,
  });
});
